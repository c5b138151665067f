"""Processes that call one function.

The standard pools share one pipe for all results, and wait for ever if a worker dies while it writes there.
"""

import gc
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from queue import SimpleQueue
from typing import Generic, Self, TypeVar, cast

from nparse.errors import NparseError

Result = TypeVar("Result")
# A fork has the model and any plug-ins at once. Elsewhere than on Linux it is unsafe or missing.
START_METHOD = "fork" if sys.platform == "linux" else "spawn"
_starting = threading.Lock()  # a fork must not inherit the far end of another worker's pipe, and keep it open


class Workers(Generic[Result]):
    """`count` processes that call `function`. They start on entering a `with` block, and are killed on leaving it."""

    def __init__(self, function: Callable[..., Result], count: int, thread_name: str) -> None:
        if multiprocessing.current_process().daemon:
            raise NparseError("workers cannot be started from within a worker of a process pool")
        self._function = function
        self.count = count
        self._all: list[tuple[BaseProcess, Connection]] = []
        self._idle: SimpleQueue[tuple[BaseProcess, Connection]] = SimpleQueue()
        self._messengers = ThreadPoolExecutor(count, thread_name)

    def __enter__(self) -> Self:
        context = multiprocessing.get_context(START_METHOD)
        function = self._function if START_METHOD == "fork" else pickle.dumps(self._function)
        try:
            for _ in range(self.count):
                with _starting:
                    ours, theirs = context.Pipe()
                    process = context.Process(target=_serve, args=(function, theirs), daemon=True)  # type: ignore[attr-defined]
                    process.start()
                    theirs.close()
                self._all.append((process, ours))
                self._idle.put((process, ours))
        except OSError as error:
            self.__exit__()
            raise NparseError(f"cannot start {self.count} workers: {error.strerror or error}") from None
        return self

    def __exit__(self, *exception: object) -> None:
        for process, _ in self._all:
            process.kill()
        self._messengers.shutdown(cancel_futures=True)
        for process, connection in self._all:
            process.join()
            connection.close()

    def submit(self, *arguments: object) -> Callable[[], Result]:
        """Hand a call to the next idle worker. Return a function that waits for its result, or raises its error."""
        future = self._messengers.submit(self._exchange, pickle.dumps(arguments))

        def result() -> Result:
            answer = pickle.loads(future.result())
            if isinstance(answer, Exception):
                raise answer
            return answer

        return result

    def _exchange(self, task: bytes) -> bytes:
        """Send a pickled task to an idle worker, and return its pickled answer. This runs in a thread."""
        process, connection = self._idle.get()
        try:
            connection.send_bytes(task)
            return connection.recv_bytes()
        except (EOFError, OSError):
            process.join(5)
            code = process.exitcode or 0
            cause = f"was ended by signal {-code}" if code < 0 else f"exited with status {code}"
            hint = "; the system may be out of memory" if code == -9 else ""
            raise NparseError(f"the worker process {process.pid} {cause}{hint}") from None
        finally:
            self._idle.put((process, connection))


def _serve(function: Callable[..., object] | bytes, connection: Connection) -> None:
    """Answer tasks until the pipe closes. This is a worker's whole life."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears of it too, and ends us
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    gc.freeze()
    gc.disable()
    while True:
        try:
            task = connection.recv_bytes()
        except (EOFError, OSError):
            return
        try:
            if isinstance(function, bytes):
                function = cast(Callable[..., object], pickle.loads(function))
            answer = pickle.dumps(function(*pickle.loads(task)))
        except NparseError as error:
            answer = pickle.dumps(NparseError(str(error)))
        except Exception:  # a plug-in's, which may not survive pickling
            answer = pickle.dumps(RuntimeError(f"in a worker process:\n{traceback.format_exc()}"))
        connection.send_bytes(answer)
        gc.collect(0)  # only this task's objects: the older ones are caches


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
