"""One sentence's derivations and their weights: the best trees, the total, and each arc's probability."""

import heapq
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import count
from typing import NamedTuple

import numpy as np

from nparse.data.sentence import Arc, Span
from nparse.decoding.exact.chart import ARC, BARRED, Chart
from nparse.transitions.core.state import NONE
from nparse.transitions.systems.arc_hybrid import LEFT, RIGHT, SHIFT


class ScoredTree(NamedTuple):
    """A tree, and the summed score of the moves of its best derivation."""

    heads: list[int]
    score: float


def node_pairs(nodes: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the top and the front of each pair of so many nodes, in the chart's order."""
    fronts, tops = _triangle(max(nodes, 256))
    pairs = nodes * (nodes - 1) // 2
    return tops[:pairs], fronts[:pairs]


@lru_cache(maxsize=2)
def _triangle(nodes: int) -> tuple[np.ndarray, np.ndarray]:
    return np.tril_indices(nodes, -1)


@dataclass
class Table:
    """The weights of a sentence's moves, with the chart that runs them. See `Chart.fill` for the fields."""

    chart: Chart
    weights: np.ndarray
    positions: Sequence[int]

    @property
    def length(self) -> int:
        """The number of words."""
        return self.positions[-1] - 1

    def best(self) -> ScoredTree | None:
        """Return the tree of the best derivation, or None if there is no derivation."""
        score = self.chart.fill(self.weights, self.positions, sums=False)
        return None if score == -np.inf else ScoredTree(self.chart.best_heads(), score)

    def log_total(self) -> float:
        """Return the log of the partition function: of the summed exponentials of all the derivations' scores."""
        return self.chart.fill(self.weights, self.positions, sums=True)

    def log_total_and_gradient(self) -> tuple[float, np.ndarray]:
        """Return `log_total`, and its gradient [row up to ARC, pair], which is each move's probability."""
        return self.log_total(), self.chart.move_shares()

    def arc_probabilities(self) -> np.ndarray:
        """Return [dependent, head]: the probability of each arc. Node 0 is the root."""
        self.log_total()
        return self._by_arc(np.add)

    def ranked(self) -> Iterator[ScoredTree]:
        """Yield all the trees, in the order of their best derivations (Yanover and Weiss 2003).

        The trees are kept in parts, each of which has had its best yielded. The next tree is some part's runner-up,
        and an arc that only the runner-up has splits that part in two.
        """
        waiting: list[tuple[float, int, Arc, Table, ScoredTree]] = []  # each part, by its runner-up's cost
        order = count()

        def add_part(part: Table, best: ScoredTree) -> None:
            part.chart.fill(part.weights, part.positions, sums=False)
            ratios = part._by_arc(np.maximum)
            ratios[np.arange(1, len(ratios)), best.heads] = 0
            dependent, head = divmod(int(ratios.argmax()), len(ratios))
            if ratios[dependent, head] > 0:
                cost = -best.score - np.log(ratios[dependent, head])
                heapq.heappush(waiting, (cost, next(order), Arc(head, dependent), part, best))

        if first := self.best():
            yield first
            add_part(self, first)
        while waiting:
            _, _, arc, part, best = heapq.heappop(waiting)
            required = [NONE] * self.length
            required[arc.dependent - 1] = arc.head
            with_arc = part.with_heads(required)
            runner_up = with_arc.best()
            assert runner_up is not None
            yield runner_up
            add_part(with_arc, runner_up)
            add_part(part.without_arcs([arc]), best)

    def with_heads(self, required: Sequence[int]) -> "Table":
        """Return the table of the derivations that give each word its required head. NONE leaves a word free."""
        heads = np.array([NONE, *required])[:, None]
        return self._without((heads != NONE) & (heads != np.arange(len(heads))))

    def without_arcs(self, arcs: Iterable[Arc]) -> "Table":
        """Return the table of the derivations that build none of these arcs."""
        is_forbidden = np.zeros((self.length + 1, self.length + 1), bool)
        for arc in arcs:
            is_forbidden[arc.dependent, arc.head] = True
        return self._without(is_forbidden)

    def with_spans(self, spans: Sequence[Span]) -> "Table":
        """Return the table of the derivations that keep these spans. This table must have one node for each word.

        Each word of a span becomes two nodes: one as the span's root, and one as an inner word.
        """
        if not spans:
            return self
        span_at = np.full(self.length + 2, NONE)
        for index, span in enumerate(spans):
            span_at[span.start : span.end + 1] = index
        positions = np.repeat(np.arange(self.length + 2), np.where(span_at == NONE, 1, 2))
        span_of = span_at[positions]
        is_inner = np.append(False, positions[1:] == positions[:-1])
        is_root = (span_of != NONE) & ~is_inner
        mode = np.array([*(span.mode for span in spans), "any"])[span_of]  # NONE picks the last
        is_closed = (mode == "none") | ((mode == "root") & is_inner)  # it takes no dependent from outside

        tops, fronts = node_pairs(len(positions))
        weights = self.weights[:, positions[fronts] * (positions[fronts] - 1) // 2 + positions[tops]]
        together = span_of[tops] == span_of[fronts]
        # A span has one root if that leaves the stack last: no word of the span lies below it or is yet to come.
        _bar(weights, SHIFT, together & is_root[fronts])
        _bar(weights, LEFT, together & is_root[tops])
        _bar(weights, RIGHT, together & is_root[tops])
        _bar(weights, LEFT, ~together & (is_inner[tops] | is_closed[fronts]))
        weights[ARC, ~together & (is_inner[fronts] | is_closed[tops])] = -np.inf
        return Table(self.chart, weights, positions.tolist())

    def _words_of_pairs(self) -> tuple[np.ndarray, np.ndarray]:
        """Return each pair's top and front as words, with 0 for the empty stack and for the root."""
        tops, fronts = node_pairs(len(self.positions))
        words = np.array(self.positions) % (self.length + 1)
        return words[tops], words[fronts]

    def _without(self, is_forbidden: np.ndarray) -> "Table":
        tops, fronts = self._words_of_pairs()
        weights = self.weights.copy()
        _bar(weights, LEFT, is_forbidden[tops, fronts])
        weights[ARC, is_forbidden[fronts, tops]] = -np.inf
        return replace(self, weights=weights)

    def _by_arc(self, join: np.ufunc) -> np.ndarray:
        """Return [dependent, head]: the filled chart's shares of the moves that build each arc, joined."""
        shares = self.chart.move_shares()
        tops, fronts = self._words_of_pairs()
        by_arc = np.zeros((self.length + 1, self.length + 1))
        join.at(by_arc, (tops, fronts), shares[LEFT])
        join.at(by_arc, (fronts, tops), shares[ARC])
        return by_arc


def _bar(weights: np.ndarray, kind: int, pairs: np.ndarray) -> None:
    """Make a kind of move impossible at the pairs that this mask picks."""
    weights[kind, pairs] = -np.inf
    weights[BARRED + kind, pairs] = -np.inf
