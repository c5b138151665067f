"""Scores parses against gold trees, as the CoNLL 2018 shared task did."""
