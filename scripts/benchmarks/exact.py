"""The chart's cost: exact decoding against greedy decoding, and CRF training against the dynamic oracle."""

import json
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nparse
from benchmarks.common import fastest, header, row
from nparse.cli import main

_SHARED = "encoder=fast system=arc_hybrid tokenizer=none tracker=none trainer.epochs=1"
_MODELS = {
    "mlp": "head=mlp oracle.warmup=0",
    "pair": "head=pair oracle.warmup=0",
    "crf": "loss=crf",
}


def exact(train: Path, dev: Path, sentences: int = 2000, repeats: int = 2) -> None:
    """Time of CRF training and of exact decoding, relative to the dynamic oracle and to greedy decoding."""
    with TemporaryDirectory() as temporary:
        folder = Path(temporary)
        data = [f"data.train={train}", f"data.dev={dev}", f"data.sentences={sentences}"]
        speeds = dict.fromkeys(_MODELS, 0.0)
        for repeat in range(repeats):
            for name, overrides in _MODELS.items():
                speed = _train(folder / f"{name}-{repeat}", [*_SHARED.split(), *overrides.split(), *data])
                speeds[name] = max(speeds[name], speed)
        header("training", "words/s", "time")
        for name, overrides in _MODELS.items():
            row(overrides.split()[0], f"{speeds[name]:,.0f}", speeds["pair"] / speeds[name])

        checkpoints = {name: folder / f"{name}-0/best" for name in _MODELS}
        exports = {name: folder / f"{name}-export" for name in _MODELS}
        for name in _MODELS:
            _run("export", str(checkpoints[name]), "-o", str(exports[name]))
        print()
        header("back end", "parsing", "words/s", "time")
        _time_decoding("torch", checkpoints, dev, 2 * repeats)
        _time_decoding("export", exports, dev, 2 * repeats)


def _run(*arguments: str) -> None:
    if code := main(list(arguments)):
        raise SystemExit(code)


def _train(run: Path, overrides: list[str]) -> float:
    """Train for one epoch, and return its words for each CPU second."""
    _run("train", *overrides, f"run_dir={run}")
    return json.loads((run / "metrics.jsonl").read_text())["train/words_per_second"]


def _time_decoding(back_end: str, folders: dict[str, Path], dev: Path, repeats: int) -> None:
    """Print the rows of one back end. Parsing goes from lists of words to trees."""
    sentences = [sentence.words for sentence in nparse.read_conllu(dev)]
    parsers: dict[str, Any] = {name: nparse.load(folder, threads=1) for name, folder in folders.items()}
    jobs = {
        "head=mlp, greedy": partial(parsers["mlp"].parse, sentences),
        "head=pair, greedy": partial(parsers["pair"].parse, sentences),
        "head=pair, exact": partial(parsers["pair"].parse, sentences, exact=True),
        "head=pair, beam 8": partial(parsers["pair"].parse, sentences, beam=8),
        "loss=crf, exact": partial(parsers["crf"].parse, sentences, exact=True),
    }
    seconds = fastest(jobs, repeats)
    words = sum(map(len, sentences))
    for name, time in seconds.items():
        row(back_end, name, f"{words / time:,.0f}", time / seconds["head=pair, greedy"])
