"""Arc-eager (Nivre 2003) with the root last, and its dynamic oracle (Goldberg and Nivre 2012)."""

from collections.abc import Sequence

import cython

from nparse.data.sentence import Span
from nparse.transitions.constraints.eager import EagerConstraint
from nparse.transitions.core.base import Constraint, Context, Move, Moves, System
from nparse.transitions.core.eager_moves import LEFT, REDUCE, RIGHT, SHIFT, UNATTACHED
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.state import NONE, ROOT, State


class ArcEager(System):
    _is_enumerated = True
    dynamic_oracle = "exact"
    constructor_settings = {"single_root": True}

    def __init__(self, single_root: bool = True) -> None:
        System.__init__(self, ("sh", "la", "ra", "re"), single_root, root_last=True, flag_slots=3, local=True)

    def list_moves(self, state: State, moves: Moves) -> cython.void:
        s: cython.int = state.s(0)
        b: cython.int = state.b(0)
        # With a single root, pushing the last word must leave exactly one word without a head.
        last: cython.bint = self.single_root and b == state.length
        if s != NONE and state.heads[s] == NONE:
            moves.add(LEFT, b, s)
        if s != NONE and b != ROOT and (not last or state.note(s, UNATTACHED) == 1):
            moves.add(RIGHT, s, b)
        if b != ROOT and (not last or s == NONE):
            moves.add(SHIFT)
        if s != NONE and state.heads[s] != NONE:
            moves.add(REDUCE)

    def apply(self, state: State, move: Move) -> cython.void:
        if move.dependent != NONE:
            state.attach(move.head, move.dependent)
        if move.kind in (SHIFT, RIGHT):
            state.set_note(state.b(0), UNATTACHED, state.note(state.s(0), UNATTACHED) + (move.kind == SHIFT))
            state.shift()
        else:
            state.remove(0)

    def describe(self, state: State, move: Move, context: Context) -> cython.void:
        s: cython.int = state.s(0)
        System.describe(self, state, move, context)
        context.flag((s != NONE and state.heads[s] != NONE) + 2 * (state.depth > 1 and state.heads[state.s(1)] != NONE))
        context.amount(state.front + 1 - s if s != NONE else 0)
        context.amount(state.note(s, UNATTACHED))

    def cost(self, state: State, gold: Gold, move: Move) -> cython.int:
        cost: cython.int = self._arcs_lost(state, gold, move)
        if not self.single_root:
            return cost
        # Only the bottom of the stack can still become the root.
        if move.kind == SHIFT and state.depth > 0 and gold.heads[state.b(0)] == ROOT:
            cost += 1
        if move.kind == LEFT and state.depth > 1 and move.head != ROOT and gold.heads[move.dependent] == ROOT:
            cost -= 1
        return cost + self._is_trapped(state, gold, move)

    def _arcs_lost(self, state: State, gold: Gold, move: Move) -> cython.int:
        s: cython.int = state.s(0)
        b: cython.int = state.b(0)
        if move.kind == SHIFT:
            return gold.children_on_stack(state, b) + state.on_stack(gold.heads[b])
        if move.kind == RIGHT:
            return gold.children_on_stack(state, b) + (
                gold.heads[b] != s and (state.on_stack(gold.heads[b]) or state.in_buffer(gold.heads[b]))
            )
        if move.kind == LEFT:
            return gold.children_in_buffer(state, s) + (gold.heads[s] != b and state.in_buffer(gold.heads[s]))
        return gold.children_in_buffer(state, s)

    def _is_trapped(self, state: State, gold: Gold, move: Move) -> cython.bint:
        """After `move`, do the last word's gold ancestors lead to a stack word that keeps two words headless?"""
        pushes: cython.bint = move.kind in (SHIFT, RIGHT)
        front: cython.int = state.front + 1 + pushes
        node: cython.int = state.length
        if front > node:
            return False
        for _ in range(state.length):  # bounded, since a later pass's target may hold a cycle
            if node < front:
                break
            node = gold.heads[node]
        if pushes and node == front - 1:
            return state.note(state.s(0), UNATTACHED) + (move.kind == SHIFT) >= 2
        return state.on_stack(node) and (pushes or node != state.s(0)) and state.note(node, UNATTACHED) >= 2

    def constraint(self, required: Sequence[int], spans: Sequence[Span]) -> Constraint | None:
        return EagerConstraint(required, spans, self.single_root)
