"""The lowest loss reachable from a state of the spine or the arc-standard system, by an Eisner chart.

The chart spans only the nodes that can still matter: the stack's roots, their spine nodes that miss a gold
dependent, and the essential words of the buffer. What makes a state differ from a fresh sentence is that a tree
below the top is *buried*: it moves again only after everything above it has been joined to something.
"""

from collections.abc import Sequence

import cython

from nparse.transitions.core.arrays import ints
from nparse.transitions.core.base import Constraint, Move, System
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.state import NONE, ROOT, State

IMPOSSIBLE = 1 << 24


class Chart:
    def __init__(self, system: System, spines: bool) -> None:
        """With `spines`, any node on a tree's two spines can take a dependent; without, only its root."""
        self.system, self.spines = system, spines
        self.after = State(0, False)
        self.cells = ints(1)

    def loss_after(self, state: State, gold: Gold, move: Move) -> cython.int:
        """The fewest wrong heads among the words that have none in `state`, if `move` comes next."""
        position: cython.int
        if self.after.length != state.length:
            self.after = State(state.length, False)
            self.nodes = ints(state.length + 1)
            self.fixed_head = ints(state.length + 1)
            self.barred_end = ints(state.length + 1)
        self.after.copy_from(state)
        self.system.apply(self.after, move)
        self.size = 0
        top: cython.int = NONE
        for position in range(self.system.single_root, self.after.depth):
            top = max(top, self._add_tree(gold, self.after.stack[position]))
        if top != NONE:
            self.barred_end[top] = NONE
        position = 0
        while gold.essential(self.after.front, position) != NONE:
            self._add_node(gold.essential(self.after.front, position), NONE)
            position += 1
        return (move.dependent != NONE and gold.is_wrong(move.head, move.dependent)) + self._lowest_loss(gold)

    def _add_node(self, node: cython.int, head: cython.int) -> cython.void:
        self.nodes[self.size], self.fixed_head[self.size], self.barred_end[self.size] = node, head, NONE
        self.size += 1

    def _add_tree(self, gold: Gold, root: cython.int) -> cython.int:
        """Add a tree as a buried one and return its root's index. A free leaf can hang anywhere, and is left out."""
        start: cython.int = self.size
        index: cython.int
        node: cython.int = self.after.leftmost[root] if self.spines else NONE
        self._add_node(root, NONE)
        while node != NONE:
            if gold.pending(self.after, node):
                self._add_node(node, self.nodes[self.size - 1])
            node = self.after.leftmost[node]
        root_index: cython.int = self.size - 1
        for index in range((self.size - start) // 2):  # the left spine was read from right to left
            low: cython.int = start + index
            high: cython.int = root_index - index
            self.nodes[low], self.nodes[high] = self.nodes[high], self.nodes[low]
            self.fixed_head[low], self.fixed_head[high] = self.fixed_head[high], self.fixed_head[low]
        node = self.after.rightmost[root] if self.spines else NONE
        while node != NONE:
            if gold.pending(self.after, node):
                self._add_node(node, self.nodes[self.size - 1])
            node = self.after.rightmost[node]
        if self.size == start + 1 and root != ROOT and gold.heads[root] == NONE and not gold.pending(self.after, root):
            self.size = start
            return NONE
        self.barred_end[root_index] = self.size - 1
        return root_index

    def _weight(self, gold: Gold, head: cython.int, dependent: cython.int) -> cython.int:
        if self.fixed_head[dependent] != NONE:
            return 0 if self.fixed_head[dependent] == head else IMPOSSIBLE
        return IMPOSSIBLE if self.nodes[dependent] == ROOT else gold.is_wrong(head, self.nodes[dependent])

    @cython.boundscheck(False)
    @cython.initializedcheck(False)
    def _lowest_loss(self, gold: Gold) -> cython.int:
        n: cython.int = self.size
        i: cython.int
        j: cython.int
        k: cython.int
        if n == 0:
            return 0
        if len(self.cells) < 5 * n * n:
            self.cells = ints(10 * n * n)
        cells: cython.int[::1] = self.cells
        # Five tables over spans [i, j], at these offsets. "Left" spans have their head at j, "right" ones at i.
        right_complete: cython.int = 0
        left_complete: cython.int = n * n
        right_arc: cython.int = 2 * n * n
        left_arc: cython.int = 3 * n * n
        left_arc_unburied: cython.int = 4 * n * n  # as left_arc, and i is free to take left dependents
        for i in range(n - 1, -1, -1):
            row: cython.int = i * n
            cells[right_complete + row + i] = cells[left_complete + row + i] = 0
            for j in range(i + 1, n):
                bare: cython.int = cells[left_complete + row + n + j]  # i has no right dependent in the span
                grown: cython.int = IMPOSSIBLE
                for k in range(i + 1, j):
                    grown = min(grown, cells[right_complete + row + k] + cells[left_complete + (k + 1) * n + j])
                weight: cython.int = self._weight(gold, self.nodes[j], i)
                cells[right_arc + row + j] = min(bare, grown) + self._weight(gold, self.nodes[i], j)
                cells[left_arc + row + j] = min(bare, grown) + weight
                # Without spines, a buried word takes a left dependent only after a right one has unburied it.
                buried: cython.bint = self.barred_end[i] != NONE and not self.spines
                cells[left_arc_unburied + row + j] = (grown if buried else min(bare, grown)) + weight
                left: cython.int = min(IMPOSSIBLE, cells[left_arc + row + j])
                for k in range(i + 1, j):
                    left = min(left, cells[left_complete + row + k] + cells[left_arc_unburied + k * n + j])
                cells[left_complete + row + j] = left
                right: cython.int = IMPOSSIBLE
                for k in range(i + 1, j + 1):
                    if self.barred_end[k] != j:  # a buried tree cannot become a right dependent as it is
                        right = min(right, cells[right_arc + row + k] + cells[right_complete + k * n + j])
                cells[right_complete + row + j] = right
        if not self.system.single_root:
            return cells[right_complete + n - 1]
        best: cython.int = IMPOSSIBLE
        for k in range(n):
            best = min(
                best, cells[left_complete + k] + cells[right_complete + k * n + n - 1] + self._weight(gold, ROOT, k)
            )
        return best


@cython.cclass
class ChartConstraint(Constraint):
    """Allows a move if a tree with all the required arcs stays reachable."""

    chart: Chart
    required: Gold

    def __init__(self, system: System, spines: bool, required: Sequence[int]) -> None:
        self.chart = Chart(system, spines)
        self.required = Gold(required)

    @cython.ccall
    def allows(self, state: State, move: Move) -> cython.bint:
        return self.chart.loss_after(state, self.required, move) == 0
