"""What a process or a model costs."""

import json
import resource
import sys
from pathlib import Path


def peak_memory_mb() -> float:
    if sys.platform == "linux":
        # ru_maxrss would start at the parent's peak.
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def size_mb(model: Path) -> float:
    files = model.rglob("*") if model.is_dir() else [model]
    return sum(file.stat().st_size for file in files if file.is_file()) / 2**20


def record_training(run: Path, cpu_seconds: float, **settings: str) -> None:
    """Mark a peer's run as finished, in the form of nparse's own run.json."""
    record = {"status": "finished", "cpu_seconds": cpu_seconds, "peak_memory_mb": peak_memory_mb(), **settings}
    (run / "run.json").write_text(json.dumps(record, indent=2) + "\n")
