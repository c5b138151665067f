"""Turns derivations into labelled trees: labels in one batch, the inverse transforms, and any repair."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nparse.data.conllu.rows import LEMMA, TAG_COLUMNS
from nparse.data.constraints.syntax import required_labels
from nparse.data.editing import cleared, without_earlier_prediction
from nparse.data.sentence import Sentence
from nparse.decoding.confidence import confidence_features
from nparse.decoding.constraints.heads import SearchConstraints, move_guard
from nparse.decoding.constraints.labels import choose_labels
from nparse.decoding.search import STEP, Derivation
from nparse.errors import NparseError
from nparse.model.base import EncodedBatch, Model
from nparse.model.inputs import Arcs
from nparse.trees.lifting import Encoding, lower
from nparse.trees.postponing import PostponeRule, candidates
from nparse.trees.transform import PARKED


@dataclass
class Analysis:
    """One labelled tree for a sentence, with its tags and lemmas, and what its confidence is computed from."""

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
        """Return a copy of the sentence with this tree and these tags and lemmas, whatever it had before."""
        untagged = cleared(without_earlier_prediction(sentence), [*TAG_COLUMNS, LEMMA])
        return Sentence.annotate(untagged, self.heads, self.labels, *self.tags, lemmas=self.lemmas)


@dataclass
class Batch:
    """The sentences that are being decoded, and what was found out about them before the search."""

    model: Model
    encoded: EncodedBatch
    sentences: Sequence[Sentence]
    constraints: Sequence[SearchConstraints | None]
    first_words: Sequence[int]  # for each sentence, the place of its first word among all the words of the batch
    unique_labels: Collection[str] = ()
    keeps_scores: bool = False  # each analysis is to have its `label_scores` and `moves`


@dataclass
class _Tree:
    """A derivation on its way to an analysis."""

    derivation: Derivation
    analysis: Analysis
    label_scores: np.ndarray  # [word, label]
    marks: list[int]  # for each word, an index into the vocabulary's marks; 0 is none


class _Placement(NamedTuple):
    """A postponed word, the heads that it may get, and the index of the first such arc among all that are scored."""

    tree: _Tree
    word: int
    heads: list[int]
    first_arc: int


def label_trees(batch: Batch, derivations: Sequence[Derivation]) -> list[Analysis]:
    """Return an analysis for each derivation: labelled, with the transforms undone, and meeting its constraints."""
    trees = _labelled(batch, derivations)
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
    if batch.keeps_scores:
        for tree in trees:
            tree.analysis.label_scores = tree.label_scores
            tree.analysis.moves = tree.derivation.moves or len(tree.analysis.heads)
    return [tree.analysis for tree in trees]


def _labelled(batch: Batch, derivations: Sequence[Derivation]) -> list[_Tree]:
    """Give each arc its best label, unless one is required."""
    first_words = [batch.first_words[derivation.sentence] for derivation in derivations]
    arcs = Arcs.of_trees([derivation.heads for derivation in derivations], first_words)
    scores, mark_scores, _ = batch.encoded.label(arcs)
    if votes := [derivation.label_votes for derivation in derivations if derivation.label_votes is not None]:
        scores = scores + np.concatenate(votes)
    labels = batch.model.label_names[scores.argmax(1)].tolist()
    marks = mark_scores.argmax(1).tolist()
    trees = []
    start = 0
    for derivation in derivations:
        end = start + len(derivation.heads)
        analysis = Analysis(derivation.heads, labels[start:end], derivation.score)
        if batch.constraints[derivation.sentence]:
            for word, label in required_labels(batch.sentences[derivation.sentence]).items():
                analysis.labels[word - 1] = label
        trees.append(_Tree(derivation, analysis, scores[start:end], marks[start:end]))
        start = end
    return trees


def _lower_lifted_arcs(batch: Batch, tree: _Tree, encoding: Encoding) -> None:
    lifts = [batch.model.vocabulary.marks[mark].removeprefix(PARKED) for mark in tree.marks]
    guard = move_guard(batch.sentences[tree.derivation.sentence], tree.analysis.heads)
    tree.analysis.heads = lower(tree.analysis.heads, tree.analysis.labels, lifts, encoding, guard)


def _place_parked_words(batch: Batch, trees: Sequence[_Tree], rule: PostponeRule) -> None:
    """Give each postponed word the best head in its chain, and the label for that head."""
    placements = []
    arcs: list[tuple[int, int, int]] = []  # each is a tree's index, a head and a dependent
    for index, tree in enumerate(trees):
        tree.analysis.heads = list(tree.analysis.heads)  # the derivation keeps its own
        for word, heads in _parked_words(batch, tree, rule):
            placements.append(_Placement(tree, word, heads, first_arc=len(arcs)))
            arcs += [(index, head, word) for head in heads]
    if not placements:
        return
    first_words = [batch.first_words[tree.derivation.sentence] for tree in trees]
    built = Arcs.of_trees([tree.analysis.heads for tree in trees], first_words)
    label_scores, _, arc_scores = batch.encoded.label(built.others(arcs))
    for tree, word, heads, first_arc in placements:
        best = int(arc_scores[first_arc : first_arc + len(heads)].argmax())
        scores = label_scores[first_arc + best]
        tree.analysis.heads[word - 1] = heads[best]
        tree.analysis.labels[word - 1] = batch.model.vocabulary.labels[scores.argmax()]
        tree.label_scores[word - 1] = scores


def _parked_words(batch: Batch, tree: _Tree, rule: PostponeRule) -> Iterator[tuple[int, list[int]]]:
    """Yield each postponed word that has a choice, with the heads that it may get, its present one first."""
    analysis = tree.analysis
    sentence = batch.sentences[tree.derivation.sentence]
    guard = move_guard(sentence, analysis.heads)
    staying = {*sentence.labels, *(arc.dependent for arc in sentence.arcs)}
    for word, mark in enumerate(tree.marks, 1):
        if word in staying or not batch.model.vocabulary.marks[mark].startswith(PARKED):
            continue
        # Words move only down, to a head on their right and outside their own subtree, so no cycle closes.
        present, *lower_heads = candidates(analysis.heads, analysis.labels, word, rule)
        if allowed := [head for head in lower_heads if guard is None or guard(word, present, head)]:
            yield word, [present, *allowed]


def _meet_constraints(batch: Batch, tree: _Tree) -> None:
    """Repair the heads if the search missed a constraint, and then choose the labels."""
    analysis = tree.analysis
    sentence = batch.sentences[tree.derivation.sentence]
    constraints = batch.constraints[tree.derivation.sentence]
    was_repaired = False
    if constraints is not None and not constraints.rules.are_met_by(analysis.heads):
        _repair_heads(batch, tree, constraints)
        was_repaired = True
    if batch.unique_labels or sentence.forbidden or was_repaired:
        names = batch.model.vocabulary.labels
        analysis.labels = choose_labels(names, tree.label_scores, sentence, analysis.heads, batch.unique_labels)


def _repair_heads(batch: Batch, tree: _Tree, constraints: SearchConstraints) -> None:
    """Take the nearest tree that meets the constraints, and score the labels of its new arcs."""
    index = tree.derivation.sentence
    try:
        repaired = constraints.repaired(tree.analysis.heads)
    except NparseError as error:
        raise NparseError(f"{batch.sentences[index].where()}: {error}") from None
    moved = np.not_equal(repaired, tree.analysis.heads)
    new_arcs = Arcs.of_trees([repaired], [batch.first_words[index]]).picked(moved)
    tree.label_scores[moved], _, _ = batch.encoded.label(new_arcs)
    tree.analysis.heads = repaired


def _add_confidence_features(trees: Sequence[_Tree]) -> None:
    """Set each analysis's `features` and `steps`, if the search has kept its evidence."""
    evidences = [tree.derivation.evidence for tree in trees if tree.derivation.evidence is not None]
    if not evidences:
        return
    scores = np.concatenate([tree.label_scores for tree in trees])
    best_label_probabilities = 1 / np.exp(scores - scores.max(1, keepdims=True)).sum(1)
    moved = np.concatenate([np.not_equal(tree.analysis.heads, tree.derivation.heads) for tree in trees])
    features = confidence_features(np.concatenate(evidences), best_label_probabilities, moved)
    ends = np.cumsum([len(evidence) for evidence in evidences])
    for tree, evidence, features_of_tree in zip(trees, evidences, np.split(features, ends[:-1])):
        tree.analysis.features = features_of_tree
        tree.analysis.steps = evidence[:, STEP]
