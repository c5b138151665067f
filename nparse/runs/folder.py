"""The files of one run. Each is replaced atomically, and the training state, which resuming trusts, goes last."""

import json
import os
import sys
from pathlib import Path

import yaml
from filelock import FileLock, Timeout

from nparse.config.mapping import settings_of
from nparse.config.schema import Settings, TrainConfig
from nparse.config.values import flatten
from nparse.data.sentence import Sentence
from nparse.errors import NparseError
from nparse.files import remove_leftovers, write_bytes
from nparse.runs.record import CONFIG, METRICS, RUN_FORMAT, STATUS, Metrics, has_config, read_settings, read_status

TRAINING_STATE = "training.safetensors"
# What may differ between a run and its continuation. The data may move, but its content is compared.
_FREE_KEYS = (
    *("run_dir", "resume", "tracker.", "model.init", "model.teacher", "encoder.cache"),
    *(f"data.{key}" for key in ("train", "dev", "test", "cache", "url")),
    *(f"trainer.{key}" for key in ("epochs", "patience", "threads", "device", "precision")),
)
_OWN_FILES = ("best", "last", CONFIG, METRICS, "dev.conllu", "dev.gold.conllu")


class RunFolder:
    def __init__(self, config: TrainConfig, launch: str) -> None:
        """`launch` tells a job that a scheduler has started again from another one."""
        self.config, self.launch = config, launch
        self.path = Path(config.run_dir).expanduser()
        self.best, self.last = self.path / "best", self.path / "last"
        self.raw, self.has_begun = self.path / "raw.conllu", False
        self.status: Settings = {"format": RUN_FORMAT, "error": None, "best_epoch": None, "wandb_id": None}
        self.resumes = False  # from a saved state
        self._lock = FileLock(self.path / ".lock")

    def check(self) -> bool:
        """Refuse to overwrite a run or to continue another one. Returns whether there is a state to resume from."""
        if not (self.path / STATUS).exists():
            optional = {"raw.conllu": self.config.model.teacher, "test.conllu": self.config.data.test}
            optional["test.gold.conllu"] = self.config.data.test
            for name in (*_OWN_FILES, *(name for name, is_used in optional.items() if is_used)):
                if (self.path / name).exists():
                    raise NparseError(f"{self.path / name}: a run would overwrite it; choose another run_dir")
            return False
        if not self.config.resume:
            raise NparseError(f"{self.path}: it already holds a run; choose another run_dir, or add resume=true")
        self.status = read_status(self.path)
        earlier = flatten(read_settings(self.path)) if has_config(self.path) else {}
        if earlier.get("encoder.piece_vectors") and self.config.encoder.piece_vectors:
            del earlier["encoder.piece_vectors"]  # its folder may move too
        for key, value in flatten(settings_of(self.config)).items():
            if not key.startswith(_FREE_KEYS) and earlier.get(key, value) != value:
                raise NparseError(f"{self.path}: the run has {key}={earlier[key]}, so it cannot resume with {value}")
        return self.last.exists()

    def _claim(self, data_digest: str) -> None:
        if self.status.setdefault("data_sha256", data_digest) != data_digest:
            raise NparseError(f"{self.path}: the run was started on other training or dev data")
        self.path.mkdir(parents=True, exist_ok=True)
        try:
            self._lock.acquire(timeout=0)
        except Timeout:
            raise NparseError(f"{self.path}: another job is training in this folder") from None

    def begin(self, data_digest: str, dev: list[Sentence]) -> None:
        if self.has_begun:
            return
        self._claim(data_digest)
        self.has_begun = True
        for folder in (self.path, self.best, self.last):
            remove_leftovers(folder)
        self.set_status(
            format=RUN_FORMAT, status="running", error=None, launch=self.launch, working_directory=os.getcwd()
        )
        self._write(CONFIG, yaml.safe_dump(settings_of(self.config), sort_keys=False, allow_unicode=True))
        self.write_sentences("dev.gold.conllu", dev)

    def close(self) -> None:
        self._lock.release()

    def _write(self, name: str, text: str) -> None:
        write_bytes(self.path / name, text.encode(errors="backslashreplace"))

    def set_status(self, **values: object) -> None:
        self.status |= values | {"peak_memory_mb": max(_peak_memory_mb(), self.status.get("peak_memory_mb", 0))}
        self._write(STATUS, json.dumps(self.status, indent=1))

    def write_sentences(self, name: str, sentences: list[Sentence]) -> None:
        self._write(name, "".join(sentence.to_conllu() for sentence in sentences))

    def write_metrics(self, history: list[Metrics]) -> None:
        self._write(METRICS, "".join(json.dumps(metrics) + "\n" for metrics in history))


def _peak_memory_mb() -> float:
    if os.name != "posix":
        return 0.0
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
