"""Decoding with a checkpoint: beams, confidence and constraints."""

from collections.abc import Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

import nparse
from benchmarks.common import fastest, header, row
from nparse import Arc, Sentence, Span
from nparse.evaluation.metrics import evaluate
from nparse.tokenizer.learned.running_text import running_text
from nparse.transitions.satisfiability import is_satisfiable


def _text_to_text(parser: Any, dev: Path, **options: Any) -> str:
    return "".join(tree.to_conllu() for tree in parser.parse_stream(nparse.read_conllu(dev), retag=True, **options))


def _las(parser: Any, gold: Sequence[Sentence], given: Sequence[Sentence], **options: Any) -> float:
    return evaluate(gold, parser.parse(given, **options)).summary()["LAS"]


def speed(dev: Path, checkpoints: list[Path]) -> None:
    """Greedy LAS and parsing time of several checkpoints, relative to the first."""
    gold, parsers = list(nparse.read_conllu(dev)), {path: nparse.load(path, threads=1) for path in checkpoints}
    seconds = fastest({path: partial(_text_to_text, parser, dev) for path, parser in parsers.items()}, 5)
    header("checkpoint", "LAS", "time")
    for path, parser in parsers.items():
        row(path, _las(parser, gold, gold), seconds[path] / seconds[checkpoints[0]])


def raw_text(dev: Path, checkpoints: list[Path], sentences: int = 200, repeats: int = 2) -> None:
    """Time from the running text of dev's first sentences to trees, relative to the first checkpoint."""
    text = running_text(islice(nparse.read_conllu(dev), sentences))
    parsers = {path: nparse.load(path, threads=1) for path in checkpoints}
    words = {path: sum(map(len, parser.parse_text(text[:300]))) for path, parser in parsers.items()}  # warms it up

    def parse(path: Path) -> None:
        words[path] = sum(map(len, parsers[path].parse_text(text)))

    seconds = fastest({path: partial(parse, path) for path in checkpoints}, repeats)
    header("checkpoint", "words/s", "time")
    for path in checkpoints:
        row(path, round(words[path] / seconds[path]), seconds[path] / seconds[checkpoints[0]])


def beam(dev: Path, checkpoints: list[Path]) -> None:
    """LAS and time at widths 1, 4, 8 and 16."""
    gold = list(nparse.read_conllu(dev))
    header("checkpoint", "width", "LAS", "words/s", "time")
    for path in checkpoints:
        parser = nparse.load(path, threads=1)
        seconds = fastest({width: partial(_text_to_text, parser, dev, beam=width) for width in (1, 4, 8, 16)}, 2)
        for width, time in seconds.items():
            las = _las(parser, gold, gold, beam=width)
            row(path, width, las, f"{sum(map(len, gold)) / time:,.0f}", time / seconds[1])


def calibration(dev: Path, checkpoint: Path) -> None:
    """Expected calibration error over ten bins: as shipped, and with each half of dev fitted on the other."""
    from nparse.decoding.confidence import Calibration, calibrate, confidences
    from nparse.decoding.decoder import Decoder
    from nparse.model.loading import load_model

    def error(sure: np.ndarray, right: np.ndarray) -> str:
        return f"{np.abs(np.bincount(np.minimum(sure * 10, 9).astype(int), sure - right)).sum() / len(sure):.4f}"

    gold, model = list(nparse.read_conllu(dev)), load_model(checkpoint, one_thread=True)
    header("width", "as shipped", "held out")
    for width in (1, 8):
        found = Decoder(model, width, with_evidence=True).best_analyses(gold, [0] * len(gold))
        features = np.concatenate([found[index].features for index in range(len(gold))])
        right = np.concatenate([np.equal(found[index].heads, sentence.heads) for index, sentence in enumerate(gold)])
        first = np.arange(len(right)) < len(right) // 2
        crossed = [confidences(features[half], calibrate(features[~half], right[~half])) for half in (first, ~first)]
        shipped = confidences(features, Calibration.of(model).head)
        row(width, error(shipped, right), error(np.concatenate(crossed), right))


def _imperative(sentence: Sentence) -> Sentence | None:
    is_command = sentence.heads[0] == 0 and "Mood=Imp" in sentence.feats[0]
    return Sentence(sentence.words, arcs=[Arc(0, 1)]) if is_command else None


def _names(sentence: Sentence) -> Sentence | None:
    """Spans over the runs of proper nouns that are one piece of the gold tree."""
    runs: list[list[int]] = []
    for word, tag in enumerate(sentence.upos, 1):
        if tag == "PROPN" and runs and runs[-1][-1] == word - 1:
            runs[-1].append(word)
        elif tag == "PROPN":
            runs.append([word])
    spans = [Span(run[0], run[-1]) for run in runs if len(run) > 1]
    spans = [span for span in spans if _span_roots(sentence, span) == 1]
    return Sentence(sentence.words, spans=spans) if spans and is_satisfiable(len(sentence), spans, True) else None


def _span_roots(tree: Sentence, span: Span) -> int:
    return sum(head not in range(span.start, span.end + 1) for head in tree.heads[span.start - 1 : span.end])


def _violations(trees: Sequence[Sentence], constrained: Sequence[Sentence]) -> int:
    return sum(
        any(tree.heads[arc.dependent - 1] != arc.head for arc in given.arcs)
        or any(_span_roots(tree, span) != 1 for span in given.spans)
        for tree, given in zip(trees, constrained)
    )


def constraints(dev: Path, checkpoint: Path) -> None:
    """Two case studies with constraints taken from the gold trees: imperatives, and multiword names."""
    parser = nparse.load(checkpoint, threads=1)
    header("case", "sentences", "LAS, free", "LAS, constrained", "violations, free", "violations, constrained", "time")
    for name, constrain in (("imperatives", _imperative), ("names", _names)):
        gold = [sentence for sentence in nparse.read_conllu(dev) if constrain(sentence)]
        inputs: dict[str, Any] = {"free": [Sentence(s.words) for s in gold], "constrained": list(map(constrain, gold))}
        seconds = fastest({kind: partial(parser.parse, given) for kind, given in inputs.items()}, 15)
        scores = [_las(parser, gold, given) for given in inputs.values()]
        violations = [_violations(parser.parse(given), inputs["constrained"]) for given in inputs.values()]
        row(name, len(gold), *scores, *violations, seconds["constrained"] / seconds["free"])
