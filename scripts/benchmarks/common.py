"""Timing and tables."""

import gc
import time
from collections.abc import Callable, Mapping
from typing import Any


def fastest(jobs: Mapping[Any, Callable[[], Any]], repeats: int = 3) -> dict[Any, float]:
    """The least CPU seconds of each job. They take turns, so that a slow spell of the machine hits all alike."""
    seconds = dict.fromkeys(jobs, float("inf"))
    for _ in range(repeats):
        for name, job in jobs.items():
            gc.collect()  # or a full collection of what came before may fall into one job
            started = time.process_time()
            job()
            seconds[name] = min(seconds[name], time.process_time() - started)
    return seconds


def header(*names: str) -> None:
    row(*names)
    print("|---" * len(names) + "|")


def row(*cells: Any) -> None:
    print(
        "| " + " | ".join(f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells) + " |", flush=True
    )
