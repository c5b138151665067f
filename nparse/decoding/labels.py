"""Turns derivations into labelled trees: labels in one batch, the inverse transforms, and any repair."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nparse.data.conllu.rows import LEMMA, TAG_COLUMNS
from nparse.data.sentence import Sentence
from nparse.decoding.confidence import confidence_features
from nparse.decoding.constraints.heads import SearchConstraints, move_guard
from nparse.decoding.constraints.labels import choose_labels
from nparse.decoding.search import Derivation
from nparse.errors import NparseError
from nparse.model.base import EncodedBatch, Model
from nparse.model.inputs import Arcs
from nparse.trees.lifting import lower
from nparse.trees.postponing import candidates
from nparse.trees.transform import PARKED


@dataclass
class Analysis:
    heads: list[int]
    labels: list[str]
    score: float | None = None
    tags: tuple[list[str], list[str], list[str]] = ([], [], [])  # the UPOS, XPOS and FEATS columns
    lemmas: list[str] | None = None
    features: np.ndarray | None = None  # what each word's confidence is computed from
    steps: np.ndarray | None = None  # when each word got its head

    def in_place_of(self, sentence: Sentence) -> Sentence:
        """The sentence with this tree and these tags and lemmas, whatever it had before."""
        untagged = sentence._cleared([*TAG_COLUMNS, LEMMA])
        return Sentence.annotate(untagged, self.heads, self.labels, *self.tags, lemmas=self.lemmas)


@dataclass
class Batch:
    """The sentences that are being decoded, and what was found out about them before the search."""

    model: Model
    encoded: EncodedBatch
    sentences: Sequence[Sentence]
    plans: Sequence[SearchConstraints | None]
    first_words: Sequence[int]
    unique_labels: Collection[str] = ()


def label_trees(batch: Batch, found: Sequence[Derivation]) -> list[Analysis]:
    model = batch.model
    arcs = Arcs.of_trees([result.heads for result in found], [batch.first_words[result.sentence] for result in found])
    label_scores, mark_scores, _ = batch.encoded.label(arcs)
    if found[0].label_votes is not None:
        label_scores = label_scores + np.concatenate([result.label_votes for result in found])  # type: ignore[arg-type]
    labels, marks = model.label_names[label_scores.argmax(1)].tolist(), mark_scores.argmax(1).tolist()
    analyses, waiting, places, end = [], [], [], 0
    for result in found:
        start, end = end, end + len(result.heads)
        sentence, analysis = batch.sentences[result.sentence], Analysis(result.heads, labels[start:end], result.score)
        for arc in sentence.arcs:
            analysis.labels[arc.dependent - 1] = arc.label or analysis.labels[arc.dependent - 1]
        if any(marks[start:end]):
            names = [model.vocabulary.marks[mark] for mark in marks[start:end]]
            if model.transform.encoding:
                lifts = [name.removeprefix(PARKED) for name in names]
                guard = move_guard(sentence, result.heads)
                analysis.heads = lower(result.heads, analysis.labels, lifts, model.transform.encoding, guard)
            if parked := [word for word, name in enumerate(names, 1) if name.startswith(PARKED)]:
                waiting.append(_Parked(analysis, result.sentence, parked, label_scores[start:end]))
        analyses.append(analysis)
        places.append(slice(start, end))
    if waiting:
        _place_parked_words(batch, waiting)
    if batch.unique_labels or any(batch.plans):
        for result, analysis, place in zip(found, analyses, places):
            _finish_constraints(batch, result.sentence, analysis, label_scores[place])
    if found[0].evidence is not None:
        probabilities = 1 / np.exp(label_scores - label_scores.max(1, keepdims=True)).sum(1)
        moved = np.concatenate([analysis.heads for analysis in analyses]) != np.concatenate([r.heads for r in found])
        evidence = np.concatenate([result.evidence for result in found])  # type: ignore[arg-type]
        features = confidence_features(evidence, probabilities, moved)
        for analysis, place in zip(analyses, places):
            analysis.features, analysis.steps = features[place], evidence[place, 0]
    return analyses


def _finish_constraints(batch: Batch, index: int, analysis: Analysis, label_scores: np.ndarray) -> None:
    """Repair the heads if the search missed a constraint, and then choose the labels."""
    plan, sentence = batch.plans[index], batch.sentences[index]
    is_met = plan is None or plan.rules.are_met_by(analysis.heads)
    if plan is not None and not is_met:
        try:
            repaired = plan.repaired(analysis.heads)
        except NparseError as error:
            raise NparseError(f"{sentence.where()}: {error}") from None
        moved = np.not_equal(repaired, analysis.heads)
        arcs = Arcs.of_trees([repaired], [batch.first_words[index]]).picked(moved)
        analysis.heads, label_scores[moved] = repaired, batch.encoded.label(arcs)[0]
    if batch.unique_labels or sentence.forbidden or not is_met:
        names = batch.model.vocabulary.labels
        analysis.labels = choose_labels(names, label_scores, sentence, analysis.heads, batch.unique_labels)


class _Parked(NamedTuple):
    analysis: Analysis
    sentence: int
    words: list[int]
    label_scores: np.ndarray


def _place_parked_words(batch: Batch, waiting: Sequence[_Parked]) -> None:
    """Give each postponed word the best head in its chain, and the label for that head."""
    rule = batch.model.transform.rule
    assert rule is not None
    choices = []
    arcs: list[tuple[int, int, int]] = []
    for tree, parked in enumerate(waiting):
        analysis, sentence = parked.analysis, batch.sentences[parked.sentence]
        analysis.heads = list(analysis.heads)
        guard = move_guard(sentence, tuple(analysis.heads))
        staying = {arc.dependent for arc in sentence.arcs}
        for word in parked.words:
            # Words move only down, to a head on their right and outside their own subtree, so no cycle closes.
            old, *others = candidates(analysis.heads, analysis.labels, word, rule)
            others = [head for head in others if guard is None or guard(word, old, head)]
            if others and word not in staying:
                choices.append((parked, word, [old, *others], len(arcs)))
                arcs += [(tree, head, word) for head in (old, *others)]
    if not choices:
        return
    trees = Arcs.of_trees(
        [each.analysis.heads for each in waiting], [batch.first_words[each.sentence] for each in waiting]
    )
    label_scores, _, arc_scores = batch.encoded.label(trees.others(arcs))
    for parked, word, heads, start in choices:
        best = int(arc_scores[start : start + len(heads)].argmax())
        parked.analysis.heads[word - 1], parked.label_scores[word - 1] = heads[best], label_scores[start + best]
        parked.analysis.labels[word - 1] = batch.model.vocabulary.labels[label_scores[start + best].argmax()]
