"""Reads and writes CoNLL-U, and holds its rows."""
