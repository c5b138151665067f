"""Easy-first (Goldberg and Elhadad 2010). The stack is the list of the words that have no head yet."""

from collections.abc import Sequence

import cython

from nparse.data.sentence import Span
from nparse.transitions.constraints.required import PendingArcs
from nparse.transitions.core.base import Constraint, Context, Move, Moves, System
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.state import NONE, ROOT, State

LEFT = cython.declare(cython.int, 0)
RIGHT = cython.declare(cython.int, 1)


@cython.cclass
class EasyFirst(System):
    """`system=easy_first`. With `single_root`, the root takes exactly one dependent.

    A move builds a left or a right arc between any two neighbours in the list, and takes the dependent out of it.
    """

    _is_enumerated = True
    dynamic_oracle = "exact"
    constructor_settings = {"single_root": True}
    attached_words_leave = True
    max_words = 2_000

    def __init__(self, single_root: bool = True) -> None:
        System.__init__(self, ("la", "ra"), single_root, word_slots=8, flag_slots=2)

    @cython.ccall
    def start(self, length: cython.int) -> State:
        state: State = System.start(self, length)
        for _ in range(length):
            state.shift()
        return state

    @cython.ccall
    def list_moves(self, state: State, moves: Moves) -> cython.void:
        """A pair's anchor is the distance of its right word from the end of the list."""
        anchor: cython.int
        for anchor in range(state.depth - 2, -1, -1):
            left: cython.int = state.s(anchor + 1)
            right: cython.int = state.s(anchor)
            if left != ROOT:
                moves.add(LEFT, right, left, anchor)
            if left != ROOT or self.may_attach_to_root(state):
                moves.add(RIGHT, left, right, anchor)

    @cython.ccall
    def apply(self, state: State, move: Move) -> cython.void:
        state.attach(move.head, move.dependent)
        state.remove(move.anchor + 1 if move.kind == LEFT else move.anchor)

    @cython.ccall
    def describe(self, state: State, move: Move, context: Context) -> cython.void:
        left: cython.int = state.s(move.anchor + 1)
        right: cython.int = state.s(move.anchor)
        context.word(left)
        context.word(right)
        context.word(state.s(move.anchor + 2))
        context.word(state.s(move.anchor - 1) if move.anchor else NONE)
        context.word(state.left_child(left))
        context.word(state.right_child(left))
        context.word(state.left_child(right))
        context.word(state.right_child(right))
        context.amount(right - left)
        context.amount(state.depth)

    @cython.ccall
    def cost(self, state: State, gold: Gold, move: Move) -> cython.int:
        """The dependent leaves the list, so it loses its arcs with all the words that are still there."""
        lost: cython.int = gold.pending(state, move.dependent)
        head: cython.int = gold.heads[move.dependent]
        if head != move.head and state.on_stack(head):
            lost += 1
        return lost

    def constraint(self, required: Sequence[int], spans: Sequence[Span]) -> Constraint | None:
        return None if spans else PendingArcs(required)
