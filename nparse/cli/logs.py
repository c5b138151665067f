"""Where the command's messages go."""

import logging


def log_to_stderr() -> None:
    logger = logging.getLogger("nparse")
    logger.handlers = [logging.StreamHandler()]
    logger.setLevel(logging.INFO)
    logger.propagate = False
