"""The one error that bad input raises."""


class NparseError(ValueError):
    """Bad input, configuration or checkpoint. The message names the place and the cause."""
