"""The arc-eager that can repair its own arcs (Honnibal, Goldberg and Johnson 2013).

Left-arc may replace the head of the stack's top, and reduce attaches a headless top to the word below it. So a word's
head is settled only when it is popped, as in arc-hybrid, and that system's costs are exact here too.
"""

from collections.abc import Sequence

import cython

from nparse.data.sentence import Span
from nparse.transitions.constraints.required import RequiredArcs
from nparse.transitions.core.base import Constraint, Move, Moves
from nparse.transitions.core.eager_moves import LEFT, REDUCE, RIGHT, SHIFT
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.state import NONE, ROOT, State
from nparse.transitions.systems.arc_eager import ArcEager

EARLIER_SIBLING = cython.declare(cython.int, 1)  # a note: its head's rightmost dependent before it


@cython.cclass
class NonMonotonic(ArcEager):
    """`system=non_monotonic`. With `single_root`, the root takes exactly one dependent."""

    _is_enumerated = True
    dynamic_oracle = "exact"
    constructor_settings = {"single_root": True}

    def __init__(self, single_root: bool = True) -> None:
        ArcEager.__init__(self, single_root)

    @cython.ccall
    def list_moves(self, state: State, moves: Moves) -> cython.void:
        s: cython.int = state.s(0)
        b: cython.int = state.b(0)
        if state.depth == 1 or (state.depth > 1 and not (self.single_root and b == ROOT)):
            moves.add(LEFT, b, s)
        if s != NONE and b != ROOT:
            moves.add(RIGHT, s, b)
        if b != ROOT:
            moves.add(SHIFT)
        if state.depth > 1 and state.heads[s] == NONE:
            moves.add(REDUCE, state.s(1), s)
        elif state.depth > 1:
            moves.add(REDUCE)

    @cython.ccall
    def apply(self, state: State, move: Move) -> cython.void:
        if move.kind == LEFT and state.heads[move.dependent] != NONE:
            state.detach(move.dependent, state.note(move.dependent, EARLIER_SIBLING))
        if move.kind == RIGHT:
            state.set_note(move.dependent, EARLIER_SIBLING, state.right_child(move.head))
        ArcEager.apply(self, state, move)

    @cython.ccall
    def cost(self, state: State, gold: Gold, move: Move) -> cython.int:
        """Return arc-hybrid's cost: that of its shift for a push, and that of its arc for a pop."""
        s: cython.int = state.s(0)
        b: cython.int = state.b(0)
        lost: cython.int = 0
        head: cython.int
        if move.kind in (SHIFT, RIGHT):
            # b loses its dependents on the stack, attached or not, and any head there but s.
            child: cython.int = gold.first_child[b]
            while child != NONE:
                if state.on_stack(child):
                    lost += 1
                child = gold.next_sibling[child]
            head = gold.heads[b]
            if head != s and state.on_stack(head):
                lost += 1
            if self.single_root and head == ROOT and state.depth > 0:  # only the stack's bottom can still take it
                lost += 1
            return lost
        # s loses its dependents in the buffer, and its gold head if that was in reach.
        lost = gold.children_in_buffer(state, s)
        head = gold.heads[s]
        if head == ROOT:
            in_reach: cython.bint = state.depth == 1 or not self.single_root
        else:
            in_reach = state.in_buffer(head) or (head != NONE and head == state.s(1))
        if in_reach and head != (b if move.kind == LEFT else state.s(1)):
            lost += 1
        return lost

    @cython.ccall
    def is_detour(self, state: State, gold: Gold, move: Move) -> cython.bint:
        """Return whether the move is a push that counts on a repair. The paper's training avoids those too."""
        if move.kind == SHIFT:
            return state.depth > 0 and gold.heads[state.b(0)] == state.s(0)
        return move.kind == RIGHT and gold.is_wrong(move.head, move.dependent)

    def constraint(self, required: Sequence[int], spans: Sequence[Span]) -> Constraint | None:
        return None if spans else RepairableArcs(required, self.single_root)


@cython.cclass
class RepairableArcs(RequiredArcs):
    """Arc-hybrid's rules, and no arc that would have to be repaired."""

    @cython.ccall
    def allows(self, state: State, move: Move) -> cython.bint:
        if move.kind in (LEFT, REDUCE):
            return self.may_pop(state) and self.permits(move.head if move.kind == LEFT else state.s(1), state.s(0))
        head: cython.int = self.heads[state.b(0)]
        if head == ROOT and self.single_root and state.depth > 0:
            return False
        if head != NONE and (move.kind == RIGHT) != (head == state.s(0)):
            return False
        return self.may_push(state) and not ROOT < head < state.s(0)
