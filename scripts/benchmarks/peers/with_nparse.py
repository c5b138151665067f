"""nparse, through its public interface."""

from pathlib import Path

import nparse
from nparse.data.conllu.reader import read_conllu


class Parser:
    def __init__(self, run: Path, model: str, threads: int, tries_workers: bool, reads: str = "conllu") -> None:
        self._parser = nparse.load(run / model, threads=threads)
        self._read = read_conllu if reads == "conllu" else self._parser.read_text

    def parse(self, path: Path, workers: int = 1) -> str:
        return "".join(tree.to_conllu() for tree in self._parser.parse_stream(self._read(path), workers=workers))

    @property
    def timings(self) -> dict[str, float]:
        return self._parser.timings
