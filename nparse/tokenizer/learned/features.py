"""What the features of gaps and of tokens are made of: hashes of text, the known words, and rows of weights.

Stored weights depend on these very hashes.
"""

from bisect import bisect_right
from collections import Counter
from collections.abc import Mapping
from zlib import crc32

import cython
import numpy as np

from nparse.tokenizer.learned.characters import Characters

if not cython.compiled:  # or else they are C functions and variables
    from nparse.tokenizer.learned.characters import FLAGS, INVERSE_POWER, LOWER, mixed

# Tokens by their form in lower case, their UPOS, and whether they are capitalised within a sentence.
TokenCounts = Counter[tuple[str, str, bool]]

WEIGHT_BITS = 20
globals().update(WEIGHT_BITS=WEIGHT_BITS)  # compiled, it is a C variable that Python cannot see
LEXICON_BITS = 22
MASK = 0xFFFFFFFFFFFFFFFF
_ODD = 0x9E3779B97F4A7C15
_LONGEST_WORD = 16
_FREQUENCY_STEPS = (2, 4, 12, 50)
_CAPITALISED_STEPS = (0.01, 0.2, 0.7)
# One number holds a known word's frequency, its length and a gap's place in it.
LENGTH_UNIT, PLACE_UNIT = 8, 256
_SALTS = np.array([mixed(0, column) for column in range(256)], np.uint64).data


def hash_of(text: Characters, kind: cython.int, start: cython.Py_ssize_t, end: cython.Py_ssize_t) -> cython.ulonglong:
    """Return the hash of a stretch of the text, seen as LOWER, FINE or COARSE."""
    if not (0 <= start <= text.size and 0 <= end <= text.size):
        raise IndexError("a feature reaches beyond the text")
    return _hash_within(text, kind, start, end)


@cython.boundscheck(False)
@cython.initializedcheck(False)
@cython.nonecheck(False)
def _hash_within(
    text: Characters, kind: cython.int, start: cython.Py_ssize_t, end: cython.Py_ssize_t
) -> cython.ulonglong:
    """Do as `hash_of` does, for a stretch that is known to lie within the text."""
    return ((text.cells[end, kind] - text.cells[start, kind]) * text.cells[start, INVERSE_POWER]) & MASK


@cython.initializedcheck(False)
def has_flag(text: Characters, at: cython.Py_ssize_t, flag: cython.int) -> cython.bint:
    return text.cells[at, FLAGS] & flag != 0


def slot_of(value: cython.ulonglong, bits: cython.int) -> cython.int:
    """Return the place of a hash in a table of 2**bits entries."""
    return ((value * _ODD) & MASK) >> (64 - bits)


def paired(first: cython.ulonglong, second: cython.ulonglong) -> cython.ulonglong:
    return mixed(mixed(0, first), second)


def contains(ordered: cython.ulonglong[::1], value: cython.ulonglong) -> cython.bint:
    """Return whether a sorted array has the value."""
    low: cython.Py_ssize_t = 0
    high: cython.Py_ssize_t = len(ordered)
    while low < high:
        middle: cython.Py_ssize_t = (low + high) >> 1
        if ordered[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low < len(ordered) and ordered[low] == value


class Rows:
    """[example, feature]: places in the weights. Each column has its own, so equal values in two do not collide."""

    def __init__(self, count: int, width: int) -> None:
        self.array = np.empty((count, width), np.intc)
        self._cells = self.array.reshape(-1).data
        self._width = width
        self._filled = 0
        self._column = 0

    @cython.initializedcheck(False)
    def add(self, value: cython.ulonglong) -> cython.void:
        """Fill the next cell with the place of a feature's hash."""
        self._cells[self._filled] = slot_of(value ^ _SALTS[self._column], WEIGHT_BITS)
        self._filled += 1
        self._column = 0 if self._column + 1 == self._width else self._column + 1


class Lexicon:
    """How common each known word is, its usual tag, and how often it is capitalised, by the hash of its form."""

    def __init__(self, counts: Mapping[tuple[str, str, bool], int]) -> None:
        totals: dict[str, int] = {}
        capitalised: dict[str, int] = {}
        tags = {}
        for count, (form, tag, is_capitalised) in sorted(zip(counts.values(), counts)):
            totals[form] = totals.get(form, 0) + count
            capitalised[form] = capitalised.get(form, 0) + count * is_capitalised
            tags[form] = tag
        forms: Characters = Characters(list(totals), margin=1)
        self.frequencies, self.tags, self.cases = [np.zeros(1 << LEXICON_BITS, np.uint8).data for _ in range(3)]
        # Most stretches are no word. One bit for each place says so, in a table that fits the processor's cache.
        self._known_bits = np.zeros((1 << LEXICON_BITS) // 8, np.uint8).data
        for (form, total), start in zip(totals.items(), forms.starts):
            place: cython.int = slot_of(hash_of(forms, LOWER, start, start + len(form)), LEXICON_BITS)
            self._known_bits[place >> 3] |= 1 << (place & 7)
            self.frequencies[place] = 1 + bisect_right(_FREQUENCY_STEPS, total)
            self.tags[place] = 1 + crc32(tags[form].encode()) % 251
            self.cases[place] = 1 + bisect_right(_CAPITALISED_STEPS, capitalised[form] / total)

    @cython.boundscheck(False)  # a slot always lies within the table
    @cython.initializedcheck(False)
    def frequency(self, text: Characters, start: cython.Py_ssize_t, end: cython.Py_ssize_t) -> cython.int:
        """Return how common a stretch of text is, from 0 for an unknown form to 5 for a very common one."""
        if not 0 <= start <= end <= text.size:
            return 0
        place: cython.int = slot_of(_hash_within(text, LOWER, start, end), LEXICON_BITS)
        return self.frequencies[place] if self._known_bits[place >> 3] & (1 << (place & 7)) else 0

    def longest(self, text: Characters, gap: cython.Py_ssize_t, ends_there: cython.bint) -> cython.int:
        """Return the length and frequency of the longest known word that ends at the gap, or that begins there."""
        length: cython.int
        for length in range(_LONGEST_WORD, 0, -1):
            start: cython.Py_ssize_t = gap - length if ends_there else gap
            frequency: cython.int = self.frequency(text, start, start + length)
            if frequency:
                return LENGTH_UNIT * length + frequency
        return 0

    def longest_across(self, text: Characters, gap: cython.Py_ssize_t) -> cython.int:
        """Return the length and frequency of the longest known word across the gap, and the gap's place in it."""
        length: cython.int
        inside: cython.int
        for length in range(_LONGEST_WORD, 1, -1):
            for inside in range(length - 1, 0, -1):
                frequency: cython.int = self.frequency(text, gap - inside, gap - inside + length)
                if frequency:
                    return LENGTH_UNIT * length + frequency + PLACE_UNIT * min(inside, 6)
        return 0


def sums(weights: cython.float[::1], rows: cython.int[:, ::1]) -> list[float]:
    """Return each example's score: the sum of the weights that its row names."""
    row: cython.Py_ssize_t
    column: cython.Py_ssize_t
    scores = []
    for row in range(rows.shape[0]):
        total: cython.double = 0.0
        for column in range(rows.shape[1]):
            total += weights[rows[row, column]]
        scores.append(total)
    return scores
