"""nparse, through its public interface."""

from pathlib import Path

import nparse
from nparse.data.reader import read_conllu


class Parser:
    def __init__(self, run: Path, threads: int) -> None:
        self._parser = nparse.load(run / "best", threads=threads)

    def parse(self, path: Path) -> str:
        return "".join(tree.to_conllu() for tree in self._parser.parse_stream(read_conllu(path)))

    @property
    def timings(self) -> dict[str, float]:
        return self._parser.timings
