"""What the learned tokenizer sees of a gap between characters, and of a token among its neighbours."""

from collections import Counter
from collections.abc import Mapping
from zlib import crc32

import numpy as np

from nparse.tokenizer.learned.characters import Characters, runs_around
from nparse.tokenizer.learned.linear import mix, slots

_BITS = 22

# Tokens by their form in lower case, their UPOS, and whether they are capitalised within a sentence.
TokenCounts = Counter[tuple[str, str, bool]]
_LONGEST_WORD = 16
# One number holds a known word's frequency, its length and a gap's place in it. Stored weights hash these numbers.
_LENGTH_UNIT, _PLACE_UNIT = 8, 256


class Lexicon:
    def __init__(self, counts: Mapping[tuple[str, str, bool], int]) -> None:
        totals: Counter[str] = Counter()
        capitalised: Counter[str] = Counter()
        tags = {}
        for (form, tag, is_capitalised), count in sorted(counts.items(), key=lambda entry: (entry[1], entry[0])):
            totals[form] += count
            capitalised[form] += count * is_capitalised
            tags[form] = tag
        forms = Characters(list(totals), margin=1)
        places = slots(forms.lower.hash(forms.starts[:-1], forms.starts[1:] - 1), _BITS)
        frequencies = np.array(list(totals.values()))
        shares = np.array([capitalised[form] for form in totals]) / frequencies
        self._frequency, self._tag, self._case = (np.zeros(1 << _BITS, np.uint8) for _ in range(3))
        self._frequency[places] = 1 + np.searchsorted([2, 4, 12, 50], frequencies, "right")
        self._tag[places] = [1 + crc32(tags[form].encode()) % 251 for form in totals]
        self._case[places] = 1 + np.searchsorted([0.01, 0.2, 0.7], shares, "right")

    def frequency(self, hashes: np.ndarray) -> np.ndarray:
        """From 0 for an unknown form to 5 for a very common one."""
        return self._frequency[slots(hashes, _BITS)]

    def describe(self, hashes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each form's usual tag, and how often it is capitalised."""
        places = slots(hashes, _BITS)
        return self._tag[places], self._case[places]


def gap_kinds(text: Characters, gaps: np.ndarray) -> np.ndarray:
    """The classes of the characters on both sides, and whether a blank is between them."""
    return text.fine.hash(gaps - 1, gaps + 1 + text.is_space[gaps])


def all_gaps(text: Characters) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The gaps within the paragraphs, their kinds, and which look obvious: a blank, or the inside of a word."""
    gaps = 1 + np.flatnonzero(~text.is_space[:-1] & (text.points[1:] != ord("\n")))
    before, after = text.fine.codes[gaps - 1], text.fine.codes[gaps]
    capital, small = mix(np.array([ord("X"), ord("x")]))
    is_inside = text.is_letter_or_digit[gaps] & ((before == after) | ((before == capital) & (after == small)))
    return gaps, gap_kinds(text, gaps), text.is_space[gaps] | is_inside


def gap_features(text: Characters, gaps: np.ndarray, lexicon: Lexicon) -> list[np.ndarray]:
    lower, fine, coarse = text.lower.hash, text.fine.hash, text.coarse.hash
    columns = [
        lower(gaps + start, gaps + end) for start in range(-4, 4) for end in range(start + 1, min(start + 4, 4) + 1)
    ]
    for first, last in ((-1, 1), (-2, 1), (-1, 2), (-2, 2), (-3, 1), (-1, 3), (-3, 3), (-5, 1), (-1, 5)):
        columns += [fine(gaps + first, gaps + last), coarse(gaps + first, gaps + last)]
    here, beyond = gap_kinds(text, gaps), coarse(gaps, gaps + 3)
    for is_edge in (text.is_space, ~text.is_letter_or_digit):
        start, end = runs_around(is_edge, gaps)
        left, right = lower(start, gaps), lower(gaps, end)
        known = [lexicon.frequency(each) for each in (left, right, lower(start, end), lower(start, gaps + 1))]
        columns += [mix(left, here), mix(right, here), lower(start, end) + left, mix(left, beyond), mix(here, *known)]
        columns += [mix(fine(start, gaps + 1), beyond), mix(fine(gaps - 1, end)), mix(here, (gaps - start).clip(max=8))]
    return columns + _word_features(text, gaps, lexicon, here)


def _word_features(text: Characters, gaps: np.ndarray, lexicon: Lexicon, here: np.ndarray) -> list[np.ndarray]:
    """The longest known words that end at each gap, begin there, and run across it."""
    size = len(text)
    ending, beginning, across = (np.zeros(size + 1, np.int64) for _ in range(3))
    short = []
    for length in range(1, _LONGEST_WORD + 1):
        frequency = lexicon.frequency(text.lower.hash(slice(size + 1 - length), slice(length, None))).astype(int)
        starts = np.flatnonzero(frequency)
        words = _LENGTH_UNIT * length + frequency[starts]
        ending[starts + length] = beginning[starts] = words
        for inside in range(1, length):
            across[starts + inside] = words + _PLACE_UNIT * min(inside, 6)
        if 2 <= length <= 6:
            short += [mix(here, frequency[gaps - length]), mix(here, frequency[gaps])]
    left, right, over = ending[gaps], beginning[gaps], across[gaps]
    left_length, right_length, over_length = (each % _PLACE_UNIT // _LENGTH_UNIT for each in (left, right, over))
    left_frequency, right_frequency, over_frequency = (each % _LENGTH_UNIT for each in (left, right, over))
    left_word, right_word = text.lower.hash(gaps - left_length, gaps), text.lower.hash(gaps, gaps + right_length)
    # Whether known words also go on from the far ends of those two.
    before, after = ending[gaps - left_length] // _LENGTH_UNIT, beginning[gaps + right_length] // _LENGTH_UNIT
    longer = (
        np.sign(over_length - left_length),
        np.sign(over_length - right_length),
        np.sign(over_length - left_length - right_length),
    )
    tags = [lexicon.describe(word)[0] for word in (left_word, right_word)]
    by_length: list[tuple[np.ndarray, ...]] = [(left,), (right,), (over,), (left_length, right_length)]
    by_length += [(left_length, over_length)]
    by_length += [(right_length, over_length), (*longer, left_frequency, right_frequency), (*longer, over_frequency)]
    by_length += [(left_length, before.clip(max=4)), (right_length, after.clip(max=4))]
    by_word = [(left_word, over > 0), (right_word, over > 0), (left_word, right_word), (*tags, over > 0)]
    by_word += [(left_word, tags[1]), (tags[0], right_word)]
    return short + [mix(here, *parts) for parts in by_length + by_word]


class Tokens:
    """The tokens of a text, by where they start and end."""

    def __init__(self, text: Characters, starts: np.ndarray, ends: np.ndarray, lexicon: Lexicon) -> None:
        self.paragraphs = np.searchsorted(text.starts, starts, "right")
        form = text.lower.hash(starts, ends)
        tag, case = lexicon.describe(form)
        shape = mix(text.fine.hash(starts, np.minimum(starts + 2, ends)), text.fine.codes[ends - 1])
        self._columns = {
            "form": form,
            "shape": shape,
            "first": text.fine.codes[starts],
            "kind": mix(tag, text.fine.codes[starts]),
            "case": mix(case, shape),
            "suffix": text.lower.hash(np.maximum(ends - 2, starts), ends),
            "space": text.is_space[ends].astype(np.uint64),
        }

    def features(self, places: np.ndarray) -> list[np.ndarray]:
        """Of these tokens, and the gap after each."""
        seen: dict[tuple[str, int], np.ndarray] = {}
        for offset in range(-4, 6):
            others = (places + offset).clip(0, len(self.paragraphs) - 1)
            is_there = (others == places + offset) & (self.paragraphs[others] == self.paragraphs[places])
            seen |= {(name, offset): column[others] * is_there for name, column in self._columns.items()}
        gap = mix(seen["space", 0], seen["first", 0], seen["first", 1])
        columns = [mix(seen["space", 0], *(seen[part] for part in parts)) for parts in _TEMPLATES]
        return columns + [mix(gap, seen[name, offset]) for name in ("form", "kind") for offset in range(-3, 5)]


def _row(name: str, first: int, last: int) -> list[tuple[str, int]]:
    return [(name, offset) for offset in range(first, last + 1)]


_TEMPLATES = [
    [],
    *([(name, offset)] for name in ("form", "kind", "case", "suffix") for offset in (-1, 0, 1, 2)),
    *(_row("form", first, first + 1) for first in (-2, -1, 0, 1, 2)),
    *(_row("kind", first, first + length) for length in (1, 2) for first in (-2, -1, 0, 1)),
    *(_row("first", first, first + 3) for first in (-4, -2, -1, 0, 2)),
    *([("form", 0), (name, 1)] for name in ("kind", "case", "shape", "suffix")),
    *([(name, 0), ("form", 1)] for name in ("kind", "shape")),
    [("kind", 0), ("case", 1)],
    [("form", 1), ("kind", 2)],
    [("case", 1), ("kind", 2)],
    [("shape", -1), ("form", 0), ("shape", 1)],
    [*_row("first", -1, 1), ("space", -1), ("space", 1)],
    [*_row("first", 0, 2), ("space", 1)],
]
