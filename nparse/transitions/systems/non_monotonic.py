"""The arc-eager that can repair its own arcs (Honnibal, Goldberg and Johnson 2013).

Left-arc may replace the head of the stack's top, and reduce attaches a headless top to the word below it. So a word's
head is settled only when it is popped, as in arc-hybrid, and that system's costs are exact here too.
"""

from collections.abc import Sequence

import cython

from nparse.data.sentence import Span
from nparse.transitions.constraints.required import RequiredArcs
from nparse.transitions.core.base import Constraint, Context, Move, Moves, System
from nparse.transitions.core.eager_moves import LEFT, REDUCE, RIGHT, SHIFT, UNATTACHED
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.state import NONE, ROOT, State

EARLIER_SIBLING = cython.declare(cython.int, 1)  # a note: its head's rightmost dependent before it


@cython.cclass
class NonMonotonic(System):
    _is_enumerated = True
    dynamic_oracle = "exact"
    constructor_settings = {"single_root": True}

    def __init__(self, single_root: bool = True) -> None:
        System.__init__(self, ("sh", "la", "ra", "re"), single_root, root_last=True, flag_slots=3, local=True)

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
        if move.dependent != NONE:
            state.attach(move.head, move.dependent)
        if move.kind in (SHIFT, RIGHT):
            state.set_note(state.b(0), UNATTACHED, state.note(state.s(0), UNATTACHED) + (move.kind == SHIFT))
            state.shift()
        else:
            state.remove(0)

    @cython.ccall
    def describe(self, state: State, move: Move, context: Context) -> cython.void:
        s: cython.int = state.s(0)
        System.describe(self, state, move, context)
        context.flag((s != NONE and state.heads[s] != NONE) + 2 * (state.depth > 1 and state.heads[state.s(1)] != NONE))
        context.amount(state.front + 1 - s if s != NONE else 0)
        context.amount(state.note(s, UNATTACHED))

    @cython.ccall
    def cost(self, state: State, gold: Gold, move: Move) -> cython.int:
        s: cython.int = state.s(0)
        b: cython.int = state.b(0)
        pushes: cython.bint = move.kind in (SHIFT, RIGHT)
        head: cython.int = gold.heads[b if pushes else s]
        if pushes:
            cost: cython.int = head != s and state.on_stack(head)
            child: cython.int = gold.first_child[b]
            while child != NONE:
                cost += state.on_stack(child)
                child = gold.next_sibling[child]
            return cost + (self.single_root and head == ROOT and state.depth > 0)
        if head == ROOT:
            reachable: cython.bint = state.depth == 1 or not self.single_root
        else:
            reachable = state.in_buffer(head) or (head != NONE and head == state.s(1))
        return gold.children_in_buffer(state, s) + (reachable and head != (b if move.kind == LEFT else state.s(1)))

    @cython.ccall
    def is_detour(self, state: State, gold: Gold, move: Move) -> cython.bint:
        """A push that counts on a repair, as in the paper's training."""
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
