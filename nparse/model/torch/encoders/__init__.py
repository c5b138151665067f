"""Encoders: from words to one vector a word."""
