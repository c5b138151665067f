"""Trained models, kept between runs as CACHE/<stem of the training file>/<parser>/."""

import hashlib
import json
import logging
from pathlib import Path
from typing import Any

from nparse.building.plan import RUNS
from nparse.errors import NparseError

from .contenders import Contender
from .processes import run_python, run_worker

logger = logging.getLogger(__name__)


class Cache:
    def __init__(self, root: Path, train_file: Path, dev_file: Path, teacher: Contender, raw: Path | None) -> None:
        self._teacher = teacher
        self._raw = raw and raw.resolve()
        self._train_file = train_file.resolve()
        self._dev_file = dev_file.resolve()
        self._folder = root.resolve() / train_file.stem
        self._folder.mkdir(parents=True, exist_ok=True)
        self._check_same_data()

    def run(self, contender: Contender) -> Path:
        """Return the folder that holds the contender's model."""
        return contender.build or self._folder / contender.run

    def record(self, contender: Contender) -> dict[str, Any]:
        """Return the status and the costs of its training, or nothing if that has not begun."""
        if contender.build:
            runs = (contender.build / RUNS).glob(f"{contender.run}*/run.json")
            records = [json.loads(path.read_text()) for path in runs]
            return {
                "status": "finished",
                "cpu_seconds": sum(record["cpu_seconds"] for record in records),
                "peak_memory_mb": max(record["peak_memory_mb"] for record in records),
            }
        path = self.run(contender) / "run.json"
        return json.loads(path.read_text()) if path.exists() else {}

    def train_missing(self, contenders: list[Contender]) -> None:
        if any(each.is_student and not self.record(each) for each in contenders):
            contenders = [self._teacher, *contenders]
        by_run = {contender.run: contender for contender in contenders if not contender.build}
        missing = [contender for contender in by_run.values() if self.record(contender).get("status") != "finished"]
        # Training takes hours: find what is wrong before any of it starts.
        for contender in missing:
            if self.run(contender).exists():
                raise NparseError(f"{self.run(contender)}: this training has not finished; wait for it or delete it")
        overrides = {
            contender.run: self._overrides(contender) for contender in missing if contender.library == "nparse"
        }
        for contender in missing:
            log = self._folder / f"{contender.run}.log"
            logger.info("Training %s; its log is %s", contender.label, log)
            if contender.library == "nparse":
                run_python(["-m", "nparse", "train", *overrides[contender.run]], 1, log)
            else:
                paths = {"train_file": self._train_file, "dev_file": self._dev_file, "run": self.run(contender)}
                run_worker(contender.library, "train", 1, log, **paths)

    def export_missing(self, contenders: list[Contender]) -> None:
        for contender in contenders:
            run = self.run(contender)
            if contender.precision and not (run / contender.model).exists():
                flags = ["--int8"] if contender.precision == "int8" else []
                command = ["-m", "nparse", "export", str(run / "best"), "-o", str(run / contender.model), *flags]
                run_python(command, 1, self._folder / "export.log")

    def _overrides(self, contender: Contender) -> list[str]:
        overrides = [f"data.train={self._train_file}", f"data.dev={self._dev_file}", f"run_dir={self.run(contender)}"]
        overrides += ["tracker=none", "trainer.threads=1"]
        overrides += contender.overrides
        if contender.is_student:
            overrides += [
                f"model.teacher={self.run(self._teacher) / 'best'}",
                *([f"data.raw={self._raw}"] if self._raw else []),
            ]
        return overrides

    def _check_same_data(self) -> None:
        """Two treebanks may both be called train.conllu."""
        stamp = self._folder / "data.sha256"
        digests = [hashlib.sha256(path.read_bytes()).hexdigest() for path in (self._train_file, self._dev_file)]
        if not stamp.exists() or not any(path.is_dir() for path in self._folder.iterdir()):
            stamp.write_text("\n".join(digests) + "\n")
        elif stamp.read_text().split() != digests:
            raise NparseError(f"{self._folder}: these models come from other data; delete them or use another --cache")
