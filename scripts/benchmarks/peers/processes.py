"""Child processes with a fixed number of threads."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from nparse.errors import NparseError

THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "RAYON_NUM_THREADS",
)


def run_python(arguments: list[str], threads: int, log: Path) -> None:
    environment = os.environ | dict.fromkeys(THREAD_VARIABLES, str(threads))
    environment["PYTHONPATH"] = os.pathsep.join(sys.path)
    # Without -P, a checkout in the working folder would hide the installed nparse, and be timed uncompiled.
    command = [sys.executable, "-P", "-u", *arguments]
    with log.open("w") as stream:
        process = subprocess.run(command, env=environment, stdout=stream, stderr=stream)
    if process.returncode:
        last_line = log.read_text(errors="replace").strip().rpartition("\n")[2]
        raise NparseError(f"{log}: the process ended with status {process.returncode}: {last_line}")


def run_worker(library: str, job: str, threads: int, log: Path, **arguments: Any) -> Any:
    """Do one of worker.py's jobs and return its answer."""
    with tempfile.TemporaryDirectory() as folder:
        answer = Path(folder, "answer.json")
        encoded = json.dumps(arguments, default=str)
        run_python(["-m", f"{__package__}.worker", library, job, encoded, str(answer)], threads, log)
        return json.loads(answer.read_text())
