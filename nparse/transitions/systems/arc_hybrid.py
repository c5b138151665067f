"""Arc-hybrid (Kuhlmann, Gómez-Rodríguez and Satta 2011) and its dynamic oracle (Goldberg and Nivre 2013)."""

from collections.abc import Sequence

import cython

from nparse.data.sentence import Span
from nparse.transitions.constraints.charts import ChartConstraint
from nparse.transitions.constraints.required import RequiredArcs
from nparse.transitions.core.base import Constraint, Context, Move, Moves, System
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.state import NONE, ROOT, State

SHIFT, LEFT, RIGHT = 0, 1, 2
globals().update(SHIFT=SHIFT, LEFT=LEFT, RIGHT=RIGHT)


class ArcHybrid(System):
    _is_enumerated = True
    dynamic_oracle = "exact"
    attached_words_leave = True
    constructor_settings = {"single_root": True}

    def __init__(self, single_root: bool = True) -> None:
        System.__init__(self, ("sh", "la", "ra"), single_root, root_last=True, flag_slots=3, local=True)

    def list_moves(self, state: State, moves: Moves) -> cython.void:
        b: cython.int = state.b(0)
        if state.depth == 1 or (state.depth > 1 and not (self.single_root and b == ROOT)):
            moves.add(LEFT, b, state.s(0))
        if state.depth > 1:
            moves.add(RIGHT, state.s(1), state.s(0))
        if b != ROOT:
            moves.add(SHIFT)

    def apply(self, state: State, move: Move) -> cython.void:
        if move.kind == SHIFT:
            state.shift()
        else:
            state.attach(move.head, move.dependent)
            state.remove(0)

    def describe(self, state: State, move: Move, context: Context) -> cython.void:
        System.describe(self, state, move, context)
        context.amount(state.b(0) - state.s(0) if state.depth > 0 and state.b(0) != ROOT else 0)
        context.amount(state.s(0) - state.s(1) if state.depth > 1 else 0)
        context.amount(state.depth)

    def cost(self, state: State, gold: Gold, move: Move) -> cython.int:
        s: cython.int = state.s(0)
        b: cython.int = state.b(0)
        head: cython.int = gold.heads[b if move.kind == SHIFT else s]
        # With a single root, only the bottom of the stack can still take it.
        if move.kind == SHIFT:
            return (
                gold.children_on_stack(state, b)
                + (head != s and state.on_stack(head))
                + (self.single_root and head == ROOT and state.depth > 0)
            )
        if head == ROOT:
            reachable: cython.bint = state.depth == 1 or not self.single_root
        else:
            reachable = state.in_buffer(head) or (head != NONE and head == state.s(1))
        return gold.children_in_buffer(state, s) + (reachable and head != move.head)

    def constraint(self, required: Sequence[int], spans: Sequence[Span]) -> Constraint | None:
        return ChartConstraint(self, False, required, spans) if spans else HybridConstraint(required, self.single_root)


@cython.cclass
class HybridConstraint(RequiredArcs):
    """Required arcs that are each reachable are reachable together, so a move need only not lose one."""

    @cython.ccall
    def allows(self, state: State, move: Move) -> cython.bint:
        if move.kind != SHIFT:
            return self.may_pop(state) and self.permits(move.head, move.dependent)
        head: cython.int = self.heads[state.b(0)]
        if head == ROOT and self.single_root and state.depth > 0:
            return False
        return self.may_push(state) and not ROOT < head < state.s(0)
