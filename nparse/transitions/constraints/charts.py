"""Required arcs and spans on spine, arc-standard and arc-hybrid: a move is allowed if a chart still finds a tree."""

from collections.abc import Sequence

import cython

from nparse.data.sentence import Span
from nparse.transitions.constraints.spans import ANY_WORD, SpanTable
from nparse.transitions.core.base import Constraint, Move, System
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.state import NONE, ROOT, State
from nparse.transitions.oracles.chart import MAX_NODES, Chart
from nparse.transitions.oracles.eisner import IMPOSSIBLE


@cython.cclass
class SpanChart(Chart):
    """A `Chart` whose trees keep the spans.

    A free word may be the only possible head for a span, so none is left out, except in the middle of a run of them.
    """

    spans: SpanTable

    def __init__(self, system: System, spines: bool, spans: SpanTable) -> None:
        Chart.__init__(self, system, spines)
        self.spans = spans
        self.has_spans = True

    @cython.cfunc
    def matters(self, node: cython.int) -> cython.bint:
        return True

    @cython.cfunc
    def is_free_leaf(self, node: cython.int) -> cython.bint:
        return False

    @cython.cfunc
    def _continues_run(self, word: cython.int) -> cython.bint:
        """Return whether the word and the next have no required arcs, and lie in one span or in none."""
        node: cython.int
        for node in range(word, word + 2):
            if self.gold.heads[node] != NONE or self.gold.first_child[node] != NONE:
                return False
        is_outside: cython.bint = self.spans.first[word] == word and self.spans.last[word + 1] == word + 1
        is_plain: cython.bint = self.spans.mode[word] == ANY_WORD and self.spans.mode[word + 1] == ANY_WORD
        return self.spans.is_together(word, word + 1) or (is_outside and is_plain)

    @cython.cfunc
    def list_buffer(self) -> cython.void:
        """Add the buffer's words, and then note each node's span."""
        word: cython.int
        index: cython.int
        for word in range(self.after.front + 1, self.after.length + 1):
            is_inner: cython.bint = self.after.front + 1 < word < self.after.length
            if not (is_inner and self._continues_run(word - 1) and self._continues_run(word)):
                self.add_word(word, NONE)
        for index in range(self.size):
            joins: cython.bint = index > 0 and self.spans.is_together(self.nodes[index - 1], self.nodes[index])
            self.span_first[index] = self.span_first[index - 1] if joins else index
            self.keeps_inside[index] = self.spans.has_root_only(self.nodes[index])
        for index in range(self.size - 1, -1, -1):
            joins = index + 1 < self.size and self.span_first[index + 1] == self.span_first[index]
            self.span_last[index] = self.span_last[index + 1] if joins else index

    @cython.cfunc
    def weight(self, head: cython.int, dependent: cython.int) -> cython.int:
        node: cython.int = ROOT if head == NONE else self.nodes[head]
        if self.fixed_head[dependent] == NONE and self.spans.breaks(self.after, node, self.nodes[dependent]):
            return IMPOSSIBLE
        return Chart.weight(self, head, dependent)


@cython.cclass
class ChartConstraint(Constraint):
    """Allows a move if a chart finds a tree that meets the constraints after it. `spines` is as for `Chart`.

    Where the chart would have more than MAX_NODES nodes, it allows the move, and leaves the rest to the repair.
    """

    is_sure = False
    chart: Chart
    required: Gold
    spans: SpanTable

    def __init__(self, system: System, spines: bool, required: Sequence[int], spans: Sequence[Span]) -> None:
        self.required = Gold(required)
        self.spans = SpanTable(len(required), spans)
        self.chart = SpanChart(system, spines, self.spans) if spans else Chart(system, spines)

    @property
    def allows_detours(self) -> bool:  # type: ignore[override]
        """True for arc-standard. It can put off any arc, which a model that has just been overruled tends to do."""
        return not (self.chart.spines or self.chart.system.root_last)

    @cython.ccall
    def allows(self, state: State, move: Move) -> cython.bint:
        if move.dependent != NONE and (
            self.required.is_wrong(move.head, move.dependent) or self.spans.breaks(state, move.head, move.dependent)
        ):
            return False
        self.chart.list_nodes(state, self.required, move)
        return self.chart.size > MAX_NODES or self.chart.lowest_loss() == 0
