"""Arc-hybrid with one derivation for each tree: a word takes its head on the left as early as it can."""

from collections.abc import Sequence

import cython

from nparse.data.sentence import Span
from nparse.transitions.core.base import Constraint, Move, Moves
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.state import NONE, ROOT, State
from nparse.transitions.oracles.chart import Chart
from nparse.transitions.oracles.eisner import IMPOSSIBLE
from nparse.transitions.systems.arc_hybrid import LEFT, RIGHT, SHIFT, ArcHybrid


@cython.cfunc
def _follows_left(state: State) -> cython.bint:
    """Return whether the last move was LEFT. Once the buffer's front has a dependent, only LEFT and SHIFT are legal."""
    if state.b(0) == ROOT:
        return state.right_child(ROOT) != NONE
    return state.left_child(state.b(0)) != NONE


@cython.cclass
class HybridChart(Chart):
    """The lowest loss that a state can reach.

    A word that has let its turn for RIGHT pass gets another only by taking a dependent on its right. So arcs that are
    each reachable may not be reachable together, and counting the lost ones would not do.
    """

    def __init__(self, system: ArcHybrid) -> None:
        Chart.__init__(self, system, False)
        self.buries_heads = False
        self.single_root = True  # several roots hang from one last node, which is ROOT

    @cython.cfunc
    def list_nodes(self, state: State, gold: Gold, move: Move) -> cython.void:
        position: cython.int
        if self.after.length != state.length:
            self.after = State(state.length, True)
        self.after.copy_from(state)
        self.system.apply(self.after, move)
        self.gold = gold
        self.clear(state.length)
        for position in range(self.after.depth):
            self.add_node(self.after.stack[position])
            if position < self.after.depth - 1 or move.kind == LEFT:
                self.barred_end[position] = position
        if self.after.b(0) != ROOT:
            self.list_buffer()
        if not self.system.single_root:
            self.add_node(ROOT)

    @cython.cfunc
    def list_buffer(self) -> cython.void:
        """Add the buffer's words that matter. Its front always does, since it may give the stack's top another turn."""
        word: cython.int
        front: cython.int = self.after.b(0)
        self.add_node(front)
        if self.gold.derivable:
            index: cython.int = 0
            while self.gold.essential(front, index) != NONE:
                self.add_node(self.gold.essential(front, index))
                index += 1
            return
        # In a partial tree, a word without known arcs can give a turn for nothing. One of each run is enough.
        for word in range(front + 1, self.after.length + 1):
            if not (self.is_free_leaf(word) and self.is_free_leaf(word - 1)):
                self.add_node(word)

    @cython.cfunc
    def weight(self, head: cython.int, dependent: cython.int) -> cython.int:
        word: cython.int = self.nodes[dependent]
        if head == NONE and not self.system.single_root:
            return 0 if word == ROOT else IMPOSSIBLE
        if word == ROOT:
            return IMPOSSIBLE
        if head == NONE:
            return self.gold.is_wrong(ROOT, word)
        # The only stack word that can head another is the one right below it.
        if max(head, dependent) < self.after.depth and head != dependent - 1:
            return IMPOSSIBLE
        return self.gold.is_wrong(self.nodes[head], word)


@cython.cclass
class UnambiguousHybrid(ArcHybrid):
    """RIGHT is not legal right after LEFT."""

    _is_enumerated = True
    unambiguous = True
    constructor_settings = {"single_root": True}
    chart: HybridChart

    def __init__(self, single_root: bool = True) -> None:
        ArcHybrid.__init__(self, single_root)
        self.chart = HybridChart(self)

    @cython.ccall
    def list_moves(self, state: State, moves: Moves) -> cython.void:
        front: cython.int = state.b(0)
        if state.depth == 1 or (state.depth > 1 and not (self.single_root and front == ROOT)):
            moves.add(LEFT, front, state.s(0))
        if state.depth > 1 and not _follows_left(state):
            moves.add(RIGHT, state.s(1), state.s(0))
        if front != ROOT:
            moves.add(SHIFT)

    @cython.ccall
    def is_correct(self, state: State, gold: Gold, move: Move) -> cython.bint:
        top: cython.int = state.s(0)
        is_due: cython.bint = state.depth > 1 and gold.heads[top] == state.s(1) and not gold.pending(state, top)
        if is_due:
            return move.kind == RIGHT
        return ArcHybrid.cost(self, state, gold, move) == 0

    @cython.ccall
    def cost(self, state: State, gold: Gold, move: Move) -> cython.int:
        return self.chart.loss_after(state, gold, move)

    def constraint(self, required: Sequence[int], spans: Sequence[Span]) -> Constraint | None:
        """Return None: the dynamic oracle steers a search towards required arcs."""
        return None
