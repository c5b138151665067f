"""The loss of a 2-planar state: wrong arcs, lost ones, cycles, and arcs that have no plane left.

Fernández-González and Gómez-Rodríguez (2018) give each gold arc its plane in advance. Here a group of crossing arcs may
still take either colouring, so no move is called wrong that keeps the gold tree within reach.
"""

import cython

from nparse.transitions.core.arrays import IntList, ints
from nparse.transitions.core.base import Moves
from nparse.transitions.core.forest import Forest
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.state import NONE, ROOT, State

ON_OTHER_STACK = 1  # a word's note: whether it is on the stack that is not the active one
globals().update(ON_OTHER_STACK=ON_OTHER_STACK)

# What `Planes.planes` says of a gold arc.
_NEEDS_NONE = cython.declare(cython.int, 0)  # it is built or lost
_ACTIVE = cython.declare(cython.int, 1)
_OTHER = cython.declare(cython.int, 2)
_UNDECIDED = cython.declare(cython.int, 3)


class Planes:
    """Finds the loss of states against one gold tree. An arc is named by its dependent.

    The arcs that cross an arc are `crossings[first_crossing[arc] : first_crossing[arc + 1]]`. `after`, `later` and
    `moves` are room for the oracle to try moves in.
    """

    def __init__(self, gold: Gold) -> None:
        arc: cython.int
        other: cython.int
        size: cython.int = gold.length + 1
        self.left = ints(size)
        self.right = ints(size)
        for arc in range(1, size):
            head: cython.int = gold.heads[arc]
            if head == ROOT:
                head = size  # the root comes last
            elif head == NONE:
                head = arc  # so that it crosses nothing
            self.left[arc] = min(arc, head)
            self.right[arc] = max(arc, head)
        self.crossings = IntList()
        self.first_crossing = ints(size + 1)
        for arc in range(1, size):
            for other in range(1, size):
                if self._starts_within(arc, other) or self._starts_within(other, arc):
                    self.crossings.append(other)
            self.first_crossing[arc + 1] = self.crossings.size
        self.planes = ints(size)
        self.waiting = ints(size)
        self.after = State(gold.length, root_last=True)
        self.later = State(gold.length, root_last=True)
        self.moves = Moves()
        self.judged = 0  # the signature of the state whose loss is `judged_loss`
        self.judged_loss = 0

    def _starts_within(self, arc: cython.int, other: cython.int) -> cython.bint:
        """Return whether `arc` starts under `other` and ends beyond it."""
        return self.left[other] < self.left[arc] < self.right[other] < self.right[arc]

    def loss_now(self, state: State, gold: Gold) -> cython.int:
        """Return `loss`, and remember it: the oracle asks again for each of the state's moves."""
        signature: cython.ulonglong = state.signature(local=True) | 1
        if signature != self.judged:
            self.judged_loss = self.loss(state, gold)
            self.judged = signature
        return self.judged_loss

    def loss(self, state: State, gold: Gold) -> cython.int:
        """Return an estimate of the lowest loss that can be reached from `state`."""
        word: cython.int
        loss: cython.int = 0
        forest: Forest = gold.forest()  # the arcs that are built, and the gold ones in reach
        for word in range(1, state.length + 1):
            forest.heads[word] = state.heads[word]
            self.planes[word] = _NEEDS_NONE
            if state.heads[word] != NONE:
                if gold.is_wrong(state.heads[word], word):
                    loss += 1
            elif gold.heads[word] == NONE:
                continue
            elif self._is_reachable(state, word):
                forest.heads[word] = gold.heads[word]
                self.planes[word] = _UNDECIDED
            else:
                loss += 1
        for word in range(1, state.length + 1):
            if self.planes[word] == _UNDECIDED and self.first_crossing[word] < self.first_crossing[word + 1]:
                loss += self._conflicts(state, word)
        cycles: cython.int = forest.find_tops()
        return loss + cycles

    def _is_reachable(self, state: State, arc: cython.int) -> cython.bint:
        return self.right[arc] > state.front and (self._fits(state, arc, _ACTIVE) or self._fits(state, arc, _OTHER))

    def _fits(self, state: State, arc: cython.int, plane: cython.int) -> cython.bint:
        """Return whether the arc's left end is on that plane's stack, or still in the buffer."""
        left: cython.int = self.left[arc]
        if left > state.front:
            return True
        return state.on_stack(left) if plane == _ACTIVE else state.note(left, ON_OTHER_STACK)

    def _conflicts(self, state: State, first: cython.int) -> cython.int:
        """Colour the group of reachable arcs around `first`, and return how many the better colouring loses."""
        index: cython.int
        misfits: cython.int = 0
        mirrored_misfits: cython.int = 0  # if the two planes trade places
        clashes: cython.int = 0  # arcs that cross an earlier one of their own plane
        self.planes[first] = _ACTIVE
        self.waiting[0] = first
        waiting_count: cython.int = 1
        while waiting_count:
            waiting_count -= 1
            arc: cython.int = self.waiting[waiting_count]
            plane: cython.int = self.planes[arc]
            opposite: cython.int = _OTHER if plane == _ACTIVE else _ACTIVE
            if not self._fits(state, arc, plane):
                misfits += 1
            if not self._fits(state, arc, opposite):
                mirrored_misfits += 1
            has_clash: cython.bint = False
            for index in range(self.first_crossing[arc], self.first_crossing[arc + 1]):
                other: cython.int = self.crossings.cells[index]
                if self.planes[other] == _UNDECIDED:
                    self.planes[other] = opposite
                    self.waiting[waiting_count] = other
                    waiting_count += 1
                elif self.planes[other] == plane and other < arc:
                    has_clash = True
            if has_clash:
                clashes += 1
        return min(misfits, mirrored_misfits) + clashes
