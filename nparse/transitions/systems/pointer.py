"""Left-to-right pointing (Fernández-González and Gómez-Rodríguez 2019): each word in turn picks any head."""

from collections.abc import Sequence

import cython

from nparse.data.sentence import Span
from nparse.transitions.constraints.acyclic import AcyclicArcs
from nparse.transitions.core.base import Constraint, Context, Move, Moves, System
from nparse.transitions.core.forest import Forest
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.state import NONE, ROOT, State

FROM_LEFT = cython.declare(cython.int, 0)
FROM_RIGHT = cython.declare(cython.int, 1)
FROM_ROOT = cython.declare(cython.int, 2)


@cython.cclass
class Pointer(System):
    """`system=pointer`. With `single_root`, the root takes exactly one dependent.

    The word in turn is the front of the buffer. Each head that closes no cycle is a move with its own context.
    """

    _is_enumerated = True
    projective = False
    dynamic_oracle = "exact"
    max_words = 2_000
    constructor_settings = {"single_root": True}

    def __init__(self, single_root: bool = True) -> None:
        System.__init__(self, ("ra", "la", "root"), single_root, word_slots=5, flag_slots=1)

    @cython.ccall
    def list_moves(self, state: State, moves: Moves) -> cython.void:
        word: cython.int = state.b(0)
        head: cython.int
        if word == NONE:
            return
        if not self.single_root or state.rightmost[ROOT] == NONE:
            moves.add(FROM_ROOT, ROOT, word, ROOT)
        for head in range(1, state.length + 1):
            if state.top_of(head) != word:
                moves.add(FROM_LEFT if head < word else FROM_RIGHT, head, word, head)

    @cython.ccall
    def apply(self, state: State, move: Move) -> cython.void:
        state.join(move.head, move.dependent)
        state.shift()

    @cython.ccall
    def describe(self, state: State, move: Move, context: Context) -> cython.void:
        is_left: cython.bint = move.head < move.dependent
        context.word(move.dependent)
        context.word(move.head if is_left else NONE)
        context.word(NONE if is_left else move.head)
        context.word(state.heads[move.head])
        context.word(state.rightmost[move.head] if is_left else state.leftmost[move.head])
        context.amount(move.dependent - move.head if move.head != ROOT else 0)

    @cython.ccall
    def is_correct(self, state: State, gold: Gold, move: Move) -> cython.bint:
        return gold.heads[move.dependent] == move.head

    @cython.ccall
    def cost(self, state: State, gold: Gold, move: Move) -> cython.int:
        """With the gold arcs of the words to come added, a cycle costs one arc, and so does a second root."""
        forest: Forest = gold.forest()
        word: cython.int
        if forest.stamp != state.stamp():  # all the moves of a state share this
            forest.stamp = state.stamp()
            forest.counts[ROOT] = 0  # the root's dependents
            for word in range(1, state.length + 1):
                forest.heads[word] = state.heads[word] if word <= move.dependent else gold.heads[word]
                if forest.heads[word] == ROOT:
                    forest.counts[ROOT] += 1
            forest.find_tops()
        cost: cython.int = 0
        if gold.is_wrong(move.head, move.dependent):
            cost += 1
        if forest.tops[move.head] == move.dependent:  # it closes a cycle
            cost += 1
        roots: cython.int = forest.counts[ROOT]
        if move.head == ROOT:
            roots += 1
        if self.single_root and roots > 1:
            cost += 1
        return cost

    def constraint(self, required: Sequence[int], spans: Sequence[Span]) -> Constraint | None:
        return None if spans else AcyclicArcs(required, self.single_root)

    def move_name(self, move: Move) -> str:
        return "root" if move.head == ROOT else f"{self.kinds[move.kind]}_{abs(move.head - move.dependent)}"
