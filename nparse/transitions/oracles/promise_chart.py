"""The exact dynamic oracle of unambiguous arc-standard.

A state reaches the trees that plain arc-standard would reach from it, as far as they keep its promises: a closed word
gets no dependent, an open one gets at least one, and no blocked arc is built.
"""

import cython

from nparse.transitions.core.arrays import ints
from nparse.transitions.core.base import System
from nparse.transitions.core.promises import Promises
from nparse.transitions.core.state import NONE
from nparse.transitions.oracles.chart import Chart
from nparse.transitions.oracles.eisner import IMPOSSIBLE


class PromiseChart(Chart):
    """A `Chart` that keeps the promises. Any word may be the one that an open word takes, so none is left out."""

    def __init__(self, system: System, promises: Promises) -> None:
        Chart.__init__(self, system, spines=False)
        self.promises = promises
        self.closed = ints(0)

    def is_free_leaf(self, node: cython.int) -> cython.bint:
        return False

    def list_buffer(self) -> cython.void:
        """Add all the buffer's words, and then note what is promised of each node."""
        index: cython.int
        on_stack: cython.int = self.size
        for index in range(self.after.front + 1, self.after.length + 1):
            self.add_word(index, NONE)
        if len(self.closed) < self.size:
            self.closed = ints(self.size)
            self.blocked_below = ints(self.size)
            self.blocked_from_below = ints(self.size)
        stack = self.after.memory
        for index in range(self.size):
            place: cython.int = on_stack - 1 - index  # below the stack's top; negative in the buffer
            self.closed[index] = place >= 0 and self.promises.is_closed(stack, place)
            self.needy[index] = place >= 0 and not self.closed[index]
            self.blocked_below[index] = place >= 0 and self.promises.is_blocked(stack, place, place + 1)
            self.blocked_from_below[index] = place >= 0 and self.promises.is_blocked(stack, place + 1, place)

    def weight(self, head: cython.int, dependent: cython.int) -> cython.int:
        if head != NONE:
            if self.closed[head] or (dependent == head - 1 and self.blocked_below[head]):
                return IMPOSSIBLE
            if dependent == head + 1 and self.blocked_from_below[dependent]:
                return IMPOSSIBLE
        return Chart.weight(self, head, dependent)
