"""The lightest projective tree over some nodes of a state, by Eisner's chart. A subclass picks the nodes and weights.

Beside the weights, three things can limit a node:

- A tree below the stack's top is *buried*: it moves again only after everything above it has been joined to something.
- A *needy* node must get a dependent.
- A node whose head is outside its span must end up above that whole span. If the span keeps its other nodes' dependents
  inside, a node whose head is in the span must not reach out of it.
"""

import cython

from nparse.transitions.core.arrays import ints
from nparse.transitions.core.state import NONE

IMPOSSIBLE = 1 << 24
globals().update(IMPOSSIBLE=IMPOSSIBLE)


class Eisner:
    """A chart over the `nodes`. Its methods and arrays refer to a node by its index in those.

    Attributes:
        barred_end: For the root of a buried tree, that tree's last node. NONE for any other node.
        needy: Whether the node must get a dependent.
        span_first: The first node of its span. This and the next two are read only if `has_spans` is set.
        span_last: The last node of its span.
        keeps_inside: Whether only the root of its span may have dependents outside it.
    """

    def __init__(self, single_root: bool, buries_heads: bool) -> None:
        """With `buries_heads`, a buried node takes a left dependent only after a right one has unburied it."""
        self.single_root = single_root
        self.buries_heads = buries_heads
        self.has_spans = False
        self.nodes = ints(0)
        self.cells = ints(0)
        self.size = 0

    def clear(self, length: cython.int) -> cython.void:
        """Empty the chart, and make room for the nodes of a sentence of `length` words."""
        if len(self.nodes) <= length:
            self.nodes = ints(length + 1)
            self.barred_end = ints(length + 1)
            self.needy = ints(length + 1)
            self.span_first = ints(length + 1)
            self.span_last = ints(length + 1)
            self.keeps_inside = ints(length + 1)
        self.size = 0

    def add_node(self, node: cython.int) -> cython.void:
        """Add a word or the root, after the nodes so far."""
        self.nodes[self.size] = node
        self.barred_end[self.size] = NONE
        self.needy[self.size] = False
        self.size += 1

    def weight(self, head: cython.int, dependent: cython.int) -> cython.int:
        """Return the loss of an arc, or IMPOSSIBLE. `head` is NONE for a single root, which is not among the nodes."""
        raise NotImplementedError

    def _may_start(self, head: cython.int, dependent: cython.int, start: cython.int) -> cython.bint:
        """Return whether the spans allow the subtree of `dependent` to begin at `start`."""
        if self.span_first[head] != self.span_first[dependent]:
            return start <= self.span_first[dependent]
        return not self.keeps_inside[dependent] or start >= self.span_first[dependent]

    def _may_end(self, head: cython.int, dependent: cython.int, end: cython.int) -> cython.bint:
        """Return whether the spans allow the subtree of `dependent` to end at `end`."""
        if self.span_first[head] != self.span_first[dependent]:
            return end >= self.span_last[dependent]
        return not self.keeps_inside[dependent] or end <= self.span_last[dependent]

    @cython.boundscheck(False)
    @cython.initializedcheck(False)
    def lowest_loss(self) -> cython.int:
        """Return the weight of the lightest tree. It is IMPOSSIBLE or more if there is none."""
        n: cython.int = self.size
        i: cython.int
        j: cython.int
        k: cython.int
        if n == 0:
            return 0
        if len(self.cells) < 5 * n * n:
            self.cells = ints(10 * n * n)
        cells: cython.int[::1] = self.cells
        no_spans: cython.bint = not self.has_spans
        # Five tables over stretches [i, j], at these offsets. "Left" ones have their head at j, "right" ones at i.
        right_complete: cython.int = 0
        left_complete: cython.int = n * n
        right_arc: cython.int = 2 * n * n
        left_arc_final: cython.int = 3 * n * n  # i gets no left dependent
        left_arc_open: cython.int = 4 * n * n  # i gets one
        for i in range(n - 1, -1, -1):
            row: cython.int = i * n
            cells[right_complete + row + i] = 0
            cells[left_complete + row + i] = 0
            for j in range(i + 1, n):
                # The best splits for an arc between i and j. Its dependent is "grown" if it heads a word between them.
                i_bare: cython.int = IMPOSSIBLE
                i_grown: cython.int = IMPOSSIBLE
                j_bare: cython.int = IMPOSSIBLE
                j_grown: cython.int = IMPOSSIBLE
                for k in range(i, j):
                    split: cython.int = cells[right_complete + row + k] + cells[left_complete + (k + 1) * n + j]
                    if no_spans or self._may_end(j, i, k):
                        if k == i:
                            i_bare = split
                        elif split < i_grown:
                            i_grown = split
                    if no_spans or self._may_start(i, j, k + 1):
                        if k == j - 1:
                            j_bare = split
                        elif split < j_grown:
                            j_grown = split
                # The two arcs.
                to_left: cython.int = self.weight(j, i)
                to_right: cython.int = self.weight(i, j)
                buried: cython.bint = self.barred_end[i] != NONE and self.buries_heads
                cells[left_arc_final + row + j] = (i_grown if self.needy[i] else min(i_bare, i_grown)) + to_left
                cells[left_arc_open + row + j] = (i_grown if buried else min(i_bare, i_grown)) + to_left
                cells[right_arc + row + j] = min(j_bare, j_grown) + to_right
                # The two complete stretches: an arc to k, and the rest of k's subtree.
                left: cython.int = IMPOSSIBLE
                if no_spans or self._may_start(j, i, i):
                    left = min(left, cells[left_arc_final + row + j])
                right: cython.int = IMPOSSIBLE
                # A buried tree cannot become a right dependent as it is.
                if self.barred_end[j] != j and (no_spans or self._may_end(i, j, j)):
                    right = min(right, j_grown + to_right if self.needy[j] else cells[right_arc + row + j])
                for k in range(i + 1, j):
                    if no_spans or self._may_start(j, k, i):
                        left = min(left, cells[left_complete + row + k] + cells[left_arc_open + k * n + j])
                    if self.barred_end[k] != j and (no_spans or self._may_end(i, k, j)):
                        right = min(right, cells[right_arc + row + k] + cells[right_complete + k * n + j])
                cells[left_complete + row + j] = left
                cells[right_complete + row + j] = right
        if not self.single_root:
            return cells[right_complete + n - 1]
        best: cython.int = IMPOSSIBLE
        for k in range(n):
            if n > 1 or not self.needy[k]:
                under_k: cython.int = cells[left_complete + k] + cells[right_complete + k * n + n - 1]
                best = min(best, under_k + self.weight(NONE, k))
        return best
