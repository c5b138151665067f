"""Pauses the garbage collector while parsing, without ever leaving it off."""

import gc
import threading

WORKERS = "nparse-worker"  # how the names of our own threads begin


class CollectorPaused:
    """Parsing makes many short-lived objects and no cycles. Scanning them took a fifth of the fast model's time.

    The collector belongs to the whole process, so it is paused only by a program that has no other threads at work.
    """

    def __enter__(self) -> None:
        self._pauses = gc.isenabled() and threading.current_thread() is threading.main_thread() and _works_alone()
        if self._pauses:
            gc.disable()

    def __exit__(self, *exception: object) -> None:
        if self._pauses:
            gc.enable()


def _works_alone() -> bool:
    if threading.active_count() == 1:
        return True
    return sum(not (each.daemon or each.name.startswith(WORKERS)) for each in threading.enumerate()) == 1
