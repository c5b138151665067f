"""Turns derivations into labelled trees: labels in one batch, the inverse transforms, and any repair."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from nparse.data.conllu.rows import LEMMA, TAG_COLUMNS
from nparse.data.constraints.syntax import required_labels
from nparse.data.editing import cleared, without_earlier_prediction
from nparse.data.sentence import Sentence
from nparse.decoding.confidence import confidence_features
from nparse.decoding.constraints.heads import SearchConstraints, move_guard
from nparse.decoding.constraints.labels import choose_labels
from nparse.decoding.search import Derivation
from nparse.errors import NparseError
from nparse.model.base import EncodedBatch, Model
from nparse.model.inputs import Arcs
from nparse.trees.lifting import Encoding, lower
from nparse.trees.postponing import PostponeRule, candidates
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
    tag_features: np.ndarray | None = None
    label_scores: np.ndarray | None = None  # [word, label], where a later step may choose other labels
    moves: int = 0  # of which `score` is the mean
    breaks_rules: bool = False  # UD's rules were asked for, and could not all be met

    def in_place_of(self, sentence: Sentence) -> Sentence:
        """The sentence with this tree and these tags and lemmas, whatever it had before."""
        untagged = cleared(without_earlier_prediction(sentence), [*TAG_COLUMNS, LEMMA])
        return Sentence.annotate(untagged, self.heads, self.labels, *self.tags, lemmas=self.lemmas)


@dataclass
class Batch:
    """The sentences that are being decoded, and what was found out about them before the search."""

    model: Model
    encoded: EncodedBatch
    sentences: Sequence[Sentence]
    constraints: Sequence[SearchConstraints | None]
    first_words: Sequence[int]
    unique_labels: Collection[str] = ()
    keeps_scores: bool = False


@dataclass
class _Tree:
    """A derivation on its way to an analysis."""

    derivation: Derivation
    analysis: Analysis
    label_scores: np.ndarray  # [word, label]
    marks: list[int]


def label_trees(batch: Batch, found: Sequence[Derivation]) -> list[Analysis]:
    trees = _labelled(batch, found)
    marked = [tree for tree in trees if any(tree.marks)]
    if batch.model.transform.encoding:
        for tree in marked:
            _lower_lifted_arcs(batch, tree, batch.model.transform.encoding)
    if batch.model.transform.rule:
        _place_parked_words(batch, marked, batch.model.transform.rule)
    if batch.unique_labels or any(batch.constraints):
        for tree in trees:
            _meet_constraints(batch, tree)
    _add_confidence_features(trees)
    for tree in trees if batch.keeps_scores else ():
        tree.analysis.label_scores, tree.analysis.moves = tree.label_scores, tree.derivation.moves or len(tree.marks)
    return [tree.analysis for tree in trees]


def _labelled(batch: Batch, found: Sequence[Derivation]) -> list[_Tree]:
    """Each arc gets its best label, unless one is required."""
    arcs = Arcs.of_trees([each.heads for each in found], [batch.first_words[each.sentence] for each in found])
    scores, mark_scores, _ = batch.encoded.label(arcs)
    if votes := [each.label_votes for each in found if each.label_votes is not None]:
        scores = scores + np.concatenate(votes)
    labels, marks = batch.model.label_names[scores.argmax(1)].tolist(), mark_scores.argmax(1).tolist()
    trees, end = [], 0
    for derivation in found:
        start, end = end, end + len(derivation.heads)
        analysis = Analysis(derivation.heads, labels[start:end], derivation.score)
        if batch.constraints[derivation.sentence]:
            for word, label in required_labels(batch.sentences[derivation.sentence]).items():
                analysis.labels[word - 1] = label
        trees.append(_Tree(derivation, analysis, scores[start:end], marks[start:end]))
    return trees


def _lower_lifted_arcs(batch: Batch, tree: _Tree, encoding: Encoding) -> None:
    lifts = [batch.model.vocabulary.marks[mark].removeprefix(PARKED) for mark in tree.marks]
    guard = move_guard(batch.sentences[tree.derivation.sentence], tree.analysis.heads)
    tree.analysis.heads = lower(tree.analysis.heads, tree.analysis.labels, lifts, encoding, guard)


def _place_parked_words(batch: Batch, trees: Sequence[_Tree], rule: PostponeRule) -> None:
    """Give each postponed word the best head in its chain, and the label for that head."""
    choices = []
    arcs: list[tuple[int, int, int]] = []
    for index, tree in enumerate(trees):
        analysis, sentence = tree.analysis, batch.sentences[tree.derivation.sentence]
        analysis.heads = list(analysis.heads)
        guard = move_guard(sentence, tuple(analysis.heads))
        staying = {*sentence.labels, *(arc.dependent for arc in sentence.arcs)}
        for word, mark in enumerate(tree.marks, 1):
            if word in staying or not batch.model.vocabulary.marks[mark].startswith(PARKED):
                continue
            # Words move only down, to a head on their right and outside their own subtree, so no cycle closes.
            old, *others = candidates(analysis.heads, analysis.labels, word, rule)
            if others := [head for head in others if guard is None or guard(word, old, head)]:
                choices.append((tree, word, [old, *others], len(arcs)))
                arcs += [(index, head, word) for head in (old, *others)]
    if not choices:
        return
    first_words = [batch.first_words[tree.derivation.sentence] for tree in trees]
    built = Arcs.of_trees([tree.analysis.heads for tree in trees], first_words)
    label_scores, _, arc_scores = batch.encoded.label(built.others(arcs))
    for tree, word, heads, start in choices:
        best = int(arc_scores[start : start + len(heads)].argmax())
        tree.analysis.heads[word - 1], tree.label_scores[word - 1] = heads[best], label_scores[start + best]
        tree.analysis.labels[word - 1] = batch.model.vocabulary.labels[label_scores[start + best].argmax()]


def _meet_constraints(batch: Batch, tree: _Tree) -> None:
    """Repair the heads if the search missed a constraint, and then choose the labels."""
    index, analysis = tree.derivation.sentence, tree.analysis
    wanted, sentence = batch.constraints[index], batch.sentences[index]
    is_met = wanted is None or wanted.rules.are_met_by(analysis.heads)
    if wanted is not None and not is_met:
        try:
            repaired = wanted.repaired(analysis.heads)
        except NparseError as error:
            raise NparseError(f"{sentence.where()}: {error}") from None
        moved = np.not_equal(repaired, analysis.heads)
        arcs = Arcs.of_trees([repaired], [batch.first_words[index]]).picked(moved)
        analysis.heads, tree.label_scores[moved] = repaired, batch.encoded.label(arcs)[0]
    if batch.unique_labels or sentence.forbidden or not is_met:
        names = batch.model.vocabulary.labels
        analysis.labels = choose_labels(names, tree.label_scores, sentence, analysis.heads, batch.unique_labels)


def _add_confidence_features(trees: Sequence[_Tree]) -> None:
    """If the search has kept its evidence."""
    kept = [tree.derivation.evidence for tree in trees if tree.derivation.evidence is not None]
    if not kept:
        return
    scores = np.concatenate([tree.label_scores for tree in trees])
    probabilities = 1 / np.exp(scores - scores.max(1, keepdims=True)).sum(1)
    moved = np.concatenate([np.not_equal(tree.analysis.heads, tree.derivation.heads) for tree in trees])
    features = confidence_features(np.concatenate(kept), probabilities, moved)
    for tree, evidence, own in zip(trees, kept, np.split(features, np.cumsum(list(map(len, kept)))[:-1])):
        tree.analysis.features, tree.analysis.steps = own, evidence[:, 0]
