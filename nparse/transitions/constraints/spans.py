"""What the arcs built so far mean for a sentence's spans."""

from collections.abc import Sequence

import cython

from nparse.data.sentence import Span
from nparse.transitions.core.arrays import ints
from nparse.transitions.core.state import NONE, State

# A span's mode: which of its words may have dependents outside it.
ANY_WORD = 0
ROOT_ONLY = 1
NO_WORD = 2
globals().update(ANY_WORD=ANY_WORD, ROOT_ONLY=ROOT_ONLY, NO_WORD=NO_WORD)
MODES = {"any": ANY_WORD, "root": ROOT_ONLY, "none": NO_WORD}


class SpanTable:
    """By word: the `first` and the `last` word of its span, and the span's `mode`.

    A word outside all spans is a span of its own, in the mode ANY_WORD.
    """

    def __init__(self, length: int, spans: Sequence[Span]) -> None:
        word: cython.int
        self.first = ints(length + 1)
        self.last = ints(length + 1)
        self.mode = ints(length + 1)
        for word in range(length + 1):
            self.first[word] = word
            self.last[word] = word
        for span in spans:
            for word in range(span.start, span.end + 1):
                self.first[word] = span.start
                self.last[word] = span.end
                self.mode[word] = MODES[span.mode]

    def is_together(self, word: cython.int, other: cython.int) -> cython.bint:
        """Return whether the two lie in one span."""
        return self.first[word] == self.first[other]

    def has_root_only(self, word: cython.int) -> cython.bint:
        """Return whether only the root of the word's span may have dependents outside it."""
        return self.mode[word] == ROOT_ONLY

    def is_closed_to(self, head: cython.int, dependent: cython.int) -> cython.bint:
        """Return whether the arc leaves a span that may have no dependents outside it."""
        return self.mode[head] == NO_WORD and not self.is_together(head, dependent)

    def reaches_out(self, state: State, word: cython.int) -> cython.bint:
        """Return whether the word has a dependent outside its span."""
        return NONE < state.leftmost[word] < self.first[word] or state.rightmost[word] > self.last[word]

    def entered_word(self, state: State, word: cython.int) -> cython.int:
        """Return the member of the word's span that has its head outside it, or NONE."""
        member: cython.int
        for member in range(self.first[word], self.last[word] + 1):
            if state.heads[member] != NONE and not self.is_together(member, state.heads[member]):
                return member
        return NONE

    def has_other_headless(self, state: State, word: cython.int) -> cython.bint:
        """Return whether another member of the word's span has no head yet."""
        member: cython.int
        for member in range(self.first[word], self.last[word] + 1):  # noqa: SIM110
            if member != word and state.heads[member] == NONE:
                return True
        return False

    def breaks(self, state: State, head: cython.int, dependent: cython.int) -> cython.bint:
        """Return whether a new arc breaks a span, whatever follows."""
        if self.is_together(head, dependent):
            return self.has_root_only(dependent) and self.reaches_out(state, dependent)
        if self.is_closed_to(head, dependent) or self.entered_word(state, dependent) != NONE:
            return True
        return self.has_root_only(head) and state.heads[head] != NONE and self.is_together(head, state.heads[head])
