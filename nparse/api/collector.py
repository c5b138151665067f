"""Pauses the garbage collector while parsing, without ever leaving it off."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

WORKERS = "nparse-worker"  # how the names of our own threads begin


@contextmanager
def collector_paused() -> Iterator[None]:
    """Parsing makes many short-lived objects and no cycles. Scanning them took a fifth of the fast model's time.

    The collector belongs to the whole process, so it is paused only by a program that has no other threads at work.
    """
    others = [thread for thread in threading.enumerate() if not thread.daemon and not thread.name.startswith(WORKERS)]
    pauses = gc.isenabled() and others == [threading.main_thread()] == [threading.current_thread()]
    if pauses:
        gc.disable()
    try:
        yield
    finally:
        if pauses:
            gc.enable()
