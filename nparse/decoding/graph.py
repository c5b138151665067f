"""Decodes `system=graph`: the best spanning trees under the arcs' scores, and under any constraints."""

import heapq
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice
from time import perf_counter

import numpy as np

from nparse.data.sentence import Arc
from nparse.decoding.labels import Analysis, Batch, label_trees
from nparse.decoding.search import Derivation
from nparse.decoding.trees import TreeDecoder, distinct_trees
from nparse.errors import NparseError
from nparse.model.arcs import arc_scores, node_rows
from nparse.model.base import Model
from nparse.transitions.systems.graph import need_moves
from nparse.trees.repair import Rules

_NO_ARC = -1e4  # finite, so that sums of scores can be compared
_MOST_TRIED = 8  # times n: an inverse transform can make two trees one


class GraphDecoder(TreeDecoder):
    """Finds the best spanning trees of a model that scores arcs, and makes no moves."""

    @classmethod
    def can_decode(cls, model: Model) -> bool:
        return not model.system.has_moves

    def check_support(self) -> None:
        if self.beam > 1:
            need_moves(self.model.system, "a beam")

    @property
    def most_batch_words(self) -> int:
        """Its memory grows with the square of a sentence's length."""
        return 2 * self.model.limits.max_words

    @property
    def most_sentence_words(self) -> int:
        """Each further tree takes a search for each word."""
        return 300 if (self.nbest or 1) > 1 else self.model.limits.max_words

    def trees(self, batch: Batch) -> list[list[Analysis]]:
        started, lengths = perf_counter(), [len(sentence.words) for sentence in batch.sentences]
        rows, is_arc = node_rows(lengths, batch.first_words)
        scores = np.where(is_arc, arc_scores(batch.encoded.arc_factors(), rows), np.float32(_NO_ARC))
        if self.nbest or self.with_evidence:
            scores -= scores.max(2, keepdims=True)
            scores -= np.log(np.exp(scores).sum(2, keepdims=True))
        self.timings["moves"] += perf_counter() - started
        started = perf_counter()
        own = [scores[at, : length + 1, : length + 1] for at, length in enumerate(lengths)]
        if self.nbest:
            return [self._nbest_trees(batch, at, each) for at, each in enumerate(own)]
        likeliest = scores.argmax(2) * is_arc[:, :, 0]
        are_trees = _are_trees(likeliest, is_arc[:, :, 0], self.model.limits.single_root)
        found = []
        for at, (heads, is_tree) in enumerate(zip(likeliest.tolist(), are_trees)):
            is_done = is_tree and batch.constraints[at] is None
            best = heads[1 : lengths[at] + 1] if is_done else next(self._ranked(batch, at, own[at]))
            found.append(self._derivation(at, best, own[at]))
        self.timings["core"] += perf_counter() - started
        return [[tree] for tree in label_trees(batch, found)]

    def _nbest_trees(self, batch: Batch, at: int, scores: np.ndarray) -> list[Analysis]:
        assert self.nbest is not None
        ranked = self._ranked(batch, at, scores)
        found: list[Derivation] = []
        for _ in range(_MOST_TRIED):
            found += [self._derivation(at, heads, scores) for heads in islice(ranked, self.nbest)]
            if len(trees := distinct_trees(batch, found)[at]) >= min(self.nbest, len(found)):
                break
        return trees[: self.nbest]

    def _ranked(self, batch: Batch, at: int, scores: np.ndarray) -> Iterator[list[int]]:
        wanted = batch.constraints[at]
        try:
            yield from ranked_trees(
                wanted.rules if wanted else Rules(len(scores) - 1, self.model.limits.single_root), scores
            )
        except NparseError as error:
            raise NparseError(f"{batch.sentences[at].where()}: {error}") from None

    def _derivation(self, at: int, heads: list[int], scores: np.ndarray) -> Derivation:
        if not (self.nbest or self.with_evidence):
            return Derivation(at, heads)
        own = np.append(0, scores[np.arange(1, len(scores)), heads])
        # A word's own arc, its head's, and its dependents'. All are attached in one step.
        evidence = np.column_stack(
            [np.zeros(len(heads)), own[1:], own[heads], np.bincount(heads, own[1:], len(own))[1:]]
        )
        return Derivation(at, heads, float(own[1:].mean()), evidence if self.with_evidence else None)


def _are_trees(heads: np.ndarray, is_word: np.ndarray, single_root: bool) -> list[bool]:
    """[sentence, node]. Following the heads in doubling steps leads to the root unless there is a cycle."""
    ancestors = heads
    for _ in range(heads.shape[1].bit_length()):
        ancestors = np.take_along_axis(ancestors, ancestors, 1)
    roots = ((heads == 0) & is_word).sum(1)
    return (~ancestors.any(1) & ((roots == 1) | (not single_root))).tolist()


def ranked_trees(rules: Rules, scores: np.ndarray) -> Iterator[list[int]]:
    """All that meet the rules, the best first (Lawler 1972). The rest differ from a tree first at some word."""
    waiting: list[tuple[float, int, list[int], Rules]] = []
    order, words = count(), np.arange(1, len(scores))

    def add(own: Rules) -> None:
        if (tree := own.best_tree(scores)) is not None:
            heapq.heappush(waiting, (-float(scores[words, tree].sum(dtype=np.float64)), next(order), tree, own))

    add(rules)
    while waiting:
        _, _, heads, own = heapq.heappop(waiting)
        yield heads
        fixed = {arc.dependent for arc in own.arcs}
        arcs = [Arc(head, word) for word, head in enumerate(heads, 1) if word not in fixed]
        for index, arc in enumerate(arcs):
            add(replace(own, arcs=[*own.arcs, *arcs[:index]], forbidden=[*own.forbidden, arc]))
