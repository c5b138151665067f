"""Memory and threads while parsing."""

import os
import subprocess
import sys
import tempfile
import time
from itertools import cycle
from pathlib import Path

import nparse
from benchmarks.common import header, row


def _write_words(source: Path, target: Path, words: int) -> None:
    with open(target, "w", encoding="utf-8") as output:
        for sentence in cycle(nparse.read_conllu(source)):
            output.write(sentence.to_conllu())
            words -= len(sentence)
            if words <= 0:
                return


def memory(file: Path, checkpoint: Path) -> None:
    """Peak memory of `nparse parse` on 100,000 and on 1,000,000 words."""
    header("words", "peak MB")
    with tempfile.TemporaryDirectory() as folder:
        for words in (100_000, 1_000_000):
            _write_words(file, Path(folder, "input"), words)
            arguments = ["parse", str(checkpoint), f"{folder}/input", "-o", os.devnull]
            command = [sys.executable, "-P", "-m", "nparse", *arguments]
            _, status, usage = os.wait4(subprocess.Popen(command).pid, 0)
            assert status == 0
            row(f"{words:,}", usage.ru_maxrss // 1024)


def threads(file: Path, checkpoints: list[Path], words: int = 200_000) -> None:
    """Wall-clock speed on two threads over that on one. The machine must be idle."""
    header("checkpoint", "words/s, 1 thread", "words/s, 2 threads", "ratio")
    with tempfile.TemporaryDirectory() as folder:
        _write_words(file, Path(folder, "input"), words)
        for path in checkpoints:
            speeds = {1: 0.0, 2: 0.0}
            for count in (1, 2, 1, 2):
                parser, started = nparse.load(path, threads=count), time.perf_counter()
                for tree in parser.parse_stream(nparse.read_conllu(f"{folder}/input")):
                    tree.to_conllu()
                speeds[count] = max(speeds[count], words / (time.perf_counter() - started))
            row(path, f"{speeds[1]:,.0f}", f"{speeds[2]:,.0f}", speeds[2] / speeds[1])
