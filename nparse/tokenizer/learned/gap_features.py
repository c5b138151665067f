"""What the learned tokenizer sees of a gap between characters, to decide whether a token ends there.

A gap lies before the character of its index. Stored weights depend on the features' values and on their order.
"""

import cython
import numpy as np

from nparse.tokenizer.learned.characters import IS_LETTER_OR_DIGIT, IS_SPACE, Characters
from nparse.tokenizer.learned.features import Lexicon, Rows

if not cython.compiled:  # or else they are C functions and variables
    from nparse.tokenizer.learned.characters import COARSE, FINE, LOWER, mixed
    from nparse.tokenizer.learned.features import (
        LENGTH_UNIT,
        LEXICON_BITS,
        MASK,
        PLACE_UNIT,
        contains,
        has_flag,
        hash_of,
        paired,
        slot_of,
    )

_GAP_FEATURES = 86
_CLASS_WINDOWS = np.array(
    [(-1, 1), (-2, 1), (-1, 2), (-2, 2), (-3, 1), (-1, 3), (-3, 3), (-5, 1), (-1, 5)], np.intc
).data
_CAPITAL, _SMALL = mixed(0, ord("X")), mixed(0, ord("x"))


def _sign(value: cython.int) -> cython.ulonglong:
    return MASK if value < 0 else 1 if value > 0 else 0


def _gap_kind(text: Characters, gap: cython.Py_ssize_t) -> cython.ulonglong:
    """The classes of the characters on both sides, and whether a blank is between them."""
    return hash_of(text, FINE, gap - 1, gap + 1 + has_flag(text, gap, IS_SPACE))


def _is_gap(text: Characters, at: cython.Py_ssize_t) -> cython.bint:
    return not has_flag(text, at - 1, IS_SPACE) and text.text[at] != "\n"


def _is_obvious(text: Characters, gap: cython.Py_ssize_t) -> cython.bint:
    """Return whether the gap is a blank, or inside a word."""
    if not has_flag(text, gap, IS_LETTER_OR_DIGIT):
        return has_flag(text, gap, IS_SPACE)
    before: cython.ulonglong = hash_of(text, FINE, gap - 1, gap)
    after: cython.ulonglong = hash_of(text, FINE, gap, gap + 1)
    return before == after or (before == _CAPITAL and after == _SMALL)


def all_gaps(text: Characters) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return the gaps within the paragraphs, their kinds, which look obvious, and which are blanks."""
    at: cython.Py_ssize_t
    count: cython.Py_ssize_t = 0
    arrays = np.empty((4, text.size), np.uint64)
    gaps: cython.ulonglong[::1]
    kinds: cython.ulonglong[::1]
    are_obvious: cython.ulonglong[::1]
    are_blanks: cython.ulonglong[::1]
    gaps, kinds, are_obvious, are_blanks = [array.data for array in arrays]
    for at in range(1, text.size):
        if _is_gap(text, at):
            gaps[count] = at
            kinds[count] = _gap_kind(text, at)
            are_obvious[count] = _is_obvious(text, at)
            are_blanks[count] = has_flag(text, at, IS_SPACE)
            count += 1
    gap_array, kind_array, obvious_array, blank_array = arrays[:, :count]
    return gap_array.astype(np.int64), kind_array, obvious_array > 0, blank_array > 0


def open_gaps(text: Characters, closed: cython.ulonglong[::1], doubtful: cython.ulonglong[::1]) -> list[int]:
    """Return the gaps that the classifier decides. The kinds that are `closed` and `doubtful` are sorted."""
    at: cython.Py_ssize_t
    gaps = []
    last_kind: cython.ulonglong = 0
    is_open: cython.bint = False
    for at in range(1, text.size):
        if _is_gap(text, at):
            kind: cython.ulonglong = _gap_kind(text, at)
            if kind != last_kind:
                is_open = (not _is_obvious(text, at) or contains(doubtful, kind)) and not contains(closed, kind)
                last_kind = kind
            if is_open:
                gaps.append(at)
    return gaps


class _Run:
    """The run of characters around a gap, between spaces or else between all but letters and digits."""

    def __init__(self, text: Characters, between_spaces: bool) -> None:
        self.text = text
        self.between_spaces = between_spaces
        self.start = self.end = self.gap = 0

    def is_edge(self, at: cython.Py_ssize_t) -> cython.bint:
        return (
            has_flag(self.text, at, IS_SPACE)
            if self.between_spaces
            else not has_flag(self.text, at, IS_LETTER_OR_DIGIT)
        )

    def move_to(self, gap: cython.Py_ssize_t) -> cython.void:
        """Become the run around a gap. It only ever moves forwards, so that a long run is passed once."""
        at: cython.Py_ssize_t = gap
        while at > self.gap and not self.is_edge(at - 1):
            at -= 1
        if at > self.gap:
            self.start = at
        self.gap = gap
        self.end = max(self.end, gap + 1)
        while not self.is_edge(self.end):
            self.end += 1


def gap_rows(text: Characters, gaps: list[int], lexicon: Lexicon) -> np.ndarray:
    """Return the features [gap, feature] of gaps that are in ascending order."""
    gap: cython.Py_ssize_t
    first: cython.int
    last: cython.int
    window: cython.int
    rows: Rows = Rows(len(gaps), _GAP_FEATURES)
    between_spaces: _Run = _Run(text, between_spaces=True)
    between_marks: _Run = _Run(text, between_spaces=False)
    for gap in gaps:
        for first in range(-4, 4):
            for last in range(first + 1, min(first + 4, 4) + 1):
                rows.add(hash_of(text, LOWER, gap + first, gap + last))
        for window in range(len(_CLASS_WINDOWS)):
            rows.add(hash_of(text, FINE, gap + _CLASS_WINDOWS[window, 0], gap + _CLASS_WINDOWS[window, 1]))
            rows.add(hash_of(text, COARSE, gap + _CLASS_WINDOWS[window, 0], gap + _CLASS_WINDOWS[window, 1]))
        _add_run_features(rows, text, gap, between_spaces, lexicon)
        _add_run_features(rows, text, gap, between_marks, lexicon)
        _add_word_features(rows, text, gap, lexicon)
    return rows.array


def _add_run_features(rows: Rows, text: Characters, gap: cython.Py_ssize_t, run: _Run, lexicon: Lexicon) -> cython.void:
    run.move_to(gap)
    kind = _gap_kind(text, gap)
    beyond = hash_of(text, COARSE, gap, gap + 3)
    left = hash_of(text, LOWER, run.start, gap)
    right = hash_of(text, LOWER, gap, run.end)
    rows.add(paired(left, kind))
    rows.add(paired(right, kind))
    rows.add((hash_of(text, LOWER, run.start, run.end) + left) & MASK)
    rows.add(paired(left, beyond))
    known = mixed(paired(kind, lexicon.frequency(text, run.start, gap)), lexicon.frequency(text, gap, run.end))
    known = mixed(known, lexicon.frequency(text, run.start, run.end))
    rows.add(mixed(known, lexicon.frequency(text, run.start, gap + 1)))
    rows.add(paired(hash_of(text, FINE, run.start, gap + 1), beyond))
    rows.add(mixed(0, hash_of(text, FINE, gap - 1, run.end)))
    rows.add(paired(kind, min(gap - run.start, 8)))


def _add_word_features(rows: Rows, text: Characters, gap: cython.Py_ssize_t, lexicon: Lexicon) -> cython.void:
    """Add features of the longest known words that end at the gap, begin there, and run across it."""
    length: cython.int
    here = mixed(0, _gap_kind(text, gap))
    for length in range(2, 7):
        rows.add(mixed(here, lexicon.frequency(text, gap - length, gap)))
        rows.add(mixed(here, lexicon.frequency(text, gap, gap + length)))
    left = lexicon.longest(text, gap, ends_there=True)
    right = lexicon.longest(text, gap, ends_there=False)
    over = lexicon.longest_across(text, gap)
    left_length: cython.int = left // LENGTH_UNIT
    right_length: cython.int = right // LENGTH_UNIT
    over_length: cython.int = over % PLACE_UNIT // LENGTH_UNIT
    rows.add(mixed(here, left))
    rows.add(mixed(here, right))
    rows.add(mixed(here, over))
    rows.add(mixed(mixed(here, left_length), right_length))
    rows.add(mixed(mixed(here, left_length), over_length))
    rows.add(mixed(mixed(here, right_length), over_length))
    longer = mixed(mixed(here, _sign(over_length - left_length)), _sign(over_length - right_length))
    longer = mixed(longer, _sign(over_length - left_length - right_length))
    rows.add(mixed(mixed(longer, left % LENGTH_UNIT), right % LENGTH_UNIT))
    rows.add(mixed(longer, over % LENGTH_UNIT))
    # Whether known words also go on from the far ends of those two.
    before = lexicon.longest(text, gap - left_length, ends_there=True)
    after = lexicon.longest(text, gap + right_length, ends_there=False)
    rows.add(mixed(mixed(here, left_length), min(before // LENGTH_UNIT, 4)))
    rows.add(mixed(mixed(here, right_length), min(after // LENGTH_UNIT, 4)))
    left_word = hash_of(text, LOWER, gap - left_length, gap)
    right_word = hash_of(text, LOWER, gap, gap + right_length)
    left_tag: cython.int = lexicon.tags[slot_of(left_word, LEXICON_BITS)]
    right_tag: cython.int = lexicon.tags[slot_of(right_word, LEXICON_BITS)]
    rows.add(mixed(mixed(here, left_word), over > 0))
    rows.add(mixed(mixed(here, right_word), over > 0))
    rows.add(mixed(mixed(here, left_word), right_word))
    rows.add(mixed(mixed(mixed(here, left_tag), right_tag), over > 0))
    rows.add(mixed(mixed(here, left_word), right_tag))
    rows.add(mixed(mixed(here, left_tag), right_word))
