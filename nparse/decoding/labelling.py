"""Turns derivations into labelled trees: labels in one batch, then the inverse transforms."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nparse.data.sentence import Sentence
from nparse.decoding.confidence import confidence_features
from nparse.decoding.constraints import move_guard
from nparse.decoding.search import Derivation
from nparse.model.features import arc_rows, word_row
from nparse.model.model import Model, Reading
from nparse.trees.lifting import lower
from nparse.trees.postponing import candidates
from nparse.trees.transform import PARKED


@dataclass
class Analysis:
    heads: list[int]
    labels: list[str]
    score: float | None = None
    tags: tuple[Sequence[str], Sequence[str], Sequence[str]] = ((), (), ())  # the UPOS, XPOS and FEATS columns
    features: np.ndarray | None = None  # what each word's confidence is computed from
    steps: np.ndarray | None = None  # when each word got its head


def label_trees(
    model: Model, sentences: Sequence[Sentence], offsets: Sequence[int], reading: Reading, found: Sequence[Derivation]
) -> list[Analysis]:
    rows = arc_rows([result.heads for result in found], [offsets[result.sentence] for result in found])
    label_scores, mark_scores, _ = reading.label(*rows)
    labels = model.label_names[label_scores.argmax(1)].tolist()
    marks = mark_scores.argmax(1).tolist()
    if found[0].evidence is not None:
        probabilities = 1 / np.exp(label_scores - label_scores.max(1, keepdims=True)).sum(1)
    analyses, waiting, end = [], [], 0
    for result in found:
        start, end = end, end + len(result.heads)
        sentence, analysis = sentences[result.sentence], Analysis(result.heads, labels[start:end], result.score)
        for arc in sentence.arcs:
            analysis.labels[arc.dependent - 1] = arc.label or analysis.labels[arc.dependent - 1]
        if any(marks[start:end]):
            names = [model.vocabulary.marks[mark] for mark in marks[start:end]]
            if model.transform.encoding:
                lifts = [name.removeprefix(PARKED) for name in names]
                guard = move_guard(sentence, result.heads)
                analysis.heads = lower(result.heads, analysis.labels, lifts, model.transform.encoding, guard)
            if parked := [word for word, name in enumerate(names, 1) if name.startswith(PARKED)]:
                waiting.append((analysis, sentence, offsets[result.sentence], parked))
        analyses.append(analysis)
    if waiting:
        _place_parked_words(model, reading, waiting)
    if found[0].evidence is not None:
        moved = np.concatenate([analysis.heads for analysis in analyses]) != np.concatenate([r.heads for r in found])
        evidence = np.concatenate([result.evidence for result in found])  # type: ignore[arg-type]
        features, end = confidence_features(evidence, probabilities, moved), 0
        for analysis in analyses:
            start, end = end, end + len(analysis.heads)
            analysis.features, analysis.steps = features[start:end], evidence[start:end, 0]
    return analyses


def _place_parked_words(
    model: Model, reading: Reading, waiting: Sequence[tuple[Analysis, Sentence, int, list[int]]]
) -> None:
    """Give each postponed word the best head in its chain, and the label for that head."""
    assert model.transform.rule is not None
    choices = []
    head_rows: list[int] = []
    word_rows: list[int] = []
    for analysis, sentence, offset, parked in waiting:
        analysis.heads = list(analysis.heads)
        guard, before = move_guard(sentence, tuple(analysis.heads)), word_row(offset, 0)
        staying = {arc.dependent for arc in sentence.arcs}
        for word in parked:
            # Words move only down, to a head on their right and outside their own subtree, so no cycle closes.
            old, *others = candidates(analysis.heads, analysis.labels, word, model.transform.rule)
            others = [head for head in others if guard is None or guard(word, old, head)]
            if others and word not in staying:
                choices.append((analysis, word, [old, *others], len(head_rows)))
                head_rows += [before + head for head in (old, *others)]
                word_rows += [before + word] * (1 + len(others))
    if not choices:
        return
    label_scores, _, arc_scores = reading.label(np.array(head_rows), np.array(word_rows))
    labels, scores = label_scores.argmax(1), arc_scores
    for analysis, word, heads, start in choices:
        best = int(scores[start : start + len(heads)].argmax())
        analysis.heads[word - 1] = heads[best]
        analysis.labels[word - 1] = model.vocabulary.labels[labels[start + best]]
