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
    def __init__(self, system: System, spines: bool) -> None:
        """With `spines`, any node on a tree's two spines can take a dependent; without, only its root."""
        Eisner.__init__(self, system.single_root, not spines)
        self.system, self.spines = system, spines
        self.after = State(0, False)

    def loss_after(self, state: State, gold: Gold, move: Move) -> cython.int:
        """The fewest wrong heads among the words that have none in `state`, if `move` comes next."""
        self.list_nodes(state, gold, move)
        return (move.dependent != NONE and gold.is_wrong(move.head, move.dependent)) + self.lowest_loss()

    def list_nodes(self, state: State, gold: Gold, move: Move) -> cython.void:
        position: cython.int
        if self.after.length != state.length:
            self.after, self.fixed_head = State(state.length, self.system.root_last), ints(state.length + 1)
        self.after.copy_from(state)
        self.system.apply(self.after, move)
        self.gold, self.single_root = gold, self.system.single_root
        self.clear(state.length)
        if self.system.root_last and not self.single_root:
            self.add_word(ROOT, NONE)
        top: cython.int = NONE
        for position in range(self.single_root and not self.system.root_last, self.after.depth):
            top = max(top, self._add_tree(self.after.stack[position]))
        if top != NONE:
            self.barred_end[top] = NONE
        self.list_buffer()

    def list_buffer(self) -> cython.void:
        position: cython.int = 0
        while self.gold.essential(self.after.front, position) != NONE:
            self.add_word(self.gold.essential(self.after.front, position), NONE)
            position += 1

    def matters(self, node: cython.int) -> cython.bint:
        """Whether a spine node must be in the chart."""
        return self.gold.pending(self.after, node) > 0

    def is_free_leaf(self, node: cython.int) -> cython.bint:
        """Such a word can hang anywhere, and is left out."""
        return self.gold.heads[node] == NONE and not self.gold.pending(self.after, node)

    def add_word(self, node: cython.int, head: cython.int) -> cython.void:
        self.fixed_head[self.size] = head
        self.add_node(node)

    def _add_tree(self, root: cython.int) -> cython.int:
        """Add a tree of the stack as a buried one, and return its root's index."""
        start: cython.int = self.size
        index: cython.int
        node: cython.int = self.after.leftmost[root] if self.spines else NONE
        self.add_word(root, NONE)
        while node != NONE:
            if self.matters(node):
                self.add_word(node, self.nodes[self.size - 1])
            node = self.after.leftmost[node]
        root_index: cython.int = self.size - 1
        for index in range((self.size - start) // 2):  # the left spine was read from right to left
            low: cython.int = start + index
            high: cython.int = root_index - index
            self.nodes[low], self.nodes[high] = self.nodes[high], self.nodes[low]
            self.fixed_head[low], self.fixed_head[high] = self.fixed_head[high], self.fixed_head[low]
        node = self.after.rightmost[root] if self.spines else NONE
        while node != NONE:
            if self.matters(node):
                self.add_word(node, self.nodes[self.size - 1])
            node = self.after.rightmost[node]
        if self.size == start + 1 and root != ROOT and self.is_free_leaf(root):
            self.size = start
            return NONE
        if not self.system.root_last:  # arc-hybrid's limits are in its weights instead
            self.barred_end[root_index] = self.size - 1
        return root_index

    def weight(self, head: cython.int, dependent: cython.int) -> cython.int:
        node: cython.int = ROOT if head == NONE else self.nodes[head]
        if self.fixed_head[dependent] != NONE:
            return 0 if self.fixed_head[dependent] == node else IMPOSSIBLE
        if self.nodes[dependent] == ROOT:
            return IMPOSSIBLE
        # In arc-hybrid, the only stack word that can head another is the one right below it.
        on_stack: cython.bint = self.after.on_stack(node) and self.after.on_stack(self.nodes[dependent])
        if self.system.root_last and on_stack and head != dependent - 1:
            return IMPOSSIBLE
        return self.gold.is_wrong(node, self.nodes[dependent])
