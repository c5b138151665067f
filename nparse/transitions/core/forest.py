"""Which tree of a set of arcs each word belongs to, for the systems that must avoid cycles themselves."""

import cython

from nparse.transitions.core.arrays import ints
from nparse.transitions.core.state import NONE, ROOT

# What `Forest.tops` may hold besides a node. The last two are there only while it is being filled.
IN_CYCLE = -2
UNSEEN = -3
ON_PATH = -4
globals().update(IN_CYCLE=IN_CYCLE)


class Forest:
    """Any set of arcs with at most one head for each word, cycles included.

    Its user fills `heads`, and may note in `stamp` which state they stand for. `counts` has a number for each node,
    for the user's own purposes.
    """

    def __init__(self, length: int) -> None:
        self.heads = ints(length + 1, NONE)
        self.tops = ints(length + 1)
        self.counts = ints(length + 1)
        self.stamp = 0

    def find_tops(self) -> cython.int:
        """Fill `tops` with where each word's chain of heads ends, and return the number of cycles.

        It ends at a headless word or at ROOT. A word on a cycle gets IN_CYCLE, and one that leads into a cycle NONE.
        """
        word: cython.int
        node: cython.int
        cycles: cython.int = 0
        heads: cython.int[::1] = self.heads
        tops: cython.int[::1] = self.tops
        tops[ROOT] = ROOT
        for word in range(1, len(heads)):
            tops[word] = word if heads[word] == NONE else UNSEEN
        for word in range(1, len(heads)):
            # Climb to a word that has been seen. If it was seen on this climb, the climb has gone round a cycle.
            node = word
            while tops[node] == UNSEEN:
                tops[node] = ON_PATH
                node = heads[node]
            if tops[node] == ON_PATH:
                cycles += 1
            while tops[node] == ON_PATH:
                tops[node] = IN_CYCLE
                node = heads[node]
            top: cython.int = NONE if tops[node] == IN_CYCLE else tops[node]
            node = word
            while tops[node] == ON_PATH:
                tops[node] = top
                node = heads[node]
        return cycles
