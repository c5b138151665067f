"""The lowest loss reachable from a state of the spine, the arc-standard or the arc-hybrid system.

The chart spans only the nodes that can still matter: the stack's roots, their spine nodes that miss a gold
dependent, and the essential words of the buffer.
"""

import cython

from nparse.transitions.core.arrays import ints
from nparse.transitions.core.base import Move, System
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.state import NONE, ROOT, State
from nparse.transitions.oracles.eisner import IMPOSSIBLE, Eisner

MAX_NODES = 64  # in parsing, since the chart is cubic in its nodes


class Chart(Eisner):
    """Finds the lowest loss after a move of `system`.

    With `spines`, any node on a tree's two spines can take a dependent. Without, only the tree's root can.
    """

    def __init__(self, system: System, spines: bool) -> None:
        Eisner.__init__(self, system.single_root, buries_heads=not spines)
        self.system = system
        self.spines = spines
        self.after = State(0, root_last=False)

    def loss_after(self, state: State, gold: Gold, move: Move) -> cython.int:
        """Return the fewest wrong heads among the words that have none in `state`, if `move` comes next."""
        self.list_nodes(state, gold, move)
        loss: cython.int = self.lowest_loss()
        if move.dependent != NONE and gold.is_wrong(move.head, move.dependent):
            loss += 1
        return loss

    def list_nodes(self, state: State, gold: Gold, move: Move) -> cython.void:
        """Put the state after `move` into `after`, and its nodes that matter into the chart."""
        position: cython.int
        if self.after.length != state.length:
            self.after = State(state.length, self.system.root_last)
            self.fixed_head = ints(state.length + 1)
        self.after.copy_from(state)
        self.system.apply(self.after, move)
        self.gold = gold
        self.single_root = self.system.single_root
        self.clear(state.length)
        # The root is the chart's first node if it may have several dependents. A single root is not in the chart.
        bottom: cython.int = 0
        if self.system.root_last and not self.single_root:
            self.add_word(ROOT, NONE)
        elif self.single_root and not self.system.root_last:
            bottom = 1
        top: cython.int = NONE
        for position in range(bottom, self.after.depth):
            top = max(top, self._add_tree(self.after.stack[position]))
        if top != NONE:
            self.barred_end[top] = NONE  # the top tree is not buried
        self.list_buffer()

    def list_buffer(self) -> cython.void:
        """Add the buffer's words that matter."""
        index: cython.int = 0
        while self.gold.essential(self.after.front, index) != NONE:
            self.add_word(self.gold.essential(self.after.front, index), NONE)
            index += 1

    def matters(self, node: cython.int) -> cython.bint:
        """Return whether a spine node must be in the chart."""
        return self.gold.pending(self.after, node) > 0

    def is_free_leaf(self, node: cython.int) -> cython.bint:
        """Return whether a word has no gold head and awaits no dependent. It can hang anywhere, so it is left out."""
        return self.gold.heads[node] == NONE and not self.gold.pending(self.after, node)

    def add_word(self, node: cython.int, head: cython.int) -> cython.void:
        """Add a node that must hang on `head`, or on any node if that is NONE."""
        self.fixed_head[self.size] = head
        self.add_node(node)

    def _add_tree(self, root: cython.int) -> cython.int:
        """Add a tree of the stack as a buried one. Return its root's index, or NONE if it is left out."""
        start: cython.int = self.size
        self.add_word(root, NONE)
        if self.spines:
            self._add_left_spine(root, start)
        root_index: cython.int = self.size - 1
        if self.spines:
            self._add_right_spine(root)
        if self.size == start + 1 and root != ROOT and self.is_free_leaf(root):
            self.size = start
            return NONE
        if not self.system.root_last:  # arc-hybrid's limits are in its weights instead
            self.barred_end[root_index] = self.size - 1
        return root_index

    def _add_left_spine(self, root: cython.int, root_index: cython.int) -> cython.void:
        """Add the nodes that matter before `root`, which is the chart's last node so far."""
        node: cython.int = self.after.leftmost[root]
        while node != NONE:
            if self.matters(node):
                self.add_word(node, self.nodes[self.size - 1])
            node = self.after.leftmost[node]
        # They were read from right to left, so turn them round.
        low: cython.int = root_index
        high: cython.int = self.size - 1
        while low < high:
            self.nodes[low], self.nodes[high] = self.nodes[high], self.nodes[low]
            self.fixed_head[low], self.fixed_head[high] = self.fixed_head[high], self.fixed_head[low]
            low += 1
            high -= 1

    def _add_right_spine(self, root: cython.int) -> cython.void:
        node: cython.int = self.after.rightmost[root]
        while node != NONE:
            if self.matters(node):
                self.add_word(node, self.nodes[self.size - 1])
            node = self.after.rightmost[node]

    def weight(self, head: cython.int, dependent: cython.int) -> cython.int:
        """Return 1 for a wrong arc, 0 for any other that the system can still build, and else IMPOSSIBLE."""
        node: cython.int = ROOT if head == NONE else self.nodes[head]
        if self.fixed_head[dependent] != NONE:
            return 0 if self.fixed_head[dependent] == node else IMPOSSIBLE
        if self.nodes[dependent] == ROOT:
            return IMPOSSIBLE
        # In arc-hybrid, the only stack word that can head another is the one right below it.
        on_stack: cython.bint = self.after.on_stack(node) and self.after.on_stack(self.nodes[dependent])
        if self.system.root_last and on_stack and head != dependent - 1:
            return IMPOSSIBLE
        return 1 if self.gold.is_wrong(node, self.nodes[dependent]) else 0
