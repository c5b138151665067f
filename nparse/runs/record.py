"""Reads what a run folder says about itself. Each function raises an NparseError if its file is damaged."""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from nparse.config.legacy import upgrade_run_settings
from nparse.config.schema import Settings
from nparse.errors import NparseError

RUN_FORMAT = 2
STATUS = "run.json"
CONFIG = "config.yaml"
METRICS = "metrics.jsonl"
DEV = "dev.conllu"
DEV_GOLD = "dev.gold.conllu"
TEST = "test.conllu"
TEST_GOLD = "test.gold.conllu"
RAW = "raw.conllu"
SWEEP_JOB = "sweep_job.json"
_STATUSES = ("running", "finished", "failed", "interrupted")

Metrics = dict[str, Any]  # one line of metrics.jsonl


class DamagedRun(NparseError):
    """A run folder cannot be read. With `is_newer`, the cause is a format that this release does not know."""

    def __init__(self, folder: Path, cause: str, is_newer: bool = False) -> None:
        super().__init__(f"{folder}: cannot use this run: {cause}")
        self.folder = folder
        self.cause = cause
        self.is_newer = is_newer

    def __reduce__(self) -> tuple[object, ...]:
        return DamagedRun, (self.folder, self.cause, self.is_newer)


def has_config(folder: Path) -> bool:
    """Return whether the folder holds a run that came as far as writing its config."""
    return (folder / STATUS).exists() and ((folder / CONFIG).exists() or (folder / "best").exists())


def belongs_to_run(path: Path) -> bool:
    """Return whether the path is one of the files that a run writes into its folder."""
    names = [STATUS, CONFIG, METRICS, DEV, DEV_GOLD, RAW, SWEEP_JOB]
    if (path.parent / TEST_GOLD).exists():
        names += [TEST, TEST_GOLD]
    return path.name in names and (path.parent / STATUS).exists()


def is_requeued(folder: Path, launch: str) -> bool:
    """Return whether a scheduler has started this folder's job again, which it does without resume=true."""
    with suppress(NparseError):
        return read_status(folder).get("launch") == launch or os.environ.get("SLURM_RESTART_COUNT", "0") != "0"
    return False


def read_status(folder: Path) -> Settings:
    """Read run.json, and check its format and status."""
    try:
        status = json.loads((folder / STATUS).read_bytes())
    except (OSError, ValueError, RecursionError) as error:
        raise _unreadable(folder, STATUS, error) from None
    if not isinstance(status, dict) or "format" not in status:
        raise DamagedRun(folder, f"{STATUS} is not the record of a run")
    if status["format"] not in (1, RUN_FORMAT):
        cause = f"{STATUS} has format {status['format']!r}; this nparse reads up to {RUN_FORMAT}"
        raise DamagedRun(folder, cause, is_newer=True)
    if status.get("status") not in _STATUSES:
        raise DamagedRun(folder, f"{STATUS} has the unknown status {status.get('status')!r}")
    return status


def read_settings(folder: Path) -> Settings:
    """Read the run's config, under today's keys."""
    import yaml  # the light install has none, and needs the rest of this module

    try:
        settings = yaml.load((folder / CONFIG).read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        if not isinstance(settings, dict):
            raise ValueError("not a mapping")
        return upgrade_run_settings(settings)
    except (OSError, ValueError, TypeError, yaml.YAMLError, RecursionError) as error:
        raise _unreadable(folder, CONFIG, error) from None


def read_metrics(folder: Path) -> tuple[list[Metrics], list[int]]:
    """Return each epoch's metrics in order, and the numbers of the lines that are cut or damaged."""
    try:
        lines = (folder / METRICS).read_bytes().splitlines()
    except OSError as error:
        raise _unreadable(folder, METRICS, error) from None
    epochs = {}
    damaged = []
    for number, line in enumerate(lines, 1):
        try:
            metrics = json.loads(line)
            epochs[int(metrics["epoch"])] = metrics  # a resumed run may repeat an epoch: the later line holds
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
            if line.strip():
                damaged.append(number)
    return [epochs[epoch] for epoch in sorted(epochs)], damaged


def _unreadable(folder: Path, name: str, error: Exception) -> DamagedRun:
    cause = getattr(error, "strerror", None) or " ".join(str(error).split())
    return DamagedRun(folder, f"{name} cannot be read: {cause}")
