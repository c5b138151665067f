"""Bottom-up systems over any monotonic set of reductions; Attardi's (2006) is one of them."""

from collections.abc import Sequence

import cython

from nparse.errors import NparseError
from nparse.transitions.core.base import Context, Move, Moves, System
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.reductions import Reductions, reduction_name
from nparse.transitions.core.state import NONE, ROOT, State
from nparse.transitions.oracles.chart import MAX_NODES, Chart
from nparse.transitions.oracles.repair import Repair


def attardi_reductions(depth: int) -> list[str]:
    """Return the names of Attardi's reductions: both arcs between the top and each other of the top `depth` words.

    Raises:
        NparseError: The depth is not from 2 to 99.
    """
    if not 2 <= depth <= 99:
        raise NparseError(f"system.depth must be from 2 to 99, not {depth}")
    return [reduction_name(side, p, 1) for p in range(2, depth + 1) for side in ("la", "ra")]


class BottomUp(System):
    """`system=bottom_up`. A move's kind is the index of its reduction, and shift comes last.

    Args:
        reductions: Names such as `la21` and `ra31`. See `Reductions` for what makes a valid set.
        single_root: Whether the root takes exactly one dependent.
    """

    _is_enumerated = True
    dynamic_oracle = "approximate"
    attached_words_leave = True
    constructor_settings = {"reductions": ["la21", "ra21"], "single_root": True}

    def __init__(self, reductions: Sequence[str], single_root: bool = True) -> None:
        self.reductions = Reductions(reductions)
        self.shift = self.reductions.count
        System.__init__(
            self,
            (*self.reductions.names, "sh"),
            single_root,
            word_slots=self.reductions.depth + 6,
            flag_slots=2,
            local=True,
        )
        self.repair = Repair(self.reductions, single_root)
        self.chart = Chart(self, spines=False)
        self.has_la21 = "la21" in self.reductions.names
        self.after = State(0, root_last=False)

    @property
    def projective(self) -> bool:  # type: ignore[override]
        return self.reductions.degree == 1

    def _fits(self, index: cython.int, depth: cython.int, words_left: cython.int) -> cython.bint:
        """Return whether the reduction of that index is legal on a stack of this depth."""
        if self.reductions.dependent[index] >= depth - 1 or self.reductions.head[index] >= depth:
            return False
        from_root: cython.bint = self.reductions.head[index] == depth - 1
        return not (from_root and self.single_root) or (depth == 2 and words_left == 0)

    def list_moves(self, state: State, moves: Moves) -> cython.void:
        index: cython.int
        for index in range(self.reductions.count):
            if self._fits(index, state.depth, state.words_left()):
                moves.add(index, state.s(self.reductions.head[index]), state.s(self.reductions.dependent[index]))
        if state.words_left():
            moves.add(self.shift)

    def apply(self, state: State, move: Move) -> cython.void:
        self._apply_kind(state, move.kind)

    def _apply_kind(self, state: State, kind: cython.int) -> cython.void:
        if kind == self.shift:
            state.shift()
        else:
            state.attach(state.s(self.reductions.head[kind]), state.s(self.reductions.dependent[kind]))
            state.remove(self.reductions.dependent[kind])

    def describe(self, state: State, move: Move, context: Context) -> cython.void:
        index: cython.int
        for index in range(self.reductions.depth + 1):
            context.word(state.s(index))
        context.word(state.b(0))
        for index in range(2):
            context.word(state.left_child(state.s(index)))
            context.word(state.right_child(state.s(index)))
        context.amount(state.s(0) - state.s(1) if state.s(1) > ROOT else 0)
        context.amount(state.depth)

    def _gold_reduction(self, state: State, gold: Gold) -> cython.int:
        """Return the index of the first reduction that builds a gold arc to a complete dependent, or NONE."""
        index: cython.int
        for index in range(self.reductions.count):
            if self._fits(index, state.depth, state.words_left()):
                dependent: cython.int = state.s(self.reductions.dependent[index])
                if gold.heads[dependent] == state.s(self.reductions.head[index]) and not gold.pending(state, dependent):
                    return index
        return NONE

    def is_correct(self, state: State, gold: Gold, move: Move) -> cython.bint:
        """A reduction is correct if it is a gold one. A shift is if the canonical oracle still succeeds after it."""
        if move.kind != self.shift:
            return gold.heads[move.dependent] == move.head and not gold.pending(state, move.dependent)
        if self._gold_reduction(state, gold) == NONE:
            return True
        self._look_ahead(state, gold, move)
        return self.repair.finish(self.after, gold) == 0

    def _look_ahead(self, state: State, gold: Gold, move: Move) -> cython.void:
        """Put the state after `move` into `after`, and load it into `repair`."""
        if self.after.length != state.length:
            self.after = State(state.length, root_last=False)
        self.after.copy_from(state)
        self.apply(self.after, move)
        self.repair.load(self.after, gold)
        if move.dependent != NONE and gold.is_wrong(move.head, move.dependent):
            self.repair.loss += 1

    def cost(self, state: State, gold: Gold, move: Move) -> cython.int:
        """Return the loss of the better of two ways to finish: the repair policy's, and the best by la21 and ra21."""
        self._look_ahead(state, gold, move)
        loss: cython.int = self.repair.finish(self.after, gold)
        # The chart is slow, and rarely wins unless the policy lost two arcs that were each within reach.
        if self.has_la21 and loss > self.repair.lost_at_start + 1:
            return min(loss, self.chart.loss_after(state, gold, move))
        return loss

    def steering_cost(self, state: State, required: Gold, move: Move) -> cython.int:
        """Return the required arcs that la21 and ra21 alone would lose after `move`.

        The long reductions could save some, but they are rare, and a model that is forced into them goes astray.
        """
        if not self.has_la21:
            return self.cost(state, required, move)
        self.chart.list_nodes(state, required, move)
        lost: cython.int = self.chart.lowest_loss() if self.chart.size <= MAX_NODES else 0
        if move.dependent != NONE and required.is_wrong(move.head, move.dependent):
            lost += 1
        return lost
