"""A build's folder: whose it is, what has been made in it, and from which settings."""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from nparse.building.plan import RUNS, Plan, PlannedRun, export_name
from nparse.building.request import ACCURATE
from nparse.config.mapping import settings_of
from nparse.config.values import flatten
from nparse.errors import NparseError
from nparse.files import remove_leftovers, write_bytes
from nparse.runs.record import RAW, STATUS, read_status

RECORD = "build.json"
LOCK = ".lock"
_FORMAT = 1
# What may differ when a build goes on. The data may move, since its content is compared.
_FREE_KEYS = {
    *("run_dir", "resume", "encoder.cache", "model.teacher"),
    *("data.train", "data.dev", "data.test", "data.raw", "data.cache", "data.url"),
    *("trainer.threads", "trainer.device", "trainer.precision"),
}


class BuildFolder:
    def __init__(self, path: Path) -> None:
        """Raises an NparseError if the folder holds anything but a build."""
        self.path = path
        self.record = self._read()

    def _read(self) -> dict[str, Any]:
        if not (self.path / RECORD).exists():
            check_unused(self.path)
            return {"format": _FORMAT, "runs": {}, "models": {}, "notes": []}
        try:
            record = json.loads((self.path / RECORD).read_bytes())
            is_known = record["format"] == _FORMAT and {"runs", "models", "notes"} <= record.keys()
        except (OSError, ValueError, TypeError, KeyError):
            is_known = False
        if not is_known:
            raise NparseError(f"{self.path / RECORD}: it is not the record of a build that this nparse can go on with")
        return record

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Keep other builds out of the folder within the block."""
        lock = FileLock(self.path / LOCK)
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            with lock.acquire(timeout=0):
                self.record = self._read()
                remove_leftovers(self.path)
                self.save()
                yield
        except Timeout:
            raise NparseError(f"{self.path}: another build is at work in this folder") from None
        except BrokenPipeError:
            raise
        except OSError as error:
            cause = f"{error.filename or self.path}: cannot write it: {error.strerror or error}"
            raise NparseError(f"{cause}. What is finished is kept, and the same command goes on from there") from None

    def save(self, **changes: object) -> None:
        self.record |= changes
        write_bytes(self.path / RECORD, json.dumps(self.record, indent=1).encode())

    def run_folder(self, run: PlannedRun) -> Path:
        return self.path / RUNS / run.name

    def is_finished(self, run: PlannedRun) -> bool:
        folder = self.run_folder(run)
        return (folder / STATUS).exists() and read_status(folder)["status"] == "finished"

    def check_continues(self, plan: Plan) -> None:
        """Refuse a plan that would mix its work with what other data or settings have made here."""
        planned = {run.name for run in plan.members}
        made = {name for name in self.record["runs"] if name.startswith(ACCURATE) and self._has_work(name)}
        if not made <= planned or ((self.path / ACCURATE).exists() and made != planned):
            raise NparseError(f"{self.path}: it was built {'without' if plan.request.is_quick else 'with'} --quick")
        for run in plan.runs():
            if self._has_work(run.name):
                self._check_same(run, _description(run, plan))

    def _check_same(self, run: PlannedRun, wanted: dict[str, Any]) -> None:
        stored = self.record["runs"].get(run.name, {})
        changed = [key for key in wanted if stored.get(key, wanted[key]) != wanted[key]]
        if not changed:
            return
        key = changed[0]
        cause = f"other {key}" if key in ("data", "raw text") else f"{key}={stored[key]}, not {wanted[key]}"
        advice = "choose another folder"
        if run.config.model.teacher:
            advice += f", or delete {RUNS}/{run.name}, {run.name} and {export_name(run.name)} in it"
        raise NparseError(f"{self.path}: {RUNS}/{run.name} was trained with {cause}; {advice}")

    def _has_work(self, name: str) -> bool:
        return any((self.path / RUNS / name / part).exists() for part in ("best", "last", RAW, "raw.parts"))

    def begin(self, run: PlannedRun, plan: Plan) -> None:
        """Note the run's settings. An earlier try that came to nothing, perhaps for a mistyped one, makes way."""
        if not self._has_work(run.name) and (self.run_folder(run) / STATUS).exists():
            shutil.rmtree(self.run_folder(run))
        self.record["runs"][run.name] = _description(run, plan)
        self.save()

    def check_room(self, megabytes: float) -> None:
        existing = next(folder for folder in (self.path, *self.path.absolute().parents) if folder.exists())
        free = shutil.disk_usage(existing).free / 1e6
        if free < megabytes:
            raise NparseError(f"{self.path}: the disk has {free:,.0f} MB free, and this needs about {megabytes:,.0f}")


def check_unused(path: Path) -> None:
    """Refuse a path that is a file, or a folder with anything in it."""
    with suppress(FileNotFoundError):
        if path.is_file() or any(not entry.name.startswith((LOCK, f".{RECORD}")) for entry in path.iterdir()):
            raise NparseError(f"{path}: it holds other work; choose a new folder")


def _description(run: PlannedRun, plan: Plan) -> dict[str, Any]:
    """Return all that decides a run's result."""
    settings = settings_of(run.config)
    del settings["tracker"]
    description: dict[str, Any] = {"data": plan.corpus.digest()}
    if plan.raw and run.config.model.teacher:
        description["raw text"] = plan.raw.fingerprint
    return description | {key: value for key, value in flatten(settings).items() if key not in _FREE_KEYS}
