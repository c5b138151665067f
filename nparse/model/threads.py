"""Keeps torch to one thread where more would hang or compete, and only for that long."""

import multiprocessing
import os
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

import torch


class _Limit:
    """torch keeps a count for each thread and a default for new ones, and one call sets both.

    So the count to go back to is read once, by the first thread that lowers it.
    """

    def __init__(self) -> None:
        self.lock, self.users, self.usual = threading.Lock(), 0, 1
        self.is_forked = False

    def after_fork(self) -> None:
        self.lock, self.users, self.is_forked = threading.Lock(), 0, True


_limit = _Limit()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_limit.after_fork)


@contextmanager
def one_torch_thread() -> Iterator[None]:
    with _limit.lock:
        if not _limit.users:
            _limit.usual = torch.get_num_threads()
        _limit.users += 1
        lowers = torch.get_num_threads() != 1
        if lowers:
            torch.set_num_threads(1)
    try:
        yield
    finally:
        with _limit.lock:
            _limit.users = max(_limit.users - 1, 0)
            if lowers or (not _limit.users and _limit.usual != 1):
                torch.set_num_threads(_limit.usual)


def parsing_threads(only_one: bool) -> AbstractContextManager[None]:
    """OpenMP's threads do not survive a fork, so a forked process would wait for them for ever."""
    is_worker = _limit.is_forked or multiprocessing.parent_process() is not None
    return one_torch_thread() if only_one or is_worker else nullcontext()
