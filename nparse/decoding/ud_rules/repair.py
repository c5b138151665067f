"""Applies the rules to a batch: other labels and tags first, then other heads, whose arcs are labelled anew."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, partial

import numpy as np

from nparse.data.constraints.syntax import required_labels
from nparse.data.sentence import Sentence
from nparse.data.vocabulary import TAGS
from nparse.decoding.constraints.heads import move_guard
from nparse.decoding.labels import Analysis, Batch
from nparse.decoding.ud_rules.rules import RELATIONS, Reading, breaches, class_of, may_take_punctuation, reading_of
from nparse.decoding.ud_rules.search import Options, best_readings
from nparse.errors import NparseError
from nparse.model.base import Model
from nparse.model.ensemble import log_softmax
from nparse.model.inputs import Arcs
from nparse.trees.checks import is_projective
from nparse.trees.labels import base_relation

Columns = list[list[str]]  # the UPOS, XPOS and FEATS of a batch's words
_ROUNDS = 4  # the last moves no head
_MOST_LABELS, _MOST_CLASSES = 10, 5


@dataclass
class _Tree:
    analysis: Analysis
    sentence: Sentence
    first: int  # of its words in the batch
    free_tags: list[bool]
    tag_scores: np.ndarray = field(init=False)
    moved: set[int] = field(default_factory=set)


class UDRules:
    def __init__(self, model: Model) -> None:
        self._labels, self._tags = model.vocabulary.labels, model.vocabulary.tags
        self._relations = list(map(base_relation, self._labels))
        if foreign := sorted(set(self._relations) - RELATIONS):
            raise NparseError(f"UD's rules need a model with UD's relations, and this one has {', '.join(foreign[:5])}")
        classes = [class_of(upos, feats) for upos, _, feats in self._tags]
        self._classes = list(dict.fromkeys(classes))
        numbers = np.array(list(map(self._classes.index, classes)))
        self._members = (numbers[:, None] == np.arange(len(self._classes))).astype(np.float32)

    def apply(self, batch: Batch, results: list[list[Analysis]], tags: Columns, free_tags: list[bool]) -> None:
        """The best tree of a sentence may change its `free_tags`. The others must make do with those."""
        for rank in range(max(map(len, results))):
            trees = [
                _Tree(own[rank], sentence, first, free_tags if not rank else [False] * len(free_tags))
                for own, sentence, first in zip(results, batch.sentences, batch.first_words)
                if rank < len(own)
            ]
            self._repair(batch, trees, tags)
        for own in (own for own in results if len(own) > 1):  # moved heads may have made two trees one
            own[:] = {tuple(each.heads): each for each in reversed(own)}.values()
            own.sort(key=lambda each: -(each.score or 0))

    def _repair(self, batch: Batch, trees: list[_Tree], tags: Columns) -> None:
        faulty = [tree for tree in trees if any(breaches(tree.analysis.heads, _readings(tree, tags)))]
        if faulty:
            places = np.concatenate([tree.first + np.arange(len(tree.sentence)) for tree in faulty])
            scores, ends = batch.encoded.word_scores(TAGS, places), np.cumsum([len(tree.sentence) for tree in faulty])
            for tree, own in zip(faulty, np.split(scores, ends[:-1])):
                tree.tag_scores = own
        for left in reversed(range(_ROUNDS)):
            faulty = [tree for tree in faulty if self._choose(batch, tree, tags, may_move=left > 0)]
            _label_moved_arcs(batch, faulty)
        for tree in trees:
            if not is_projective(tree.analysis.heads):
                _untangle_punctuation(tree, _readings(tree, tags))

    def _choose(self, batch: Batch, tree: _Tree, tags: Columns, may_move: bool) -> bool:
        """Returns whether any head has moved."""
        analysis, before = tree.analysis, _readings(tree, tags)
        heads, guard = analysis.heads, move_guard(tree.sentence, analysis.heads)
        given = required_labels(tree.sentence)

        def can_move(word: int) -> bool:
            above = heads[heads[word] - 1]
            return may_move and above > 0 and (guard is None or guard(word + 1, heads[word], above))

        options_of = cache(partial(self._options, tree, before, given))
        readings, leaving = best_readings(heads, before, options_of, can_move, batch.unique_labels)
        for word, (old, new) in enumerate(zip(before, readings)):
            if new.label != old.label:
                analysis.labels[word] = new.label
                _revise_features(analysis, word, self._labels.index(new.label), False)
            if new.word_class != old.word_class:
                members = np.flatnonzero(self._members[:, self._classes.index(new.word_class)])
                for column, cell in zip(tags, self._tags[members[tree.tag_scores[word, members].argmax()]]):
                    column[tree.first + word] = cell
        analysis.heads, tree.moved = list(heads), set(leaving)
        for word in leaving:
            analysis.heads[word] = heads[heads[word] - 1]
        return bool(leaving)

    def _options(self, tree: _Tree, readings: Sequence[Reading], given: dict[int, str], word: int) -> Options:
        """Its present reading comes first."""
        assert tree.analysis.label_scores is not None
        present, labels, classes = readings[word], [(0.0, readings[word].label)], [(0.0, readings[word].word_class)]
        if word + 1 not in given:
            arc = (tree.analysis.heads[word], word + 1)
            banned = {each.label for each in tree.sentence.forbidden if (each.head, each.dependent) == arc}
            costs = tree.analysis.label_scores[word].max() - tree.analysis.label_scores[word]
            ranked = [(cost, self._labels[at]) for cost, at in _cheapest(costs, _MOST_LABELS) if cost < 1e3]
            labels += [(cost, label) for cost, label in ranked if label != present.label and label not in banned]
        if tree.free_tags[tree.first + word]:
            scores = tree.tag_scores[word]
            costs = -np.log(np.exp(scores - scores.max()) @ self._members + 1e-30)
            ranked_classes = [(cost, self._classes[at]) for cost, at in _cheapest(costs - costs.min(), _MOST_CLASSES)]
            classes += [(cost, each) for cost, each in ranked_classes if each != present.word_class]
        options = [
            (one + two, Reading(label, label.partition(":")[0], each)) for one, label in labels for two, each in classes
        ]
        return sorted(options, key=lambda option: option[0])


def _cheapest(costs: np.ndarray, most: int) -> zip:
    order = costs.argsort()[:most]
    return zip(costs[order].tolist(), order.tolist())


def _readings(tree: _Tree, tags: Columns) -> list[Reading]:
    words = slice(tree.first, tree.first + len(tree.sentence))
    return list(map(reading_of, tree.analysis.labels, tags[0][words], tags[2][words]))


def _label_moved_arcs(batch: Batch, trees: Sequence[_Tree]) -> None:
    if not trees:
        return
    moved = [(tree, word) for tree in trees for word in sorted(tree.moved)]
    which = np.array([word in tree.moved for tree in trees for word in range(len(tree.sentence))])
    arcs = Arcs.of_trees([tree.analysis.heads for tree in trees], [tree.first for tree in trees]).picked(which)
    names = batch.model.vocabulary.labels
    for (tree, word), scores in zip(moved, log_softmax(batch.encoded.label(arcs)[0])):
        assert tree.analysis.label_scores is not None
        for arc in tree.sentence.forbidden:
            if arc.label and (arc.head, arc.dependent) == (tree.analysis.heads[word], word + 1):
                scores[names.index(arc.label)] = -1e9
        tree.analysis.label_scores[word] = scores
        tree.analysis.labels[word] = tree.sentence.labels.get(word + 1) or names[scores.argmax()]
        _revise_features(tree.analysis, word, int(scores.argmax()), True)


def _untangle_punctuation(tree: _Tree, readings: Sequence[Reading]) -> None:
    """Punctuation may cause no crossing. Where it does, it goes to the highest word beside it that causes none."""
    heads = tree.analysis.heads = list(tree.analysis.heads)
    guard = move_guard(tree.sentence, heads)
    for word in (at for at, reading in enumerate(readings, 1) if reading.relation == "punct"):
        if not _crosses(heads, word, heads[word - 1]):
            continue
        others = [at for at, reading in enumerate(readings, 1) if reading.relation != "punct"]
        beside = [*[at for at in others if at < word][-1:], *[at for at in others if at > word][:1]]
        chains = [chain for start in beside if word not in (chain := _ancestors(heads, start))]
        free = [head for chain in chains for head in reversed(chain) if not _crosses(heads, word, head)]
        free = [head for head in free if guard is None or guard(word, heads[word - 1], head)]
        if free:
            heads[word - 1] = next((head for head in free if may_take_punctuation(readings[head - 1])), free[0])
            _revise_features(tree.analysis, word - 1, None, True)


def _ancestors(heads: Sequence[int], word: int) -> list[int]:
    """From the word itself up."""
    chain = [word]
    while heads[chain[-1] - 1]:
        chain.append(heads[chain[-1] - 1])
    return chain


def _crosses(heads: Sequence[int], word: int, head: int) -> bool:
    """Whether this arc would be non-projective, or would put its word into the gap of another arc."""
    heads = [*heads[: word - 1], head, *heads[word:]]
    if head and any(head not in _ancestors(heads, at) for at in range(min(word, head) + 1, max(word, head))):
        return True
    above = _ancestors(heads, word)
    spans = [sorted((at, own)) for at, own in enumerate(heads, 1) if own and own not in above]
    return any(left < word < right and not left <= head <= right for left, right in spans)


def _revise_features(analysis: Analysis, word: int, label: int | None, has_moved: bool) -> None:
    """After a word has got the label of that index, or another head."""
    if analysis.features is not None and analysis.label_scores is not None:
        analysis.features[word, -1] = max(analysis.features[word, -1], has_moved)
        if label is not None:
            analysis.features[word, -2] = np.log(1e-4 - log_softmax(analysis.label_scores[word][None])[0, label])
