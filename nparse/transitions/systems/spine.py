"""The spine system (Sartorio, Satta and Nivre 2013).

The stack holds the roots of trees. A tree's left spine is its root and the chain of outermost left dependents
below it, and likewise on the right. `la_k` attaches the second tree to the k-th node of the top tree's left spine;
`ra_k` attaches the top tree to the k-th node of the second tree's right spine.
"""

from collections.abc import Sequence

import cython

from nparse.data.sentence import Span
from nparse.transitions.constraints.charts import ChartConstraint
from nparse.transitions.core.base import Constraint, Context, Move, Moves, System
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.state import NONE, ROOT, State
from nparse.transitions.oracles.chart import Chart

SHIFT = cython.declare(cython.int, 0)
LEFT = cython.declare(cython.int, 1)
RIGHT = cython.declare(cython.int, 2)
LEFT_DEEP = cython.declare(cython.int, 3)
RIGHT_DEEP = cython.declare(cython.int, 4)


@cython.cclass
class Spine(System):
    """`system=spine`. With `single_root`, the root takes exactly one dependent.

    `la_1` and `ra_1` are a kind of move each. All the deeper arcs of a side share another kind.
    """

    _is_enumerated = True
    dynamic_oracle = "exact"
    constructor_settings = {"single_root": True}
    max_words = 2_000
    chart: Chart

    def __init__(self, single_root: bool = True) -> None:
        System.__init__(self, ("sh", "la", "ra", "la", "ra"), single_root, word_slots=9, flag_slots=3)
        self.chart = Chart(self, spines=True)

    @cython.ccall
    def list_moves(self, state: State, moves: Moves) -> cython.void:
        """The anchor is k - 1, negated on the left, so la_1, ra_1 and sh share the context of the two roots."""
        top: cython.int = state.s(0)
        second: cython.int = state.s(1)
        if second > ROOT:
            self._add_deep_moves(state, moves, LEFT_DEEP, top, second)
        if second > ROOT or (second == ROOT and self.may_attach_to_root(state)):
            self._add_deep_moves(state, moves, RIGHT_DEEP, second, top)
            moves.add(RIGHT, second, top)
        if second > ROOT:
            moves.add(LEFT, top, second)
        if state.words_left():
            moves.add(SHIFT)

    @cython.cfunc
    def _add_deep_moves(
        self, state: State, moves: Moves, kind: cython.int, node: cython.int, dependent: cython.int
    ) -> cython.void:
        """List an arc to `dependent` from each node below `node` on its spine."""
        anchor: cython.int = 0
        while True:
            node = state.leftmost[node] if kind == LEFT_DEEP else state.rightmost[node]
            if node == NONE:
                return
            anchor += -1 if kind == LEFT_DEEP else 1
            moves.add(kind, node, dependent, anchor)

    @cython.ccall
    def apply(self, state: State, move: Move) -> cython.void:
        if move.kind == SHIFT:
            state.shift()
        else:
            state.attach(move.head, move.dependent)
            state.remove(1 if move.kind in (LEFT, LEFT_DEEP) else 0)

    @cython.ccall
    def describe(self, state: State, move: Move, context: Context) -> cython.void:
        left: cython.int = move.head if move.kind == RIGHT_DEEP else state.s(1)
        right: cython.int = move.head if move.kind == LEFT_DEEP else state.s(0)
        parent: cython.int = state.heads[move.head] if move.anchor else NONE
        context.word(left)
        context.word(right)
        context.word(parent)
        context.word(state.heads[parent] if parent != NONE else NONE)
        context.word(state.s(2))
        context.word(state.b(0))
        context.word(state.right_child(left))
        context.word(state.left_child(right))
        context.word(state.right_child(right))
        context.amount(right - left if left > ROOT else 0)
        context.amount(move.anchor)
        context.amount(state.depth)

    @cython.ccall
    def is_correct(self, state: State, gold: Gold, move: Move) -> cython.bint:
        """The paper's Lemma 1: an arc is correct if it is gold.

        A shift is correct if the top tree's root has its gold head to its right, or a node of its right spine has a
        gold dependent in the buffer.
        """
        if move.kind != SHIFT:
            return gold.heads[move.dependent] == move.head
        node: cython.int = state.s(0)
        head: cython.int = gold.heads[node]
        if node == ROOT or head > node or (head == ROOT and self.single_root):
            return True
        while node != NONE:
            if gold.children_in_buffer(state, node):
                return True
            node = state.rightmost[node]
        return False

    @cython.ccall
    def cost(self, state: State, gold: Gold, move: Move) -> cython.int:
        return self.chart.loss_after(state, gold, move)

    def constraint(self, required: Sequence[int], spans: Sequence[Span]) -> Constraint | None:
        return ChartConstraint(self, spines=True, required=required, spans=spans)

    def move_name(self, move: Move) -> str:
        return "sh" if move.kind == SHIFT else f"{self.kinds[move.kind]}_{abs(move.anchor) + 1}"
