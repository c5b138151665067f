"""Applies the rules to a batch: other labels and tags first, then other heads, whose arcs are labelled anew."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from typing import TypeVar

import numpy as np

from nparse.data.constraints.syntax import required_labels
from nparse.data.sentence import Sentence
from nparse.data.vocabulary import TAGS
from nparse.decoding.confidence import note_new_head, note_new_label
from nparse.decoding.constraints.heads import move_guard
from nparse.decoding.labels import Analysis, Batch
from nparse.decoding.ud_rules import split_words
from nparse.decoding.ud_rules.punctuation import crossing_punctuation, untangled
from nparse.decoding.ud_rules.rules import (
    RELATIONS,
    Frame,
    Reading,
    WordClass,
    breaches,
    class_of,
    is_unruled,
    reading_of,
)
from nparse.decoding.ud_rules.search import Options, best_readings
from nparse.errors import NparseError
from nparse.model.base import Model
from nparse.model.ensemble import log_softmax
from nparse.model.inputs import Arcs
from nparse.trees.labels import base_relation

Columns = list[list[str]]  # the UPOS, XPOS and FEATS of a batch's words
Candidate = TypeVar("Candidate")
_ROUNDS = 4  # the last moves no head
_MOST_LABELS = 10
_MOST_CLASSES = 5
_IMPOSSIBLE = 1e3  # the cost of a label that the model never gives such an arc


@dataclass
class _Tree:
    """An analysis under repair. Its words count from 0."""

    analysis: Analysis
    sentence: Sentence
    first: int  # the place of its first word in the batch
    tags: Columns
    has_free_tag: list[bool]  # by word: whether the model chose it
    may_retag: bool
    keeps_lemmas: bool
    unique_labels: Collection[str]
    tag_scores: np.ndarray = field(init=False)
    moved: set[int] = field(default_factory=set)  # in the latest round

    def column(self, index: int) -> list[str]:
        return self.tags[index][self.first : self.first + len(self.sentence)]

    def readings(self) -> list[Reading]:
        upos, _, feats = map(self.column, range(len(self.tags)))
        return list(map(reading_of, self.analysis.labels, upos, feats))

    def frame(self) -> Frame:
        return Frame(self.analysis.heads, self.unique_labels, *self._given_facts)

    @cached_property
    def _given_facts(self) -> tuple[set[int], set[int], set[int]]:
        """The fields of `Frame` that no repair changes."""
        _, _, feats = map(self.column, range(len(self.tags)))
        return (
            {word for word, misc in enumerate(self.sentence.misc) if "Subject=Outer" in misc.split("|")},
            split_words.unfit_first_parts(feats, self.has_free_tag),
            split_words.unfit_later_parts(self.sentence, feats, self.has_free_tag, keeps_lemmas=self.keeps_lemmas),
        )

    @cached_property
    def _forbidden_labels(self) -> dict[tuple[int, int], set[str]]:
        labels = defaultdict(set)
        for arc in self.sentence.forbidden:
            if arc.label:
                labels[arc.head, arc.dependent].add(arc.label)
        return labels

    def forbidden_labels(self, word: int) -> Collection[str]:
        """Return those that the word may not have under its present head."""
        return self._forbidden_labels.get((self.analysis.heads[word], word + 1), ())

    def has_breach(self) -> bool:
        return any(breaches(self.frame(), self.readings()))


class UDRules:
    """Makes a model's trees obey the rules. With `keeps_lemmas`, those that the sentences have will stay.

    Making one raises an NparseError if the model's relations are not UD's.
    """

    def __init__(self, model: Model, *, keeps_lemmas: bool) -> None:
        self._labels = model.vocabulary.labels
        self._tags = model.vocabulary.tags
        self._keeps_lemmas = keeps_lemmas
        if foreign := sorted(set(map(base_relation, self._labels)) - RELATIONS):
            raise NparseError(f"UD's rules need a model with UD's relations, and this one has {', '.join(foreign[:5])}")
        self.predicts_feats = any(feats != "_" for _, _, feats in self._tags)
        class_of_tag = [class_of(upos, feats) for upos, _, feats in self._tags]
        self._classes = list(dict.fromkeys(class_of_tag))
        numbers = np.array(list(map(self._classes.index, class_of_tag)))
        self._members = (numbers[:, None] == np.arange(len(self._classes))).astype(np.float32)  # [tag, class]

    def apply(self, batch: Batch, results: list[list[Analysis]], tags: Columns, has_free_tag: list[bool]) -> None:
        """Repair each sentence's analyses in place, and set `breaks_rules` on those that could not be mended.

        A sentence's best tree may change those of `tags` that are free. Its other trees must make do with them.
        """
        for rank in range(max(map(len, results))):
            trees = [
                _Tree(
                    analyses[rank],
                    sentence,
                    first,
                    tags,
                    has_free_tag[first : first + len(sentence)],
                    may_retag=rank == 0,
                    keeps_lemmas=self._keeps_lemmas,
                    unique_labels=batch.unique_labels,
                )
                for analyses, sentence, first in zip(results, batch.sentences, batch.first_words)
                if rank < len(analyses)
            ]
            self._repair(batch, trees)
        for analyses in results:
            if len(analyses) > 1:  # moved heads may have made two trees one
                analyses[:] = {tuple(analysis.heads): analysis for analysis in reversed(analyses)}.values()
                analyses.sort(key=lambda analysis: -(analysis.score or 0))

    def _repair(self, batch: Batch, trees: list[_Tree]) -> None:
        faulty = [tree for tree in trees if tree.has_breach()]
        _score_tags(batch, faulty)
        unsettled = faulty
        for round_number in range(1, _ROUNDS + 1):
            for tree in unsettled:
                self._choose(tree, may_move=round_number < _ROUNDS)
            unsettled = [tree for tree in unsettled if tree.moved]
            _label_moved_arcs(batch, unsettled)
        for tree in faulty:
            tree.analysis.breaks_rules = tree.has_breach()
        for tree in trees:
            _move_punctuation(tree)

    def _choose(self, tree: _Tree, *, may_move: bool) -> None:
        """Give the words their best readings, and lift those that must move to their heads' heads."""
        analysis = tree.analysis
        heads = analysis.heads
        guard = move_guard(tree.sentence, heads)

        def can_move(word: int) -> bool:
            above = heads[heads[word] - 1]
            return may_move and above > 0 and (guard is None or guard(word + 1, heads[word], above))

        before = tree.readings()
        options_of = cache(partial(self._options, tree, before, required_labels(tree.sentence)))
        readings, tree.moved = best_readings(tree.frame(), before, options_of, can_move)
        for word, (old, new) in enumerate(zip(before, readings)):
            if new.label != old.label:
                analysis.labels[word] = new.label
                _note_label(analysis, word, self._labels.index(new.label))
            if new.word_class != old.word_class:
                self._retag(tree, word, new.word_class)
        analysis.heads = [heads[head - 1] if word in tree.moved else head for word, head in enumerate(heads)]

    def _retag(self, tree: _Tree, word: int, word_class: WordClass) -> None:
        """Give the word the likeliest tag of this class."""
        members = np.flatnonzero(self._members[:, self._classes.index(word_class)])
        tag = self._tags[members[tree.tag_scores[word, members].argmax()]]
        for column, cell in zip(tree.tags, tag):
            column[tree.first + word] = cell

    def _options(self, tree: _Tree, readings: Sequence[Reading], required: Collection[int], word: int) -> Options:
        """Return the readings that the word may take, its present one first."""
        present = readings[word]
        labels = [(0.0, present.label)]
        if word + 1 not in required:
            labels += [(cost, label) for cost, label in self._label_options(tree, word) if label != present.label]
        classes = [(0.0, present.word_class)]
        if tree.may_retag and tree.has_free_tag[word]:
            classes += [(cost, other) for cost, other in self._class_options(tree, word) if other != present.word_class]
        options = []
        for label_cost, label in labels:
            relation = base_relation(label)
            options += [(label_cost + cost, Reading(label, relation, word_class)) for cost, word_class in classes]
        return sorted(options, key=lambda option: option[0])

    def _label_options(self, tree: _Tree, word: int) -> list[tuple[float, str]]:
        assert tree.analysis.label_scores is not None
        scores = tree.analysis.label_scores[word]
        forbidden = tree.forbidden_labels(word)
        ranked = _by_cost(scores.max() - scores, self._labels)
        ranked = [(cost, label) for cost, label in ranked if cost < _IMPOSSIBLE and label not in forbidden]
        ways_out = [lambda label: is_unruled(label, tree.unique_labels), lambda label: label == "punct"]
        return _cheapest(ranked, _MOST_LABELS, ways_out)

    def _class_options(self, tree: _Tree, word: int) -> list[tuple[float, WordClass]]:
        scores = tree.tag_scores[word]
        costs = -np.log(np.exp(scores - scores.max()) @ self._members + 1e-30)
        ranked = _by_cost(costs - costs.min(), self._classes)
        return _cheapest(ranked, _MOST_CLASSES, [lambda word_class: word_class.acts_as != "PUNCT"])


def _by_cost(costs: np.ndarray, candidates: Sequence[Candidate]) -> list[tuple[float, Candidate]]:
    order = costs.argsort()
    return [(cost, candidates[index]) for cost, index in zip(costs[order].tolist(), order.tolist())]


def _cheapest(
    ranked: list[tuple[float, Candidate]], most: int, ways_out: Sequence[Callable[[Candidate], bool]]
) -> list[tuple[float, Candidate]]:
    """Return the first `most` and, however unlikely it is, the first that passes each test of `ways_out`."""
    kept = ranked[:most]
    for passes in ways_out:
        first = next((option for option in ranked if passes(option[1])), None)
        if first is not None and first not in kept:
            kept.append(first)
    return kept


def _score_tags(batch: Batch, trees: Sequence[_Tree]) -> None:
    if not trees:
        return
    places = np.concatenate([tree.first + np.arange(len(tree.sentence)) for tree in trees])
    ends = np.cumsum([len(tree.sentence) for tree in trees])
    for tree, scores in zip(trees, np.split(batch.encoded.word_scores(TAGS, places), ends[:-1])):
        tree.tag_scores = scores


def _label_moved_arcs(batch: Batch, trees: Sequence[_Tree]) -> None:
    if not trees:
        return
    moved = [(tree, word) for tree in trees for word in sorted(tree.moved)]
    is_moved = np.array([word in tree.moved for tree in trees for word in range(len(tree.sentence))])
    arcs = Arcs.of_trees([tree.analysis.heads for tree in trees], [tree.first for tree in trees]).picked(is_moved)
    label_scores, _, _ = batch.encoded.label(arcs)
    names = batch.model.vocabulary.labels
    for (tree, word), scores in zip(moved, log_softmax(label_scores)):
        analysis = tree.analysis
        assert analysis.label_scores is not None
        for label in tree.forbidden_labels(word):
            scores[names.index(label)] = -1e9
        analysis.label_scores[word] = scores
        analysis.labels[word] = tree.sentence.labels.get(word + 1) or names[scores.argmax()]
        _note_label(analysis, word, int(scores.argmax()))
        _note_head(analysis, word)


def _move_punctuation(tree: _Tree) -> None:
    analysis = tree.analysis
    readings = tree.readings()
    if not crossing_punctuation(analysis.heads, readings):
        return
    heads = untangled(analysis.heads, readings, move_guard(tree.sentence, analysis.heads))
    for word, (old, new) in enumerate(zip(analysis.heads, heads)):
        if new != old:
            _note_head(analysis, word)
    analysis.heads = heads
    analysis.breaks_rules = bool(crossing_punctuation(heads, readings)) or tree.has_breach()


def _note_label(analysis: Analysis, word: int, label: int) -> None:
    """Tell the confidence, if there will be one, that the word now has the label of this index."""
    if analysis.features is not None and analysis.label_scores is not None:
        note_new_label(analysis.features[word], log_softmax(analysis.label_scores[word][None])[0, label])


def _note_head(analysis: Analysis, word: int) -> None:
    if analysis.features is not None:
        note_new_head(analysis.features[word])
