"""The process in which one parser does one job. It imports that parser alone, and leaves its answer as JSON."""

import gc
import importlib
import json
import sys
import time
import timeit
from functools import partial
from pathlib import Path
from statistics import median
from types import ModuleType
from typing import Any

from .resources import peak_memory_mb


def train(library: ModuleType, train_file: str, dev_file: str, run: str) -> None:
    Path(run).mkdir()
    library.train(Path(train_file), Path(dev_file), Path(run))


def tune(library: ModuleType, run: str, sample: str) -> dict[str, Any]:
    return library.fastest_settings(Path(run), Path(sample))


def measure(library: ModuleType, run: str, settings: dict[str, Any], output: str, **inputs: str) -> dict[str, Any]:
    files = {name: Path(path) for name, path in inputs.items()}
    parser = library.Parser(Path(run), **settings)
    parser.parse(files["first"])
    ready_at, startup_memory = time.time(), peak_memory_mb()
    parser.parse(files["warm_up"])
    timings = getattr(parser, "timings", {})
    timings.update(dict.fromkeys(timings, 0.0))
    gc.collect()  # or a full collection of what loading has made may fall into the timed part

    start = time.perf_counter()
    parsed = parser.parse(files["text"])
    seconds = time.perf_counter() - start

    Path(output).write_text(parsed, encoding="utf-8")
    return {
        "ready_at": ready_at,
        "seconds": seconds,
        "stage_seconds": dict(getattr(parser, "timings", {})),
        "peak_memory_mb": peak_memory_mb(),
        "startup_memory_mb": startup_memory,
        "sentence_seconds": median(timeit.repeat(partial(parser.parse, files["sentence"]), number=1, repeat=50)),
        "worker_seconds": [
            timeit.timeit(partial(parser.parse, files["long_text"], workers), "import gc; gc.enable()", number=1)
            for workers in ((1, 2) if settings.get("tries_workers") else ())
        ],
    }


if __name__ == "__main__":
    library_name, job, arguments, answer_file = sys.argv[1:]
    jobs: dict[str, Any] = {"train": train, "tune": tune, "measure": measure}
    answer = jobs[job](importlib.import_module(f".with_{library_name}", __package__), **json.loads(arguments))
    Path(answer_file).write_text(json.dumps(answer))
