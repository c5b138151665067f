"""Finding run folders and reading their records. A damaged file becomes a note on the run, never an error."""

import json
import logging
import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from typing import Any

from nparse.errors import NparseError
from nparse.runs.record import METRICS, STATUS, DamagedRun, read_metrics, read_settings, read_status

log = logging.getLogger(__name__)
_NOT_SETTINGS = ("seed", "run_dir", "resume", "tracker", "encoder.cache")


@dataclass(eq=False)
class ComparedRun:
    """One folder. Its status is the trainer's, or "damaged", "unsupported", "duplicate" or "untested"."""

    path: Path
    status: str = "damaged"
    notes: list[str] = field(default_factory=list)
    settings: dict[str, str] | None = None
    seed: str | None = None
    best_epoch: float | None = None
    cpu_seconds: float | None = None
    peak_memory_mb: float | None = None
    epochs: list[dict[str, float]] = field(default_factory=list)
    beam: int | None = None  # the width at which its checkpoint is to parse anew
    speed: float | None = None  # of that
    folds: list["ComparedRun"] = field(default_factory=list)  # if it stands for those of a cross-validation

    def files(self, name: str) -> list[Path]:
        """They are read end to end."""
        return [run.path / name for run in self.folds or [self]]

    def curve(self, metric: str) -> dict[float, float]:
        """The metric by epoch, where it was logged."""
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
    """Every run in or below the folders, once."""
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
        if STATUS in files:
            yield folder


def _read_run(path: Path) -> ComparedRun:
    run = ComparedRun(path)
    _read_record(run)
    if run.status != "unsupported":
        _read_config(run)
        _read_metrics(run)
    return run


def _read_record(run: ComparedRun) -> None:
    try:
        record = read_status(run.path)
    except DamagedRun as damage:
        run.status = "unsupported" if damage.is_newer else "damaged"
        run.notes.append(damage.cause)
        return
    run.status, numbers = record["status"], _numbers(record)
    if record.get("error"):
        run.notes.append(str(record["error"]))
    if run.status == "running":
        run.notes.append("still training, or killed")
    run.best_epoch = numbers.get("best_epoch")
    run.cpu_seconds = numbers.get("cpu_seconds")
    run.peak_memory_mb = numbers.get("peak_memory_mb")


def _read_config(run: ComparedRun) -> None:
    try:
        config = read_settings(run.path)
    except DamagedRun as damage:
        return run.mark_damaged(damage.cause)
    groups = {key: value for key, value in config.items() if key not in _NOT_SETTINGS}
    run.settings = {key: value for key, value in _flatten(groups) if key not in _NOT_SETTINGS}
    if run.settings.get("optimizer", "auto") != "auto":  # which then decides `encoder.muon`
        run.settings.pop("encoder.muon", None)
    if run.settings.get("data.raw", "null") == "null":  # its default has changed
        run.settings.pop("data.raw_format", None)
    run.seed = None if config.get("seed") is None else _spell(config["seed"])


def _flatten(config: dict[str, object], prefix: str = "") -> Iterator[tuple[str, str]]:
    """The settings as overrides spell them: `system.kind` is `system`."""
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
