"""The files of one run. Each is replaced atomically, and the training state, which resuming trusts, goes last."""

import json
import os
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

import safetensors
import yaml
from filelock import FileLock, Timeout
from torch import Tensor

from nparse.config import TrainConfig
from nparse.data.sentence import Sentence
from nparse.errors import NparseError
from nparse.model.checkpoint import write_file

FORMAT = 1
TRAINING_STATE = "training.safetensors"
# What may differ between a run and its continuation. The data may move, but its content is compared.
_FREE_KEYS = (
    *("run_dir", "resume", "tracker.", "model.init"),
    *(f"data.{key}" for key in ("train", "dev", "cache", "url")),
    *(f"trainer.{key}" for key in ("epochs", "patience", "threads", "device", "precision")),
)
_OWN_FILES = ("best", "last", "config.yaml", "metrics.jsonl", "dev.conllu", "dev.gold.conllu")


class RunFolder:
    def __init__(self, config: TrainConfig) -> None:
        self.config = config
        self.path = Path(config.run_dir).expanduser()
        self.best, self.last = self.path / "best", self.path / "last"
        self.status: dict[str, Any] = {"format": FORMAT, "error": None, "best_epoch": None, "wandb_id": None}
        self._lock = FileLock(self.path / ".lock")

    def check(self) -> bool:
        """Refuse to overwrite a run or to continue another one. Returns whether there is a state to resume from."""
        if not (self.path / "run.json").exists():
            for name in _OWN_FILES:
                if (self.path / name).exists():
                    raise NparseError(f"{self.path / name}: a run would overwrite it; choose another run_dir")
            return False
        if not self.config.resume:
            raise NparseError(f"{self.path}: it already holds a run; choose another run_dir, or add resume=true")
        try:
            self.status = json.loads((self.path / "run.json").read_bytes())
            started = self.best.exists() or (self.path / "config.yaml").exists()
            earlier = _flatten(yaml.safe_load((self.path / "config.yaml").read_bytes())) if started else {}
            if self.status["format"] > FORMAT:
                raise ValueError("it was written by a newer nparse")
        except (OSError, ValueError, KeyError, TypeError, AttributeError, yaml.YAMLError) as error:
            raise NparseError(f"{self.path}: cannot resume this run: {error}") from None
        for key, value in _flatten(asdict(self.config)).items():
            if not key.startswith(_FREE_KEYS) and earlier.get(key, value) != value:
                raise NparseError(f"{self.path}: the run has {key}={earlier[key]}, so it cannot resume with {value}")
        return self.last.exists()

    def claim(self, data_digest: str) -> None:
        if self.status.setdefault("data_sha256", data_digest) != data_digest:
            raise NparseError(f"{self.path}: the run was started on other training or dev data")
        self.path.mkdir(parents=True, exist_ok=True)
        try:
            self._lock.acquire(timeout=0)
        except Timeout:
            raise NparseError(f"{self.path}: another job is training in this folder") from None

    def begin(self, dev: list[Sentence]) -> None:
        self.set_status(status="running", error=None)
        self._write("config.yaml", yaml.safe_dump(asdict(self.config), sort_keys=False, allow_unicode=True))
        self.write_sentences("dev.gold.conllu", dev)

    def close(self) -> None:
        self._lock.release()

    def _write(self, name: str, text: str) -> None:
        write_file(self.path / name, text.encode(errors="backslashreplace"))

    def set_status(self, **values: Any) -> None:
        self.status |= values | {"peak_memory_mb": max(_peak_memory_mb(), self.status.get("peak_memory_mb", 0))}
        self._write("run.json", json.dumps(self.status, indent=1))

    def write_sentences(self, name: str, sentences: list[Sentence]) -> None:
        self._write(name, "".join(sentence.to_conllu() for sentence in sentences))

    def write_metrics(self, history: list[dict[str, Any]]) -> None:
        self._write("metrics.jsonl", "".join(json.dumps(metrics) + "\n" for metrics in history))

    def read_state(self) -> tuple[dict[str, Tensor], dict[str, Any]]:
        path = self.last / TRAINING_STATE
        try:
            with safetensors.safe_open(path, "pt") as file:
                names = file.keys()
                return {name: file.get_tensor(name) for name in names}, json.loads(file.metadata()["state"])
        except (OSError, ValueError, KeyError, TypeError, safetensors.SafetensorError) as error:
            raise NparseError(f"{path}: cannot resume from it: {error}") from None


def _flatten(settings: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        flat |= _flatten(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return flat


def _peak_memory_mb() -> float:
    if os.name != "posix":
        return 0.0
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
