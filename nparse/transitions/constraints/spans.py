"""What the arcs built so far mean for a sentence's spans."""

from collections.abc import Sequence

import cython

from nparse.data.sentence import Span
from nparse.transitions.core.arrays import ints
from nparse.transitions.core.state import NONE, State

_MODES = {"any": 0, "root": 1, "none": 2}


class SpanTable:
    """A word outside all spans is a span of its own. The methods speak of the span of `word`."""

    def __init__(self, length: int, spans: Sequence[Span]) -> None:
        word: cython.int
        self.first, self.last, self.mode = ints(length + 1), ints(length + 1), ints(length + 1)
        for word in range(length + 1):
            self.first[word] = self.last[word] = word
        for span in spans:
            for word in range(span.start, span.end + 1):
                self.first[word], self.last[word], self.mode[word] = span.start, span.end, _MODES[span.mode]

    def is_together(self, one: cython.int, other: cython.int) -> cython.bint:
        return self.first[one] == self.first[other]

    def has_root_only(self, word: cython.int) -> cython.bint:
        return self.mode[word] == 1

    def is_closed_to(self, head: cython.int, dependent: cython.int) -> cython.bint:
        return self.mode[head] == 2 and not self.is_together(head, dependent)

    def reaches_out(self, state: State, word: cython.int) -> cython.bint:
        """Whether the word has a dependent outside."""
        return NONE < state.leftmost[word] < self.first[word] or state.rightmost[word] > self.last[word]

    def entered_word(self, state: State, word: cython.int) -> cython.int:
        """The word that has its head outside, or NONE."""
        member: cython.int
        for member in range(self.first[word], self.last[word] + 1):
            if state.heads[member] != NONE and not self.is_together(member, state.heads[member]):
                return member
        return NONE

    def has_other_headless(self, state: State, word: cython.int) -> cython.bint:
        member: cython.int
        for member in range(self.first[word], self.last[word] + 1):  # noqa: SIM110
            if member != word and state.heads[member] == NONE:
                return True
        return False

    def breaks(self, state: State, head: cython.int, dependent: cython.int) -> cython.bint:
        """Whether a new arc breaks a span, whatever follows."""
        if self.is_together(head, dependent):
            return self.has_root_only(dependent) and self.reaches_out(state, dependent)
        if self.is_closed_to(head, dependent) or self.entered_word(state, dependent) != NONE:
            return True
        return self.has_root_only(head) and state.heads[head] != NONE and self.is_together(head, state.heads[head])
