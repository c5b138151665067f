"""One export's parsing time in several checkouts of nparse. Run as a script, this is one checkout's worker."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from statistics import median

import nparse

_SHORT_WORDS = 20
_SHORT_CALLS = 20  # in a row; then it is the next checkout's turn
_SHORT_TURNS = 40  # for each repeat
_TASKS = ("documents", "text to CoNLL-U", "CoNLL-U to CoNLL-U")
_SHORT_TASKS = ("one sentence", "one short text")


def checkouts(dev: Path, export: Path, folders: list[Path], repeats: int = 7) -> None:
    """Median CPU time of an export in several built checkouts, which take turns, and its part in ONNX Runtime."""
    from benchmarks.common import header, row

    with ExitStack() as stack:
        inputs = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        _write_inputs(dev, inputs)
        command = [sys.executable, __file__, str(export), str(inputs)]
        workers = {}
        for folder in folders:
            environment = os.environ | {"PYTHONPATH": str(folder)}
            worker = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment
            )
            workers[folder] = stack.enter_context(worker)
        header("task", "checkout", "ms", "network", "outside", "relative", "outside, relative")
        for task in (*_TASKS, *_SHORT_TASKS):
            trials: dict[Path, list[list[float]]] = {folder: [] for folder in folders}
            for _ in range(repeats * _SHORT_TURNS if task in _SHORT_TASKS else repeats):
                for folder, worker in workers.items():
                    print(task, file=worker.stdin, flush=True)
                    trials[folder].append(json.loads(worker.stdout.readline()))
            times = {folder: [1000 * median(part) for part in zip(*trials[folder])] for folder in folders}
            first_whole, _, first_outside = times[folders[0]]
            for folder, (whole, network, outside) in times.items():
                cells = (whole, network, outside, whole / first_whole, outside / first_outside)
                row(task, folder, *[f"{cell:.3f}" for cell in cells])


def _write_inputs(dev: Path, folder: Path) -> None:
    from benchmarks.peers.text import read_blocks, words_only
    from nparse.tokenizer.learned.running_text import running_text

    gold = list(nparse.read_conllu(dev))
    short = min(gold, key=lambda sentence: abs(len(sentence) - _SHORT_WORDS))
    texts = {
        "documents": [running_text([sentence]).strip() for sentence in gold],
        "whole": running_text(gold),
        "short": running_text([short]).strip(),
        "words": short.words,
    }
    (folder / "texts.json").write_text(json.dumps(texts))
    (folder / "words.conllu").write_text(words_only(read_blocks(dev)), encoding="utf-8")


class _TimedParser:
    """A parser that has seen one short text, and that counts the time in its graphs."""

    def __init__(self, export: str, inputs: Path) -> None:
        parser = nparse.load(export, threads=1)
        texts = json.loads((inputs / "texts.json").read_text())
        self._network_seconds = 0.0
        for graph in parser._model.graphs.values():
            graph._run = self._counted(graph._run)
        parser.parse_text(texts["short"])
        self._tasks = {
            "documents": lambda: sum(map(len, parser.parse_documents(texts["documents"]))),
            "text to CoNLL-U": lambda: "".join(map(str, parser.parse_text(texts["whole"]))),
            "CoNLL-U to CoNLL-U": lambda: "".join(
                map(str, parser.parse_stream(nparse.read_conllu(inputs / "words.conllu")))
            ),
            "one sentence": lambda: parser.parse([texts["words"]]),
            "one short text": lambda: parser.parse_text(texts["short"]),
        }

    def _counted(self, run: Callable) -> Callable:
        def counted(*arguments: object) -> object:
            started = time.process_time()
            outputs = run(*arguments)
            self._network_seconds += time.process_time() - started
            return outputs

        return counted

    def seconds(self, task: str) -> tuple[float, float, float]:
        """Return the time of one call: the whole, the network's part, and the rest."""
        self._network_seconds = 0.0
        started = time.process_time()
        self._tasks[task]()
        whole = time.process_time() - started
        return whole, self._network_seconds, whole - self._network_seconds


def _serve(export: str, inputs: Path) -> None:
    warm = _TimedParser(export, inputs)
    for task in map(str.strip, sys.stdin):
        if task in _SHORT_TASKS:
            seconds = sorted(warm.seconds(task) for _ in range(_SHORT_CALLS))[_SHORT_CALLS // 2]
        else:
            seconds = _TimedParser(export, inputs).seconds(task)  # loaded anew, so that no cache has seen the text
        print(json.dumps(seconds), flush=True)


if __name__ == "__main__":
    _serve(sys.argv[1], Path(sys.argv[2]))
