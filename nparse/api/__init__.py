"""The Python interface: loading, parsing, training and scoring."""
