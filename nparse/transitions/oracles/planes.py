"""The loss of a 2-planar state: wrong arcs, lost ones, cycles, and arcs that have no plane left.

Fernández-González and Gómez-Rodríguez (2018) give each gold arc its plane in advance. Here a group of crossing arcs may
still take either colouring, so no move is called wrong that keeps the gold tree within reach.
"""

import cython

from nparse.transitions.core.arrays import IntList, ints
from nparse.transitions.core.base import Moves
from nparse.transitions.core.forest import Forest
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.state import NONE, State

ON_OTHER_STACK = 1  # a note
globals().update(ON_OTHER_STACK=ON_OTHER_STACK)


class Planes:
    """For one gold tree. An arc goes by its dependent."""

    def __init__(self, gold: Gold) -> None:
        word: cython.int
        other: cython.int
        size: cython.int = gold.length + 1
        self.left, self.right, self.first_crossing = ints(size), ints(size), ints(size + 1)
        self.planes, self.waiting, self.crossings = ints(size), ints(size), IntList()
        for word in range(1, size):
            head: cython.int = word if gold.heads[word] == NONE else gold.heads[word] or size
            self.left[word], self.right[word] = min(word, head), max(word, head)
        for word in range(1, size):
            for other in range(1, size):
                if self._starts_within(word, other) or self._starts_within(other, word):
                    self.crossings.append(other)
            self.first_crossing[word + 1] = self.crossings.size
        self.after, self.later, self.moves = State(gold.length, True), State(gold.length, True), Moves()
        self.judged, self.judged_loss = 0, 0

    def _starts_within(self, one: cython.int, other: cython.int) -> cython.bint:
        return self.left[other] < self.left[one] < self.right[other] < self.right[one]

    def loss_now(self, state: State, gold: Gold) -> cython.int:
        """The same for each move of a state."""
        signature: cython.ulonglong = state.signature(True) | 1
        if signature != self.judged:
            self.judged, self.judged_loss = signature, self.loss(state, gold)
        return self.judged_loss

    def loss(self, state: State, gold: Gold) -> cython.int:
        word: cython.int
        loss: cython.int = 0
        forest: Forest = gold.forest()
        for word in range(1, state.length + 1):
            forest.heads[word], self.planes[word] = state.heads[word], 0
            if state.heads[word] != NONE:
                loss += gold.is_wrong(state.heads[word], word)
            elif gold.heads[word] != NONE and self._is_reachable(state, word):
                forest.heads[word], self.planes[word] = gold.heads[word], NONE
            else:
                loss += gold.heads[word] != NONE
        for word in range(1, state.length + 1):
            if self.planes[word] == NONE and self.first_crossing[word] < self.first_crossing[word + 1]:
                loss += self._conflicts(state, word)
        return loss + forest.find_tops()

    def _is_reachable(self, state: State, arc: cython.int) -> cython.bint:
        return self.right[arc] > state.front and (self._fits(state, arc, 1) or self._fits(state, arc, 2))

    def _fits(self, state: State, arc: cython.int, plane: cython.int) -> cython.bint:
        """Plane 1 is the active stack's."""
        left: cython.int = self.left[arc]
        return left > state.front or (state.on_stack(left) if plane == 1 else state.note(left, ON_OTHER_STACK))

    def _conflicts(self, state: State, first: cython.int) -> cython.int:
        """Colour the group of reachable arcs around this one, and count those that the better colouring loses."""
        at: cython.int
        count: cython.int = 1
        misfits: cython.int = 0
        mirrored_misfits: cython.int = 0
        clashes: cython.int = 0
        self.planes[first], self.waiting[0] = 1, first
        while count:
            count -= 1
            arc: cython.int = self.waiting[count]
            misfits += not self._fits(state, arc, self.planes[arc])
            mirrored_misfits += not self._fits(state, arc, 3 - self.planes[arc])
            has_clash: cython.bint = False
            for at in range(self.first_crossing[arc], self.first_crossing[arc + 1]):
                other: cython.int = self.crossings.cells[at]
                has_clash |= self.planes[other] == self.planes[arc] and other < arc
                if self.planes[other] == NONE:
                    self.planes[other], self.waiting[count] = 3 - self.planes[arc], other
                    count += 1
            clashes += has_clash
        return min(misfits, mirrored_misfits) + clashes
