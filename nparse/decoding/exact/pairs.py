"""From a model's scores to a batch's tables. Moves are scored at each pair of a stack's top and a buffer's front."""

from collections.abc import Sequence

import numpy as np

from nparse.decoding.exact.chart import ARC, BARRED, ROWS, Chart
from nparse.decoding.exact.table import Table, node_pairs
from nparse.model.arcs import arc_scores, node_rows
from nparse.model.base import EncodedBatch
from nparse.model.spec import Scoring
from nparse.transitions.systems.arc_hybrid import LEFT, RIGHT, SHIFT, ArcHybrid, pair_contexts

MAX_WORDS = 500  # the chart's time is cubic in a sentence's length


class Pairs:
    """All the pairs of a batch, sentence by sentence and in the chart's order."""

    def __init__(self, system: ArcHybrid, lengths: Sequence[int], first_words: Sequence[int]) -> None:
        self.system = system
        self.lengths = lengths
        self.first_words = first_words
        self.contexts = pair_contexts(lengths, first_words)
        words = np.array(lengths)
        counts = (words + 1) * (words + 2) // 2
        self._sentences = np.repeat(np.arange(len(words)), counts)
        self._ends = np.cumsum(counts)
        self._starts = self._ends - counts
        places = np.arange(self._ends[-1]) - self._starts[self._sentences]
        tops, fronts = node_pairs(max(lengths) + 2)
        self._tops = tops[places]  # 0 is the empty stack
        self._fronts = fronts[places]
        self._fronts[self._fronts > words[self._sentences]] = 0  # the root

    def scored_tables(self, encoded: EncodedBatch, scoring: Scoring) -> list[Table]:
        """Return each sentence's table, in which a derivation has the score that a beam would give it."""
        _, score = encoded.scorers(0, None)
        columns = score(self.contexts).T
        scores = np.zeros((ARC + 1, len(self.contexts)), np.float32)
        scores[:ARC] = columns[:ARC]
        if scoring == "crf":
            rows, _ = node_rows(self.lengths, self.first_words)
            arcs = arc_scores(encoded.arc_factors(), rows).ravel()
            leftward, rightward = self.arc_places()
            scores[LEFT] += arcs[leftward]
            scores[ARC] = arcs[rightward]
        weights = self.legal_weights(scores)
        for moves in (weights[:ARC], weights[BARRED:]):
            if scoring in ("local", "offset"):
                moves -= moves.max(0)
                moves -= np.log(np.exp(moves).sum(0))
            if scoring == "offset":
                moves += columns[ARC:]
        return self.tables(weights)

    def arc_places(self) -> tuple[np.ndarray, np.ndarray]:
        """Return where each pair's arcs lie in a flat [sentence, dependent, head]: to its top, and to its front."""
        nodes = max(self.lengths) + 1
        first = self._sentences * nodes * nodes
        return first + self._tops * nodes + self._fronts, first + self._fronts * nodes + self._tops

    def legal_weights(self, scores: np.ndarray) -> np.ndarray:
        """Return the chart's weights for `scores` [row up to ARC, pair]: minus infinity where a move is not legal."""
        weights = np.empty((ROWS, scores.shape[1]), np.float32)
        weights[:BARRED] = scores
        weights[BARRED:] = scores[:ARC]
        weights[BARRED + RIGHT] = -np.inf
        is_empty = self._tops == 0
        at_root = np.flatnonzero((self._fronts == 0) & ~is_empty)
        weights[SHIFT, at_root] = -np.inf
        weights[BARRED + SHIFT, at_root] = -np.inf
        weights[BARRED + LEFT, is_empty] = -np.inf
        if self.system.single_root:
            weights[LEFT, at_root] = -np.inf
        return weights

    def tables(self, weights: np.ndarray) -> list[Table]:
        """Cut the batch's weights into a table for each sentence."""
        chart = Chart(self.system.unambiguous)
        return [
            Table(chart, weights[:, start:end], range(length + 2))
            for start, end, length in zip(self._starts.tolist(), self._ends.tolist(), self.lengths)
        ]
