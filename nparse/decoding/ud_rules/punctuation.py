"""Moves the punctuation that causes crossing arcs. Words and heads count from 1 here."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from nparse.decoding.ud_rules.rules import Reading, is_function_word
from nparse.trees.checks import children_of, nonprojective_arcs, preorder_ranges

Guard = Callable[[int, int, int], bool]  # whether a word may go from one head to another
_MOST_SWEEPS = 4
_MOST_ANCESTORS = 12  # of each neighbour, that are tried as a head


def crossing_punctuation(heads: Sequence[int], readings: Sequence[Reading]) -> list[int]:
    """Return the punctuation marks whose arcs are non-projective, or that make another arc so."""
    crossing = nonprojective_arcs(heads)
    if not crossing:
        return []
    layout = _Layout(list(heads), crossing)
    return [word for word in _marks(readings) if layout.crosses(word, heads[word - 1])]


def untangled(heads: Sequence[int], readings: Sequence[Reading], guard: Guard | None) -> list[int]:
    """Return heads in which each mark that caused a crossing hangs from the highest word beside it that causes none."""
    heads = list(heads)
    for _ in range(_MOST_SWEEPS):
        crossing = nonprojective_arcs(heads)
        if not crossing or not _sweep(_Layout(heads, crossing), readings, guard):
            break
    return heads


def _marks(readings: Sequence[Reading]) -> list[int]:
    return [word for word, reading in enumerate(readings, 1) if reading.relation == "punct"]


def _sweep(layout: "_Layout", readings: Sequence[Reading], guard: Guard | None) -> bool:
    """Move the marks from left to right, and return whether any has moved."""
    others = np.array([word for word, reading in enumerate(readings, 1) if reading.relation != "punct"])
    above_words = layout.ancestors_of_any(others.tolist())  # moving such a mark could close a cycle
    has_moved = False
    for mark in _marks(readings):
        old_head = layout.heads[mark - 1]
        if mark in above_words or not layout.crosses(mark, old_head):
            continue
        after = int(others.searchsorted(mark))
        neighbours = others[max(after - 1, 0) : after + 1].tolist()
        candidates = [head for neighbour in neighbours for head in layout.highest_first(neighbour)]
        candidates.sort(key=lambda head: is_function_word(readings[head - 1]))
        for head in candidates:
            is_allowed = readings[head - 1].relation != "goeswith" and (guard is None or guard(mark, old_head, head))
            if is_allowed and not layout.crosses(mark, head):
                layout.move(mark, head)
                has_moved = True
                break
    return has_moved


class _Layout:
    """A tree that tells quickly whether an arc would cross another. `move` changes the `heads` that it was given."""

    def __init__(self, heads: list[int], crossing: list[int]) -> None:
        self.heads = heads
        first, end = preorder_ranges(children_of(heads))
        # A word descends from a node if its number lies in that node's range.
        self._number = np.array(first)
        self._first = np.array(first)
        self._end = np.array(end)
        # Only a non-projective arc can have a mark in its gap.
        self._dependents = np.array(crossing)
        self._governors = np.array([heads[word - 1] for word in crossing])
        self._left = np.minimum(self._dependents, self._governors)
        self._right = np.maximum(self._dependents, self._governors)

    def crosses(self, mark: int, head: int) -> bool:
        """Whether this arc would be non-projective, or would put its mark into the gap of another arc."""
        between = self._number[min(mark, head) + 1 : max(mark, head)]
        if len(between) and (between.min() < self._first[head] or between.max() >= self._end[head]):
            return True
        is_crossed = (self._left < mark) & (mark < self._right) & ((head < self._left) | (self._right < head))
        governors = self._governors[is_crossed]
        number = self._number[head]
        return bool(((number < self._first[governors]) | (number >= self._end[governors])).any())

    def move(self, mark: int, head: int) -> None:
        """Give a mark a head that causes no crossing."""
        self.heads[mark - 1] = head
        self._number[mark] = self._number[head]
        self._right[self._dependents == mark] = 0  # its old arc now spans nothing

    def highest_first(self, word: int) -> Iterator[int]:
        """Return the word and its nearest ancestors."""
        chain = [word]
        while len(chain) < _MOST_ANCESTORS and self.heads[chain[-1] - 1]:
            chain.append(self.heads[chain[-1] - 1])
        return reversed(chain)

    def ancestors_of_any(self, words: list[int]) -> set[int]:
        """Return these words and all their ancestors."""
        reached: set[int] = set()
        for word in words:
            while word and word not in reached:
                reached.add(word)
                word = self.heads[word - 1]
        return reached
