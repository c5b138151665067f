"""The tree that an oracle aims at, and the questions that oracles ask about it."""

from collections.abc import Sequence
from typing import Any

import cython

from nparse.transitions.core.arrays import ints
from nparse.transitions.core.forest import Forest
from nparse.transitions.core.state import NONE, State


class Gold:
    """The tree that an oracle aims at. It may be partial.

    Attributes:
        length: The number of words.
        heads: `heads[w]` is the gold head of word w, counted from 1, or NONE if it is not known.
        derivable: A promise that the heads are a whole tree which the system derives, so that an oracle may take
            shortcuts.
        first_child: `first_child[node]` is the node's leftmost gold dependent, or NONE.
        next_sibling: `next_sibling[w]` is the next dependent of w's gold head, or NONE.
        order: A number for each node, which `System.prepare` may fill.
        memory: Any value that `System.prepare` works out once about the tree.
    """

    def __init__(self, heads: Sequence[int | None], derivable: bool = False) -> None:
        """`heads` has the head of each word in order, with NONE or None for one that is not known."""
        word: cython.int
        self.length = len(heads)
        self.derivable = derivable
        size: cython.int = self.length + 1
        cells: cython.int[::1] = ints(7 * size, NONE)
        self.heads = cells[:size]
        self.first_child = cells[size : 2 * size]
        self.next_sibling = cells[2 * size : 3 * size]
        self.order = cells[3 * size : 4 * size]
        self.missing = cells[4 * size : 5 * size]  # by node: the dependents that `_collapse_buffer` has yet to join
        self.essentials = cells[5 * size :]  # two lists: for the last even front, and for the last odd one
        self.even_front = NONE
        self.odd_front = NONE
        self._forest: Forest | None = None
        self.memory: Any = None
        for word in range(self.length, 0, -1):
            if heads[word - 1] is not None and heads[word - 1] != NONE:
                self.heads[word] = heads[word - 1]
                self.next_sibling[word] = self.first_child[self.heads[word]]
                self.first_child[self.heads[word]] = word

    def forest(self) -> Forest:
        """Return room for an oracle to lay gold arcs beside a state's."""
        if self._forest is None:
            self._forest = Forest(self.length)
        return self._forest

    def is_wrong(self, head: cython.int, dependent: cython.int) -> cython.bint:
        """Return whether `dependent` has another gold head than `head`. No arc to a word of unknown head is wrong."""
        return self.heads[dependent] != head and self.heads[dependent] != NONE

    def errors(self, state: State, counts_unknown: cython.bint) -> cython.int:
        """Return how many words lack their gold head in `state`.

        With `counts_unknown`, a word also counts if it has a head there but no gold one.
        """
        word: cython.int
        count: cython.int = 0
        for word in range(1, self.length + 1):
            if state.heads[word] != self.heads[word] and (counts_unknown or self.heads[word] != NONE):
                count += 1
        return count

    def pending(self, state: State, node: cython.int) -> cython.int:
        """Return how many gold dependents of `node` have no head yet in `state`."""
        count: cython.int = 0
        child: cython.int = self.first_child[node]
        while child != NONE:
            if state.heads[child] == NONE:
                count += 1
            child = self.next_sibling[child]
        return count

    def children_in_buffer(self, state: State, node: cython.int) -> cython.int:
        """Return how many gold dependents of `node` are in the buffer of `state`."""
        count: cython.int = 0
        child: cython.int = self.first_child[node]
        while child != NONE:
            if state.in_buffer(child):
                count += 1
            child = self.next_sibling[child]
        return count

    def children_on_stack(self, state: State, node: cython.int) -> cython.int:
        """Return how many gold dependents of `node` are on the stack of `state` and have no head yet."""
        count: cython.int = 0
        child: cython.int = self.first_child[node]
        while child != NONE:
            if state.on_stack(child) and state.heads[child] == NONE:
                count += 1
            child = self.next_sibling[child]
        return count

    def essential(self, front: cython.int, index: cython.int) -> cython.int:
        """Return one of the buffer's words that matter to the loss, or NONE past the last of them.

        A gold subtree that lies whole in the buffer, beside its head, can always be built at no cost, so oracles
        that look ahead skip it.

        Args:
            front: How many words have left the buffer, as in `State.front`.
            index: Which of the words that matter to return, from 0.
        """
        # An oracle asks about the fronts before and after a shift in turn, so both answers are kept.
        start: cython.int = 0
        if front & 1:
            start = self.length + 1
            if front != self.odd_front:
                self._collapse_buffer(front, start)
                self.odd_front = front
        elif front != self.even_front:
            self._collapse_buffer(front, start)
            self.even_front = front
        return self.essentials[start + index]

    def _collapse_buffer(self, front: cython.int, start: cython.int) -> cython.void:
        """Parse the buffer alone, with the gold arcs. The words that are left go into `essentials`, from `start` on."""
        word: cython.int
        top: cython.int
        below: cython.int
        end: cython.int = start
        for word in range(self.length + 1):
            self.missing[word] = 0
        for word in range(1, self.length + 1):
            if self.heads[word] != NONE:
                self.missing[self.heads[word]] += 1
        for word in range(front + 1, self.length + 1):
            self.essentials[end] = word
            end += 1
            while end > start:
                top = self.essentials[end - 1]
                below = self.essentials[end - 2] if end - start > 1 else NONE
                if self.missing[top] == 0 and self.heads[top] == NONE:
                    pass  # a free leaf can hang anywhere
                elif below != NONE and self.missing[below] == 0 and self.heads[below] == top:  # a left arc
                    self.missing[top] -= 1
                    self.essentials[end - 2] = top
                elif below != NONE and self.missing[top] == 0 and self.heads[top] == below:  # a right arc
                    self.missing[below] -= 1
                else:
                    break
                end -= 1
        self.essentials[end] = NONE
