"""The tree that an oracle aims at, and the questions that oracles ask about it."""

from collections.abc import Sequence
from typing import Any

import cython

from nparse.transitions.core.arrays import ints
from nparse.transitions.core.forest import Forest
from nparse.transitions.core.state import NONE, State


class Gold:
    """`heads[w]` is the gold head of word w, or NONE where it is not known.

    `derivable` promises that the heads are a whole tree which the system derives, so that exact shortcuts hold.
    """

    def __init__(self, heads: Sequence[int | None], derivable: bool = False) -> None:
        word: cython.int
        self.length = len(heads)
        self.derivable = derivable
        size: cython.int = self.length + 1
        cells: cython.int[::1] = ints(7 * size, NONE)
        self.heads = cells[:size]
        self.first_child = cells[size : 2 * size]
        self.next_sibling = cells[2 * size : 3 * size]
        self.order = cells[3 * size : 4 * size]  # for `System.prepare` to fill
        self.missing = cells[4 * size : 5 * size]
        self.essentials = cells[5 * size :]
        self.even_front = self.odd_front = NONE
        self._forest: Forest | None = None
        self.memory: Any = None  # for `System.prepare` too
        for word in range(self.length, 0, -1):
            if heads[word - 1] is not None and heads[word - 1] != NONE:
                self.heads[word] = heads[word - 1]
                self.next_sibling[word] = self.first_child[self.heads[word]]
                self.first_child[self.heads[word]] = word

    def forest(self) -> Forest:
        """Room for an oracle to lay gold arcs beside a state's."""
        if self._forest is None:
            self._forest = Forest(self.length)
        return self._forest

    def is_wrong(self, head: cython.int, dependent: cython.int) -> cython.bint:
        """Whether the word has another gold head. No arc to a word of unknown head is wrong."""
        return self.heads[dependent] != head and self.heads[dependent] != NONE

    def errors(self, state: State, counts_unknown: cython.bint) -> cython.int:
        """The words that lack their gold head. With `counts_unknown`, also those that have a head but no gold one."""
        word: cython.int
        count: cython.int = 0
        for word in range(1, self.length + 1):
            count += state.heads[word] != self.heads[word] and (counts_unknown or self.heads[word] != NONE)
        return count

    def pending(self, state: State, node: cython.int) -> cython.int:
        """Gold dependents of `node` that have no head yet."""
        count: cython.int = 0
        child: cython.int = self.first_child[node]
        while child != NONE:
            count += state.heads[child] == NONE
            child = self.next_sibling[child]
        return count

    def children_in_buffer(self, state: State, node: cython.int) -> cython.int:
        """Gold dependents of `node` in the buffer."""
        count: cython.int = 0
        child: cython.int = self.first_child[node]
        while child != NONE:
            count += state.in_buffer(child)
            child = self.next_sibling[child]
        return count

    def children_on_stack(self, state: State, node: cython.int) -> cython.int:
        """Gold dependents of `node` on the stack that have no head yet."""
        count: cython.int = 0
        child: cython.int = self.first_child[node]
        while child != NONE:
            count += state.on_stack(child) and state.heads[child] == NONE
            child = self.next_sibling[child]
        return count

    def essential(self, front: cython.int, index: cython.int) -> cython.int:
        """The `index`-th word after position `front` that matters to the loss, or NONE past the last.

        A gold subtree that lies whole in the buffer, beside its head, can always be built at no cost, so
        oracles that look ahead skip it. The answers for two neighbouring fronts are kept.
        """
        start: cython.int = (front & 1) * (self.length + 1)
        if front != (self.odd_front if start else self.even_front):
            self._collapse_buffer(front, start)
            if start:
                self.odd_front = front
            else:
                self.even_front = front
        return self.essentials[start + index]

    def _collapse_buffer(self, front: cython.int, start: cython.int) -> cython.void:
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
                elif below != NONE and self.missing[below] == 0 and self.heads[below] == top:
                    self.missing[top] -= 1
                    self.essentials[end - 2] = top
                elif below != NONE and self.missing[top] == 0 and self.heads[top] == below:
                    self.missing[below] -= 1
                else:
                    break
                end -= 1
        self.essentials[end] = NONE
