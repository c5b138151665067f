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
    """`system=arc_eager`. With `single_root`, the root takes exactly one dependent.

    With s the top of the stack and b the front of the buffer, the moves are:

        sh  push b
        la  build b → s and pop s, which has no head yet
        ra  build s → b and push b
        re  pop s, which has a head
    """

    _is_enumerated = True
    dynamic_oracle = "exact"
    constructor_settings = {"single_root": True}

    def __init__(self, single_root: bool = True) -> None:
        System.__init__(self, ("sh", "la", "ra", "re"), single_root, root_last=True, flag_slots=3, local=True)

    def list_moves(self, state: State, moves: Moves) -> cython.void:
        s: cython.int = state.s(0)
        b: cython.int = state.b(0)
        # With a single root, pushing the last word must leave exactly one word without a head.
        is_last: cython.bint = self.single_root and b == state.length
        if s != NONE and state.heads[s] == NONE:
            moves.add(LEFT, b, s)
        if s != NONE and b != ROOT and (not is_last or state.note(s, UNATTACHED) == 1):
            moves.add(RIGHT, s, b)
        if b != ROOT and (not is_last or s == NONE):
            moves.add(SHIFT)
        if s != NONE and state.heads[s] != NONE:
            moves.add(REDUCE)

    def apply(self, state: State, move: Move) -> cython.void:
        if move.dependent != NONE:
            state.attach(move.head, move.dependent)
        if move.kind in (SHIFT, RIGHT):
            unattached: cython.int = state.note(state.s(0), UNATTACHED)
            state.set_note(state.b(0), UNATTACHED, unattached + 1 if move.kind == SHIFT else unattached)
            state.shift()
        else:
            state.remove(0)

    def describe(self, state: State, move: Move, context: Context) -> cython.void:
        s: cython.int = state.s(0)
        attached: cython.int = 0  # a bit for each of the stack's top two words
        if s != NONE and state.heads[s] != NONE:
            attached |= 1
        if state.depth > 1 and state.heads[state.s(1)] != NONE:
            attached |= 2
        System.describe(self, state, move, context)
        context.flag(attached)
        context.amount(state.front + 1 - s if s != NONE else 0)
        context.amount(state.note(s, UNATTACHED))

    def cost(self, state: State, gold: Gold, move: Move) -> cython.int:
        """Return the paper's cost, with three corrections that keep it exact for a single root."""
        cost: cython.int = self._arcs_lost(state, gold, move)
        if not self.single_root:
            return cost
        # Only the bottom of the stack can still hang on the root. A word loses that arc when it is shifted onto
        # another, and so not again when it is popped.
        if move.kind == SHIFT and state.depth > 0 and gold.heads[state.b(0)] == ROOT:
            cost += 1
        if move.kind == LEFT and state.depth > 1 and move.head != ROOT and gold.heads[move.dependent] == ROOT:
            cost -= 1
        if self._is_trapped(state, gold, move):
            cost += 1
        return cost

    def _arcs_lost(self, state: State, gold: Gold, move: Move) -> cython.int:
        """Return how many gold arcs the move puts out of reach."""
        s: cython.int = state.s(0)
        b: cython.int = state.b(0)
        lost: cython.int
        head: cython.int
        if move.kind in (SHIFT, RIGHT):
            # Once b is pushed, it has no more arcs with the stack.
            lost = gold.children_on_stack(state, b)
            head = gold.heads[b]
            if move.kind == SHIFT and state.on_stack(head):
                lost += 1
            if move.kind == RIGHT and head != s and (state.on_stack(head) or state.in_buffer(head)):
                lost += 1
        else:
            # Once s is popped, it has no more arcs with the buffer.
            lost = gold.children_in_buffer(state, s)
            head = gold.heads[s]
            if move.kind == LEFT and head != b and state.in_buffer(head):
                lost += 1
        return lost

    def _is_trapped(self, state: State, gold: Gold, move: Move) -> cython.bint:
        """Return whether, after `move`, the gold arcs above the last word would leave two words without a head.

        They do if they lead to a stack word that has two headless words at or below it.
        """
        pushes: cython.bint = move.kind in (SHIFT, RIGHT)
        b: cython.int = state.front + 1
        next_b: cython.int = b + 1 if pushes else b
        if next_b > state.length:
            return False
        ancestor: cython.int = state.length
        for _ in range(state.length):  # bounded, since a later pass's target may hold a cycle
            if ancestor < next_b:
                break
            ancestor = gold.heads[ancestor]
        if pushes and ancestor == b:
            unattached: cython.int = state.note(state.s(0), UNATTACHED)
            if move.kind == SHIFT:
                unattached += 1
            return unattached >= 2
        stays_on_stack: cython.bint = state.on_stack(ancestor) and (pushes or ancestor != state.s(0))
        return stays_on_stack and state.note(ancestor, UNATTACHED) >= 2

    def constraint(self, required: Sequence[int], spans: Sequence[Span]) -> Constraint | None:
        return EagerConstraint(required, spans, self.single_root)
