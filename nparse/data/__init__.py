"""Sentences, their file formats and the data sets."""
