"""Steers any system towards constraints that it cannot enforce exactly. A repair makes up for what it misses."""

from collections.abc import Sequence

import cython

from nparse.data.sentence import Arc, Span
from nparse.transitions.constraints.spans import SpanTable
from nparse.transitions.core.base import Constraint, Move, Moves, System
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.state import NONE, State

_MAX_WORDS_FOR_ORACLE = 150


@cython.cclass
class Guide(Constraint):
    """Applies its filters in turn, and skips any that would leave no move. So it never makes a dead end."""

    system: System
    exact: Constraint  # or None
    required: Gold
    spans: SpanTable
    forbidden: set
    asks_oracle: cython.bint
    attached_words_leave: cython.bint

    def __init__(
        self,
        system: System,
        exact: Constraint | None,
        required: Sequence[int],
        spans: Sequence[Span],
        forbidden: Sequence[Arc],
    ) -> None:
        """`exact` enforces a part of the constraints. Without it, the system's `steering_cost` aims at the arcs."""
        self.system = system
        self.exact = exact  # type: ignore[assignment]
        self.required = Gold(required)
        self.spans = SpanTable(len(required), spans)
        self.forbidden = {(arc.head, arc.dependent) for arc in forbidden}
        self.attached_words_leave = system.attached_words_leave
        has_arcs = max(required) != NONE and len(required) <= _MAX_WORDS_FOR_ORACLE
        self.asks_oracle = has_arcs and (exact is None or exact.allows_detours)
        if self.asks_oracle:
            system.prepare(self.required)

    @cython.ccall
    def restrict(self, state: State, moves: Moves) -> cython.void:
        # A filter that keeps no move has not reordered them, so the old count brings them all back.
        listed: cython.int = moves.count
        if self.exact is not None:
            self.exact.restrict(state, moves)
            if not moves.count:
                moves.count = listed
        if self.asks_oracle and moves.count > 1:
            self._keep_cheapest(state, moves)
            if self.attached_words_leave:
                self._keep_due_arcs(state, moves)
        listed = moves.count
        Constraint.restrict(self, state, moves)
        if not moves.count:
            moves.count = listed

    @cython.cfunc
    def _keep_cheapest(self, state: State, moves: Moves) -> cython.void:
        """Keep the moves of the lowest steering cost."""
        index: cython.int
        kept: cython.int = 0
        lowest: cython.int = 1 << 30
        for index in range(moves.count):
            move: Move = moves.at(index)
            move.cost = self.system.steering_cost(state, self.required, move)
            lowest = min(lowest, move.cost)
        for index in range(moves.count):
            if moves.at(index).cost == lowest:
                kept = moves.keep(index, kept)
        moves.count = kept

    @cython.cfunc
    def _keep_due_arcs(self, state: State, moves: Moves) -> cython.void:
        """Keep only the required left arcs between neighbours, if there are any: they have nothing to wait for."""
        index: cython.int
        kept: cython.int = 0
        for index in range(moves.count):
            move: Move = moves.at(index)
            is_next: cython.bint = move.dependent in (state.s(0), state.s(1)) and move.head in (state.s(0), state.b(0))
            if is_next and NONE < move.dependent < move.head == self.required.heads[move.dependent]:
                kept = moves.keep(index, kept)
        if kept:
            moves.count = kept

    @cython.ccall
    def allows(self, state: State, move: Move) -> cython.bint:
        """Return whether the move's own arc is in order. Unlike an exact constraint, it does not look ahead."""
        head: cython.int = move.head
        dependent: cython.int = move.dependent
        if dependent == NONE:
            return True
        if self.required.is_wrong(head, dependent) or self.spans.breaks(state, head, dependent):
            return False
        if self.attached_words_leave:
            if self.required.pending(state, dependent):
                return False
            if not self.spans.is_together(head, dependent) and self.spans.has_other_headless(state, dependent):
                return False
        return not self.forbidden or (head, dependent) not in self.forbidden

    @cython.ccall
    def update(self, state: State, move: Move) -> cython.void:
        if self.exact is not None:
            self.exact.update(state, move)
