"""Finding run folders and reading their records. A damaged file becomes a note on the run, never an error."""

import hashlib
import json
import logging
import math
import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from typing import Any, Literal

from nparse.errors import NparseError
from nparse.runs.record import DEV, METRICS, STATUS, SWEEP_JOB, DamagedRun, read_metrics, read_settings, read_status
from nparse.runs.sweep_job import SweepJob

log = logging.getLogger(__name__)
_NOT_SETTINGS = ("seed", "run_dir", "resume", "tracker", "encoder.cache")
Search = int | Literal["exact"]  # a beam's width, or exact decoding


@dataclass(eq=False)
class ComparedRun:
    """One run folder, or the pooled folds of a cross-validation.

    Its status is the trainer's, or "damaged", "unsupported", "duplicate", "untested", "incomplete" or "unparsed".
    """

    path: Path
    status: str = "damaged"
    notes: list[str] = field(default_factory=list)
    settings: dict[str, str] | None = None
    seed: str | None = None
    best_epoch: float | None = None
    cpu_seconds: float | None = None
    peak_memory_mb: float | None = None
    epochs: list[dict[str, float]] = field(default_factory=list)
    beam: Search | None = None  # how its checkpoint is to parse anew
    search_errors: float | None = None  # the percentage of sentences whose tree in that parse is not the exact one
    speed: float | None = None  # of that parse, in words a second
    original: "ComparedRun | None" = None  # the run that it is a copy of, at another width
    swept: dict[str, str] = field(default_factory=dict)  # what its sweep varied, as the user spelled it
    is_lone_fold: bool = False  # left out of its cross-validation, and only listed
    folds: list["ComparedRun"] = field(default_factory=list)  # if it stands for those of a cross-validation

    def files(self, name: str) -> list[Path]:
        """Return its file of that name, or each fold's."""
        return [run.path / name for run in self.folds or [self]]

    @property
    def place(self) -> str:
        """Its folder, or those of its folds."""
        return ", ".join(str(run.path) for run in self.folds or [self])

    def sort_key(self) -> tuple[int, str, bytes]:
        """Order runs by seed and then by their predictions, so that the order of their folders has no say."""
        seed = self.seed or ""
        digest = hashlib.sha256()
        with suppress(OSError):
            for path in self.files(DEV):
                digest.update(path.read_bytes())
        return len(seed), seed, digest.digest()

    def curve(self, metric: str) -> dict[float, float]:
        """Return the metric by epoch, where it was logged."""
        return {epoch["epoch"]: epoch[metric] for epoch in self.epochs if metric in epoch}

    @property
    def words_per_second(self) -> float | None:
        speeds = self.curve("dev/words_per_second").values()
        return self.speed or (median(speeds) if speeds else None)

    def mark_damaged(self, note: str) -> None:
        self.notes.append(note)
        if self.status == "finished":
            self.status = "damaged"


def find_runs(folders: Sequence[Path]) -> list[ComparedRun]:
    """Read every run in or below the folders, once."""
    visited: set[Path] = set()
    runs = []
    for folder in folders:
        if not folder.is_dir():
            raise NparseError(f"{folder}: {'not a folder; files need --gold' if folder.exists() else 'no such folder'}")
        runs += [_read_run(path) for path in _run_folders(folder, visited)]
    empty = [folder for folder in folders if next(_run_folders(folder, set()), None) is None]
    message = f"{', '.join(map(str, empty))}: no runs (a run is a folder that holds run.json)"
    if not runs:
        raise NparseError(message)
    if empty:
        log.warning("%s.", message)
    return runs


def _run_folders(top: Path, visited: set[Path]) -> Iterator[Path]:
    for name, children, files in os.walk(top, followlinks=True):
        folder = Path(name)
        if folder.resolve() in visited:
            children.clear()
            continue
        visited.add(folder.resolve())
        trainers_own = ("best", "last", "wandb", "tensorboard") if STATUS in files else ()
        children[:] = [child for child in children if not child.startswith(".") and child not in trainers_own]
        children.sort(key=lambda child: (len(child) if child.isdigit() else 0, child))
        if STATUS in files or SWEEP_JOB in files:
            yield folder


def _read_run(path: Path) -> ComparedRun:
    run = ComparedRun(path)
    if not os.path.lexists(path / STATUS):
        _read_unstarted_job(run)
        return run
    with suppress(DamagedRun):  # only the jobs of a sweep have this note
        run.swept = SweepJob.read(path).swept
    _read_record(run)
    if run.status != "unsupported":
        _read_config(run)
        _read_metrics(run)
    return run


def _read_unstarted_job(run: ComparedRun) -> None:
    try:
        job = SweepJob.read(run.path)
    except DamagedRun as damage:
        run.notes.append(damage.cause)
        return
    run.swept = job.swept
    run.status = "failed" if job.error else "running"
    run.notes.append(str(job.error or "still reading its data, or killed"))
    if job.settings is not None:
        _adopt_config(run, job.settings)


def _read_record(run: ComparedRun) -> None:
    try:
        record = read_status(run.path)
    except DamagedRun as damage:
        run.status = "unsupported" if damage.is_newer else "damaged"
        run.notes.append(damage.cause)
        return
    run.status = record["status"]
    numbers = _numbers(record)
    if record.get("error"):
        run.notes.append(str(record["error"]))
    if run.status == "running":
        run.notes.append("still training, or killed")
    run.best_epoch = numbers.get("best_epoch")
    run.cpu_seconds = numbers.get("cpu_seconds")
    run.peak_memory_mb = numbers.get("peak_memory_mb")


def _read_config(run: ComparedRun) -> None:
    try:
        _adopt_config(run, read_settings(run.path))
    except DamagedRun as damage:
        run.mark_damaged(damage.cause)


def _adopt_config(run: ComparedRun, config: dict[str, Any]) -> None:
    groups = {key: value for key, value in config.items() if key not in _NOT_SETTINGS}
    run.settings = {key: value for key, value in _flatten(groups) if key not in _NOT_SETTINGS}
    if run.settings.get("optimizer", "auto") != "auto":  # which then decides `encoder.muon`
        run.settings.pop("encoder.muon", None)
    if run.settings.get("data.raw", "null") == "null":  # its default has changed
        run.settings.pop("data.raw_format", None)
    run.seed = None if config.get("seed") is None else _spell(config["seed"])


def _flatten(config: dict[str, object], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Yield the settings as overrides spell them: `system.kind` is `system`."""
    for key, value in config.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        elif key == "kind" and prefix.count(".") == 1:
            yield prefix[:-1], _spell(value)
        else:
            yield f"{prefix}{key}", _spell(value)


def _spell(value: object) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(_spell, value))}]"
    if value is None or isinstance(value, bool):
        return json.dumps(value)
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _read_metrics(run: ComparedRun) -> None:
    try:
        epochs, skipped = read_metrics(run.path)
    except DamagedRun as damage:
        if run.status == "finished":
            run.notes.append(damage.cause)
        return
    if skipped:
        others = f" and {len(skipped) - 1} more" if skipped[1:] else ""
        run.notes.append(f"{METRICS}: skipped line {skipped[0]}{others}, cut or damaged")
    run.epochs = [numbers for numbers in map(_numbers, epochs) if "epoch" in numbers]


def _numbers(record: dict[str, Any]) -> dict[str, float]:
    return {key: value for key, value in record.items() if type(value) in (int, float) and abs(value) < math.inf}
