"""The files of one run. Each is replaced atomically, and the training state, which resuming trusts, goes last."""

import json
import os
import shutil
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import yaml
from filelock import FileLock, Timeout

from nparse.config.mapping import settings_of
from nparse.config.paths import path_keys
from nparse.config.schema import Settings, TrainConfig
from nparse.config.values import PathRole, flatten
from nparse.data.sentence import Sentence
from nparse.errors import NparseError
from nparse.files import atomic_output, remove_leftovers, write_bytes
from nparse.model.checkpoint.checksums import checksum, file_checksum
from nparse.runs.record import (
    CONFIG,
    DEV,
    DEV_GOLD,
    METRICS,
    RAW,
    RUN_FORMAT,
    STATUS,
    TEST,
    TEST_GOLD,
    Metrics,
    has_config,
    read_settings,
    read_status,
)

TRAINING_STATE = "training.safetensors"
# What may differ between a run and its continuation. The data may move, but its content is compared.
_FREE_KEYS = (
    *path_keys(PathRole.CACHE, PathRole.OUTPUT),
    *("resume", "tracker."),
    *(f"data.{key}" for key in ("train", "dev", "test", "url")),
    *(f"trainer.{key}" for key in ("epochs", "patience", "threads", "device", "precision")),
)
_MOVABLE_KEYS = ("model.init", "model.teacher", "data.raw", "encoder.piece_vectors")  # see `_check_inputs`
_INPUT_KEYS = path_keys(PathRole.INPUT)
_OWN_FILES = ("best", "last", CONFIG, METRICS, DEV, DEV_GOLD)
_RAW_PARTS = "raw.parts"

Fingerprint = Callable[[str, Any], str]  # of what a key's value names


class RunFolder:
    """A run's folder. A job calls `check`, then `begin` before it writes anything, and `close` at its end."""

    def __init__(self, config: TrainConfig, launch: str) -> None:
        """`launch` tells a job that a scheduler has started again from another one."""
        self.config = config
        self.launch = launch
        self.path = Path(config.run_dir).expanduser()
        self.best = self.path / "best"
        self.last = self.path / "last"
        self.raw = self.path / RAW
        self.raw_parts = self.path / _RAW_PARTS
        self.status: Settings = {"format": RUN_FORMAT, "error": None, "best_epoch": None, "wandb_id": None}
        self.resumes = False  # from a saved state
        self.has_begun = False
        self._earlier: Settings = {}  # by dotted key, the settings of the run that it holds
        self._seen: bytes | None = None  # run.json as `check` found it
        self._lock = FileLock(self.path / ".lock")

    def check(self, fingerprint: Fingerprint) -> bool:
        """Refuse to overwrite a run or to continue another one. Returns whether there is a state to resume from."""
        self._seen = self._stored_status()
        if self._seen is not None:
            if not self.config.resume:
                raise NparseError(f"{self.path}: it already holds a run; choose another run_dir, or add resume=true")
            self.status = read_status(self.path)
            self._earlier = flatten(read_settings(self.path)) if has_config(self.path) else {}
        self._check_free_names()
        settings = flatten(settings_of(self.config))
        for key, value in settings.items():
            if not self._may_change(key) and key not in _MOVABLE_KEYS and not self._is_as_before(key, value):
                raise self._cannot_resume(key, value)
        self._check_inputs(settings, fingerprint)
        return self.last.exists()

    def _stored_status(self) -> bytes | None:
        return (self.path / STATUS).read_bytes() if (self.path / STATUS).exists() else None

    def _check_free_names(self) -> None:
        names = list(_OWN_FILES) if self._seen is None else []
        if self.config.model.teacher and self._seen is None:
            names += [RAW, _RAW_PARTS]
        if self.config.data.test and not self._earlier.get("data.test"):
            names += [TEST, TEST_GOLD]
        for name in names:
            if (self.path / name).exists():
                raise NparseError(f"{self.path / name}: a run would overwrite it; choose another run_dir")
        if isinstance(test := self.config.data.test, str) and Path(test).resolve() == (self.path / TEST).resolve():
            raise NparseError(f"{test}: these are the run's own predictions, which it would overwrite")

    def _may_change(self, key: str) -> bool:
        """Return whether a resumed run may have another value for this key."""
        # How the text is read may be corrected until the teacher has parsed it.
        has_read_text = self.raw.exists() or self.last.exists()
        return key.startswith(_FREE_KEYS) or (key.startswith("data.raw") and not has_read_text)

    def _is_as_before(self, key: str, value: object) -> bool:
        before = self._earlier.get(key, value)
        directory = self.status.get("working_directory", ".")
        if before == value or key not in _INPUT_KEYS or None in (before, value):
            return before == value
        return _real_paths(before, directory) == _real_paths(value, ".")

    def _check_inputs(self, settings: Settings, fingerprint: Fingerprint) -> None:
        """What is read again, or named anew, must be what the run was started with, wherever it lies now."""
        is_read = {
            "model.init": not self.last.exists(),
            "model.teacher": not self.raw.exists() or self.config.oracle.kind == "teacher",
            "data.raw": not self.raw.exists(),
        }
        known = self.status.setdefault("inputs", {})
        for key in _MOVABLE_KEYS:
            value = settings[key]
            is_same = self._is_as_before(key, value)
            if self._may_change(key):
                known.pop(key, None)
            elif not is_same and (value is None or self._earlier[key] is None or (key in is_read and key not in known)):
                raise self._cannot_resume(key, value)
            # The trainer compares the piece vectors themselves.
            if value is not None and key in is_read and (is_read[key] or not is_same):
                current = fingerprint(key, value)
                if known.setdefault(key, current) != current:
                    raise NparseError(f"{self.path}: {key}={value} is not what the run was started with")

    def _cannot_resume(self, key: str, value: object) -> NparseError:
        return NparseError(f"{self.path}: the run has {key}={self._earlier[key]}, so it cannot resume with {value}")

    def _claim(self, data_digest: str) -> None:
        if self.status.setdefault("data_sha256", data_digest) != data_digest:
            raise NparseError(f"{self.path}: the run was started on other training or dev data")
        self.path.mkdir(parents=True, exist_ok=True)
        try:
            self._lock.acquire(timeout=0)
        except Timeout:
            raise NparseError(f"{self.path}: another job is training in this folder") from None
        if self._stored_status() != self._seen:
            self._lock.release()
            raise NparseError(f"{self.path}: another job has used this folder since this one started")

    def begin(self, data_digest: str, dev: list[Sentence]) -> None:
        """Lock the folder and write the run's first files. Raise an NparseError if it is another job's."""
        if self.has_begun:
            return
        self._claim(data_digest)
        self.has_begun = True
        for folder in (self.path, self.best, self.last, self.raw_parts):
            remove_leftovers(folder)
        for scores in ("test", "test_raw_text", "dev_raw_text"):  # the end of the run makes these anew
            self.status.pop(scores, None)
        self.set_status(
            format=RUN_FORMAT, status="running", error=None, launch=self.launch, working_directory=os.getcwd()
        )
        if self._earlier.get("data.test"):
            for name in [TEST] if self.config.data.test else [TEST, TEST_GOLD]:
                (self.path / name).unlink(missing_ok=True)
        self._write(CONFIG, yaml.safe_dump(settings_of(self.config), sort_keys=False, allow_unicode=True))
        self.write_sentences(DEV_GOLD, dev)

    def has_raw_trees(self) -> bool:
        """Return whether the teacher's trees are there. Raise an NparseError if they are lost or damaged."""
        if not self.raw.exists():
            if self.last.exists():
                raise NparseError(f"{self.raw}: the teacher's trees are gone, so the run cannot resume")
            return False
        with open(self.raw, "rb") as file:
            file.seek(max(0, self.raw.stat().st_size - 2))
            ends_whole = file.read() == b"\n\n"  # all that an earlier release's run can be checked by
        if not ends_whole or self.status.get("raw_checksum") not in (None, file_checksum(self.raw)):
            raise NparseError(f"{self.raw}: it is cut or damaged, so the run cannot resume")
        return True

    def join_raw_parts(self, parts: Sequence[Path]) -> None:
        """Join the parts of the teacher's trees into one file, and remove them."""
        self.set_status(raw_checksum=checksum(map(Path.read_bytes, parts)))
        with atomic_output(self.raw) as output:
            output.writelines(part.read_bytes().decode() for part in parts)
        shutil.rmtree(self.raw_parts)

    def close(self) -> None:
        self._lock.release()

    def _write(self, name: str, text: str) -> None:
        write_bytes(self.path / name, text.encode(errors="backslashreplace"))

    def set_status(self, **values: object) -> None:
        """Add these values to run.json."""
        self.status |= values | {"peak_memory_mb": max(_peak_memory_mb(), self.status.get("peak_memory_mb", 0))}
        self._write(STATUS, json.dumps(self.status, indent=1))

    def write_sentences(self, name: str, sentences: list[Sentence]) -> None:
        self._write(name, "".join(sentence.to_conllu() for sentence in sentences))

    def write_metrics(self, history: list[Metrics]) -> None:
        self._write(METRICS, "".join(json.dumps(metrics) + "\n" for metrics in history))


def _real_paths(value: object, directory: str) -> list[str]:
    paths = value if isinstance(value, list) else [value]
    return [os.path.realpath(os.path.join(directory, os.path.expanduser(str(path)))) for path in paths]


def _peak_memory_mb() -> float:
    if os.name != "posix":
        return 0.0
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
