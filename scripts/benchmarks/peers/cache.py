"""Trained models, kept between runs as CACHE/<stem of the training file>/<parser>/."""

import hashlib
import json
import logging
from pathlib import Path
from typing import Any

from nparse.errors import NparseError

from .contenders import EXPORTS, Contender
from .processes import run_python, run_worker

logger = logging.getLogger(__name__)


class Cache:
    def __init__(self, root: Path, train_file: Path, dev_file: Path, teacher: Contender, raw: Path | None) -> None:
        self._teacher, self._raw = teacher, raw and raw.resolve()
        self._train_file, self._dev_file = train_file.resolve(), dev_file.resolve()
        self._folder = root.resolve() / train_file.stem
        self._folder.mkdir(parents=True, exist_ok=True)
        self._check_same_data()

    def run(self, contender: Contender) -> Path:
        return self._folder / contender.run

    def record(self, contender: Contender) -> dict[str, Any]:
        path = self.run(contender) / "run.json"
        return json.loads(path.read_text()) if path.exists() else {}

    def train_missing(self, contenders: list[Contender]) -> None:
        if any(each.is_student and not self.record(each) for each in contenders):
            contenders = [self._teacher, *contenders]
        by_run = {contender.run: contender for contender in contenders}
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
            run, flags = self.run(contender), ["--int8"] if contender.model == "int8" else []
            if contender.model in EXPORTS and not (run / contender.model).exists():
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
