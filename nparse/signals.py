"""Lets a process clean up when it is told to end."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


@contextmanager
def stop_on_sigterm() -> Iterator[None]:
    """SIGTERM unwinds the block as Ctrl-C does, unless the program or a launcher has its own use for the signal."""

    def stop(number: int, frame: FrameType | None) -> None:
        raise SystemExit(128 + number)

    free = threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
    if free:
        signal.signal(signal.SIGTERM, stop)
    try:
        yield
    finally:
        if free:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
