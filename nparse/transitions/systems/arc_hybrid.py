"""Arc-hybrid (Kuhlmann, Gómez-Rodríguez and Satta 2011) and its dynamic oracle (Goldberg and Nivre 2013)."""

from collections.abc import Sequence

import cython
import numpy as np

from nparse.data.sentence import Span
from nparse.transitions.constraints.charts import ChartConstraint
from nparse.transitions.constraints.required import RequiredArcs
from nparse.transitions.core.base import Constraint, Context, Move, Moves, System
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.state import NONE, ROOT, State

SHIFT = 0
LEFT = 1
RIGHT = 2
globals().update(SHIFT=SHIFT, LEFT=LEFT, RIGHT=RIGHT)
_PAIR_WORDS = 2
_PAIR_FLAGS = 1


class ArcHybrid(System):
    """A word leaves the stack when it gets its head: the buffer's front by LEFT, or the word below it by RIGHT."""

    _is_enumerated = True
    unambiguous = False
    dynamic_oracle = "exact"
    attached_words_leave = True
    constructor_settings = {"single_root": True}

    def __init__(self, single_root: bool = True) -> None:
        System.__init__(self, ("sh", "la", "ra"), single_root, root_last=True, flag_slots=3, local=True)
        self.shows_pairs = False

    def show_pairs(self) -> None:
        """From now on, a move is described by the stack's top and the buffer's front alone."""
        self.shows_pairs = True
        self.word_slots = _PAIR_WORDS
        self.flag_slots = _PAIR_FLAGS

    def list_moves(self, state: State, moves: Moves) -> cython.void:
        front: cython.int = state.b(0)
        if state.depth == 1 or (state.depth > 1 and not (self.single_root and front == ROOT)):
            moves.add(LEFT, front, state.s(0))
        if state.depth > 1:
            moves.add(RIGHT, state.s(1), state.s(0))
        if front != ROOT:
            moves.add(SHIFT)

    def apply(self, state: State, move: Move) -> cython.void:
        if move.kind == SHIFT:
            state.shift()
        else:
            state.attach(move.head, move.dependent)
            state.remove(0)

    def describe(self, state: State, move: Move, context: Context) -> cython.void:
        if self.shows_pairs:
            _describe_pair(state.s(0), state.b(0), context)
            return
        System.describe(self, state, move, context)
        context.amount(state.b(0) - state.s(0) if state.depth > 0 and state.b(0) != ROOT else 0)
        context.amount(state.s(0) - state.s(1) if state.depth > 1 else 0)
        context.amount(state.depth)

    def cost(self, state: State, gold: Gold, move: Move) -> cython.int:
        top: cython.int = state.s(0)
        front: cython.int = state.b(0)
        head: cython.int = gold.heads[front if move.kind == SHIFT else top]
        # With a single root, only the bottom of the stack can still take it.
        if move.kind == SHIFT:
            loses_head: cython.bint = head != top and state.on_stack(head)
            loses_root: cython.bint = self.single_root and head == ROOT and state.depth > 0
            lost: cython.int = gold.children_on_stack(state, front)
            return lost + 1 if loses_head or loses_root else lost
        if head == ROOT:
            reachable: cython.bint = state.depth == 1 or not self.single_root
        else:
            reachable = state.in_buffer(head) or (head != NONE and head == state.s(1))
        lost = gold.children_in_buffer(state, top)
        return lost + 1 if reachable and head != move.head else lost

    def constraint(self, required: Sequence[int], spans: Sequence[Span]) -> Constraint | None:
        if spans:
            return ChartConstraint(self, spines=False, required=required, spans=spans)
        return HybridConstraint(required, self.single_root)


def _describe_pair(top: cython.int, front: cython.int, context: Context) -> cython.void:
    context.word(top)
    context.word(front)
    context.amount(0 if top == NONE or front == ROOT else front - top)


def pair_contexts(lengths: Sequence[int], first_words: Sequence[int]) -> np.ndarray:
    """Return the contexts of a system that shows pairs, for each front and each top before it in these sentences."""
    length: cython.int
    top: cython.int
    front: cython.int
    context: Context = Context(_PAIR_WORDS, _PAIR_FLAGS)
    for length, first_word in zip(lengths, first_words):
        context.offset = first_word
        for front in range(1, length + 2):
            for top in range(front):
                _describe_pair(top if top else NONE, front if front <= length else ROOT, context)
                context.close()
    return context.rows.to_array().reshape(-1, _PAIR_WORDS + _PAIR_FLAGS)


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
