"""What several systems have in common in keeping required arcs."""

from collections.abc import Sequence

import cython

from nparse.transitions.core.arrays import ints
from nparse.transitions.core.base import Constraint, Move
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.state import NONE, ROOT, State


class RequiredArcs(Constraint):
    """The base of constraints on arcs. `required` has each word's head, or NONE if it is free.

    By word, `heads` has its required head. `first_dependent` and `last_dependent` have its outermost required
    dependents, or the word itself if it has none on that side.
    """

    is_local = True

    def __init__(self, required: Sequence[int], single_root: bool) -> None:
        word: cython.int
        head: cython.int
        self.length = len(required)
        self.single_root = single_root
        size: cython.int = self.length + 1
        cells: cython.int[::1] = ints(3 * size, NONE)
        self.heads = cells[:size]
        self.first_dependent = cells[size : 2 * size]
        self.last_dependent = cells[2 * size :]
        for word in range(size):
            self.first_dependent[word] = word
            self.last_dependent[word] = word
        for word in range(1, size):
            head = required[word - 1]
            self.heads[word] = head
            if head > ROOT:
                self.first_dependent[head] = min(self.first_dependent[head], word)
                self.last_dependent[head] = max(self.last_dependent[head], word)

    def permits(self, head: cython.int, dependent: cython.int) -> cython.bint:
        """Return whether `dependent` is free, or requires this very head."""
        return self.heads[dependent] == NONE or self.heads[dependent] == head

    def may_pop(self, state: State) -> cython.bint:
        """Return whether no word of the buffer is a required dependent of the stack's top."""
        return self.last_dependent[state.s(0)] <= state.front

    def may_push(self, state: State) -> cython.bint:
        """Return whether no word of the stack is a required dependent of the buffer's front."""
        return self.first_dependent[state.b(0)] > state.s(0)


@cython.cclass
class PendingArcs(Constraint):
    """For systems whose dependents leave at once and for good: a word must have its required dependents by then."""

    required: Gold

    def __init__(self, required: Sequence[int]) -> None:
        self.required = Gold(required)

    @cython.ccall
    def allows(self, state: State, move: Move) -> cython.bint:
        if move.dependent == NONE:
            return True
        return not (self.required.is_wrong(move.head, move.dependent) or self.required.pending(state, move.dependent))
