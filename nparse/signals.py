"""Lets a process clean up when it is told to end."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


@contextmanager
def stop_on_sigterm() -> Iterator[None]:
    """SIGTERM unwinds the block as Ctrl-C does, unless the program or a launcher has its own use for the signal."""

    def stop(number: int, frame: FrameType | None) -> None:
        raise SystemExit(128 + number)

    def send_again(unraisable: "sys.UnraisableHookArgs") -> None:
        """Python drops an exception that is raised inside a finalizer."""
        if isinstance(unraisable.exc_value, SystemExit) and unraisable.exc_value.code == 128 + signal.SIGTERM:
            threading.Timer(0.01, os.kill, (os.getpid(), signal.SIGTERM)).start()
        else:
            usual_hook(unraisable)

    usual_hook = sys.unraisablehook
    free = threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
    if free:
        signal.signal(signal.SIGTERM, stop)
        sys.unraisablehook = send_again
    try:
        yield
    finally:
        if free:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            sys.unraisablehook = usual_hook
