"""Decodes `system=graph`: the best spanning trees under the arcs' scores, and under any constraints."""

import heapq
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from time import perf_counter

import numpy as np

from nparse.data.sentence import Arc
from nparse.decoding.labels import Analysis, Batch, label_trees
from nparse.decoding.search import Derivation, arc_evidence
from nparse.decoding.trees import TreeDecoder, best_distinct
from nparse.errors import NparseError
from nparse.model.arcs import arc_scores, node_rows
from nparse.transitions.systems.graph import lacks_moves
from nparse.trees.repair import Rules

_NO_ARC = -1e4  # finite, so that sums of scores can be compared
_MOST_WORDS_FOR_NBEST = 300


class GraphDecoder(TreeDecoder):
    """Finds the best spanning trees of a model that scores arcs, and makes no moves."""

    def check_support(self) -> None:
        if self.beam > 1:
            raise lacks_moves("a beam")

    @property
    def most_batch_words(self) -> int:
        """Its memory grows with the square of a sentence's length."""
        return 2 * self.model.limits.max_words

    @property
    def most_sentence_words(self) -> int:
        """Each further tree takes a search for each word."""
        return _MOST_WORDS_FOR_NBEST if (self.nbest or 1) > 1 else self.model.limits.max_words

    def trees(self, batch: Batch) -> list[list[Analysis]]:
        started = perf_counter()
        lengths = [len(sentence.words) for sentence in batch.sentences]
        rows, is_arc = node_rows(lengths, batch.first_words)
        # [sentence, dependent, head], where node 0 is the root.
        scores = np.where(is_arc, arc_scores(batch.encoded.arc_factors(), rows), np.float32(_NO_ARC))
        if self._needs_probabilities:
            scores -= scores.max(2, keepdims=True)
            scores -= np.log(np.exp(scores).sum(2, keepdims=True))
        self.timings["moves"] += perf_counter() - started
        started = perf_counter()
        unpadded = [scores[index, : length + 1, : length + 1] for index, length in enumerate(lengths)]
        if self.nbest:
            return [self._nbest_trees(batch, index, table) for index, table in enumerate(unpadded)]
        # Most often, each word's likeliest head already makes a tree.
        is_word = is_arc[:, :, 0]
        likeliest = np.where(is_word, scores.argmax(2), 0)
        are_trees = _are_trees(likeliest, is_word, self.model.limits.single_root)
        derivations = []
        for index, (padded_heads, is_tree) in enumerate(zip(likeliest.tolist(), are_trees)):
            if is_tree and batch.constraints[index] is None:
                heads = padded_heads[1 : lengths[index] + 1]
            else:
                heads = next(self._ranked(batch, index, unpadded[index]))
            derivations.append(self._derivation(index, heads, unpadded[index]))
        self.timings["core"] += perf_counter() - started
        return [[tree] for tree in label_trees(batch, derivations)]

    @property
    def _needs_probabilities(self) -> bool:
        return bool(self.nbest) or self.with_evidence

    def _nbest_trees(self, batch: Batch, index: int, scores: np.ndarray) -> list[Analysis]:
        assert self.nbest is not None
        ranked = (self._derivation(index, heads, scores) for heads in self._ranked(batch, index, scores))
        return best_distinct(batch, ranked, self.nbest)

    def _ranked(self, batch: Batch, index: int, scores: np.ndarray) -> Iterator[list[int]]:
        """Yield the trees that meet a sentence's constraints, the best first."""
        constraints = batch.constraints[index]
        rules = constraints.rules if constraints else Rules(len(scores) - 1, self.model.limits.single_root)
        try:
            yield from ranked_trees(rules, scores)
        except NparseError as error:
            raise NparseError(f"{batch.sentences[index].where()}: {error}") from None

    def _derivation(self, index: int, heads: list[int], scores: np.ndarray) -> Derivation:
        if not self._needs_probabilities:
            return Derivation(index, heads)
        log_probabilities = scores[np.arange(1, len(scores)), heads].astype(np.float64)
        derivation = Derivation(index, heads, score=float(log_probabilities.mean()))
        if self.with_evidence:
            derivation.evidence = arc_evidence(heads, log_probabilities)
        return derivation


def _are_trees(heads: np.ndarray, is_word: np.ndarray, single_root: bool) -> list[bool]:
    """Return for each row of `heads` [sentence, node] whether it is a tree."""
    # Following the heads in doubling steps leads to the root unless there is a cycle.
    ancestors = heads
    for _ in range(heads.shape[1].bit_length()):
        ancestors = np.take_along_axis(ancestors, ancestors, 1)
    is_tree: np.ndarray = np.count_nonzero(ancestors, axis=1) == 0
    if single_root:
        is_tree &= np.count_nonzero((heads == 0) & is_word, axis=1) == 1
    return is_tree.tolist()


def ranked_trees(rules: Rules, scores: np.ndarray) -> Iterator[list[int]]:
    """Yield all the trees that meet the rules, the best first under `scores` [dependent, head] (Lawler 1972).

    Once a tree is taken, the others are split by the first word at which they differ from it.
    """
    waiting: list[tuple[float, int, list[int], Rules]] = []  # the best tree of each part, by its cost
    order = count()
    words = np.arange(1, len(scores))

    def add_part(part: Rules) -> None:
        if (tree := part.best_tree(scores)) is not None:
            cost = -float(scores[words, tree].sum(dtype=np.float64))
            heapq.heappush(waiting, (cost, next(order), tree, part))

    add_part(rules)
    while waiting:
        _, _, heads, part = heapq.heappop(waiting)
        yield heads
        fixed = {arc.dependent for arc in part.arcs}
        free_arcs = [Arc(head, word) for word, head in enumerate(heads, 1) if word not in fixed]
        for index, arc in enumerate(free_arcs):
            add_part(replace(part, arcs=[*part.arcs, *free_arcs[:index]], forbidden=[*part.forbidden, arc]))
