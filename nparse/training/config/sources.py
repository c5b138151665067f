"""Opens the checkpoints that a job's settings name, such as its teacher, once for the whole job.

Several steps read them. So the hub is asked only once, and every step sees the same revision.
"""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import TypeVar

from nparse.errors import NparseError
from nparse.model.checkpoint.format import Checkpoint
from nparse.model.loading import open_checkpoint

Result = TypeVar("Result")
_opened: ContextVar[dict[str, Checkpoint]] = ContextVar("opened")


@contextmanager
def keeping_sources_open() -> Iterator[None]:
    """Within the block, `read_source` opens each location only once."""
    token = _opened.set({})
    try:
        yield
    finally:
        _opened.reset(token)


def read_source(location: str, read: Callable[[Checkpoint], Result]) -> Result:
    """Return what `read` makes of the checkpoint in a folder or on the hub. Raise an NparseError if none will do."""
    opened = _opened.get({})
    key = os.path.abspath(location)  # Hydra may change the working directory
    if key in opened:
        with suppress(NparseError):  # a cached download may prove incomplete, and an older one whole
            return read(opened[key])

    def read_and_keep(checkpoint: Checkpoint) -> Result:
        result = read(checkpoint)
        opened[key] = checkpoint
        return result

    return open_checkpoint(location, read_and_keep)
