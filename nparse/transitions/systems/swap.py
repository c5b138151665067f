"""Arc-hybrid with SWAP, and its static-dynamic oracle (de Lhoneux, Stymne and Nivre 2017).

The oracle swaps exactly when the stack's top follows the buffer's front in the gold tree's projective order. The
other costs are arc-hybrid's on the reordered sentence, where a stack word that will be swapped back counts as
part of the buffer. A stack word that will not be is *settled*.
"""

from collections.abc import Sequence

import cython

from nparse.data.sentence import Span
from nparse.transitions.constraints.reordering import MAX_WORDS, ReorderingConstraint
from nparse.transitions.core.base import Constraint, Context, Move, Moves
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.state import NONE, ROOT, State
from nparse.transitions.systems.arc_hybrid import SHIFT, ArcHybrid
from nparse.trees.checks import projective_order

SWAP = cython.declare(cython.int, 3)


@cython.cclass
class Swap(ArcHybrid):
    """`system=swap`. With `single_root`, the root takes exactly one dependent.

    `swap` moves the top of the stack to the second place of the buffer, if the two are still in the sentence's order.
    """

    _is_enumerated = True
    projective = False
    dynamic_oracle = "static-dynamic"
    constructor_settings = {"single_root": True}
    max_words = 2_000

    def __init__(self, single_root: bool = True) -> None:
        ArcHybrid.__init__(self, single_root)
        self.kinds += ("swap",)
        self.word_slots += 1
        self.flag_slots += 1
        self.local = False

    @cython.ccall
    def list_moves(self, state: State, moves: Moves) -> cython.void:
        if ROOT < state.s(0) < state.b(0):
            moves.add(SWAP)
        ArcHybrid.list_moves(self, state, moves)

    @cython.ccall
    def apply(self, state: State, move: Move) -> cython.void:
        if move.kind == SWAP:
            state.swap()
        else:
            ArcHybrid.apply(self, state, move)

    @cython.ccall
    def describe(self, state: State, move: Move, context: Context) -> cython.void:
        ArcHybrid.describe(self, state, move, context)
        context.word(state.b(1))
        swapped: cython.int = 0  # a bit for each pair of neighbours that is out of the sentence's order
        if state.s(0) > state.b(0):
            swapped |= 1
        if state.s(1) > state.s(0):
            swapped |= 2
        if state.b(0) > state.b(1) > ROOT:
            swapped |= 4
        context.flag(swapped)

    def prepare(self, gold: Gold) -> None:
        """Fill `gold.order` with each node's rank in the projective order. The root comes last."""
        heads = list(gold.heads[1:])
        # A partial tree has no projective order, so it keeps the sentence's.
        order = range(1, gold.length + 1) if NONE in heads else projective_order(heads)
        word: cython.int
        for word, rank in enumerate([gold.length + 1, *order]):
            gold.order[word] = rank

    @cython.ccall
    def may_explore(self, state: State, gold: Gold, move: Move) -> cython.bint:
        """Return whether the move swaps exactly if a swap is due. The oracle is static in that."""
        swap_is_due: cython.bint = state.depth > 0 and gold.order[state.s(0)] > gold.order[state.b(0)]
        return swap_is_due == (move.kind == SWAP)

    @cython.ccall
    def cost(self, state: State, gold: Gold, move: Move) -> cython.int:
        if not self.may_explore(state, gold, move):
            return state.length + 1  # more than any other move's
        if move.kind == SWAP:
            return 0
        next_rank: cython.int = state.length + 1  # the lowest in the buffer
        position: cython.int
        for position in range(state.front, state.length):
            next_rank = min(next_rank, gold.order[state.buffer[position]])
        if move.kind == SHIFT:
            # Shifting settles the word only if it comes next, and the whole stack is settled by then.
            return ArcHybrid.cost(self, state, gold, move) if gold.order[state.b(0)] == next_rank else 0
        s: cython.int = move.dependent
        is_settled: cython.bint = gold.order[s] < next_rank
        if is_settled:
            return ArcHybrid.cost(self, state, gold, move)
        # s would have been swapped back, and could then have met any word that is left.
        lost: cython.int = gold.pending(state, s)
        head: cython.int = gold.heads[s]
        if head != move.head and (state.on_stack(head) or state.in_buffer(head)):
            lost += 1
        return lost

    @cython.ccall
    def steering_cost(self, state: State, required: Gold, move: Move) -> cython.int:
        """Return the required arcs that the move loses without swaps. A model that is forced to swap goes astray."""
        return 0 if move.kind == SWAP else ArcHybrid.cost(self, state, required, move)

    def constraint(self, required: Sequence[int], spans: Sequence[Span]) -> Constraint | None:
        if spans or len(required) > MAX_WORDS:
            return None
        return ReorderingConstraint(required, self.single_root, self.start(len(required)))
