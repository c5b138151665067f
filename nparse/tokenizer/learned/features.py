"""What the learned tokenizer sees of a gap between characters, and of a token among its neighbours.

A gap lies before the character of its index. Stored weights depend on the features' values and on their order.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from zlib import crc32

import cython
import numpy as np

from nparse.tokenizer.learned.characters import IS_LETTER_OR_DIGIT, IS_SPACE, Characters

if not cython.compiled:  # or else it is a C function
    from nparse.tokenizer.learned.characters import mixed

# Tokens by their form in lower case, their UPOS, and whether they are capitalised within a sentence.
TokenCounts = Counter[tuple[str, str, bool]]

WEIGHT_BITS, _LEXICON_BITS = 20, 22
globals().update(WEIGHT_BITS=WEIGHT_BITS)  # compiled, it is a C variable that Python cannot see
_MASK, _ODD = 0xFFFFFFFFFFFFFFFF, 0x9E3779B97F4A7C15
_LOWER, _FINE, _COARSE = 0, 1, 2
_LONGEST_WORD = 16
# One number holds a known word's frequency, its length and a gap's place in it.
_LENGTH_UNIT, _PLACE_UNIT = 8, 256
_GAP_FEATURES = 86
_CLASS_WINDOWS = np.array(
    [(-1, 1), (-2, 1), (-1, 2), (-2, 2), (-3, 1), (-1, 3), (-3, 3), (-5, 1), (-1, 5)], np.intc
).data
_CAPITAL, _SMALL = mixed(0, ord("X")), mixed(0, ord("x"))
_SALTS = np.array([mixed(0, column) for column in range(256)], np.uint64).data


def _hash(text: Characters, kind: cython.int, start: cython.Py_ssize_t, end: cython.Py_ssize_t) -> cython.ulonglong:
    return ((text.cells[end, kind] - text.cells[start, kind]) * text.cells[start, 3]) & _MASK


def _has(text: Characters, at: cython.Py_ssize_t, flag: cython.int) -> cython.bint:
    return text.cells[at, 4] & flag != 0


def _slot(value: cython.ulonglong, bits: cython.int) -> cython.int:
    return ((value * _ODD) & _MASK) >> (64 - bits)


def _pair(first: cython.ulonglong, second: cython.ulonglong) -> cython.ulonglong:
    return mixed(mixed(0, first), second)


def _sign(value: cython.int) -> cython.ulonglong:
    return _MASK if value < 0 else 1 if value > 0 else 0


class _Rows:
    """[example, feature]: places in the weights. Each column has its own, so equal values in two do not collide."""

    def __init__(self, count: int, width: int) -> None:
        self.array = np.empty((count, width), np.intc)
        self.cells, self.width, self.row, self.column = self.array.data, width, 0, 0

    def add(self, value: cython.ulonglong) -> cython.void:
        self.cells[self.row, self.column] = _slot(value ^ _SALTS[self.column], WEIGHT_BITS)
        self.column += 1
        if self.column == self.width:
            self.row, self.column = self.row + 1, 0


class Lexicon:
    def __init__(self, counts: Mapping[tuple[str, str, bool], int]) -> None:
        totals: dict[str, int] = {}
        capitalised: dict[str, int] = {}
        tags = {}
        for count, (form, tag, is_capitalised) in sorted(zip(counts.values(), counts)):
            totals[form] = totals.get(form, 0) + count
            capitalised[form] = capitalised.get(form, 0) + count * is_capitalised
            tags[form] = tag
        forms: Characters = Characters(list(totals), margin=1)
        self.frequencies, self.tags, self.cases = [np.zeros(1 << _LEXICON_BITS, np.uint8).data for _ in range(3)]
        for (form, total), start in zip(totals.items(), forms.starts):
            place, share = (
                _slot(_hash(forms, _LOWER, start, start + len(form)), _LEXICON_BITS),
                capitalised[form] / total,
            )
            self.frequencies[place] = 1 + (total >= 2) + (total >= 4) + (total >= 12) + (total >= 50)
            self.tags[place] = 1 + crc32(tags[form].encode()) % 251
            self.cases[place] = 1 + (share >= 0.01) + (share >= 0.2) + (share >= 0.7)

    def frequency(self, text: Characters, start: cython.Py_ssize_t, end: cython.Py_ssize_t) -> cython.int:
        """From 0 for an unknown form to 5 for a very common one."""
        if start < 0 or end > text.size:
            return 0
        return self.frequencies[_slot(_hash(text, _LOWER, start, end), _LEXICON_BITS)]

    def longest(self, text: Characters, gap: cython.Py_ssize_t, ends_there: cython.bint) -> cython.int:
        """The longest known word that ends at the gap, or that begins there."""
        length: cython.int
        for length in range(_LONGEST_WORD, 0, -1):
            start: cython.Py_ssize_t = gap - length if ends_there else gap
            frequency: cython.int = self.frequency(text, start, start + length)
            if frequency:
                return _LENGTH_UNIT * length + frequency
        return 0

    def longest_across(self, text: Characters, gap: cython.Py_ssize_t) -> cython.int:
        length: cython.int
        inside: cython.int
        for length in range(_LONGEST_WORD, 1, -1):
            for inside in range(length - 1, 0, -1):
                frequency: cython.int = self.frequency(text, gap - inside, gap - inside + length)
                if frequency:
                    return _LENGTH_UNIT * length + frequency + _PLACE_UNIT * min(inside, 6)
        return 0


def _gap_kind(text: Characters, gap: cython.Py_ssize_t) -> cython.ulonglong:
    """The classes of the characters on both sides, and whether a blank is between them."""
    return _hash(text, _FINE, gap - 1, gap + 1 + _has(text, gap, IS_SPACE))


def _is_gap(text: Characters, at: cython.Py_ssize_t) -> cython.bint:
    return not _has(text, at - 1, IS_SPACE) and text.text[at] != "\n"


def _is_obvious(text: Characters, gap: cython.Py_ssize_t) -> cython.bint:
    """A blank, or the inside of a word."""
    if not _has(text, gap, IS_LETTER_OR_DIGIT):
        return _has(text, gap, IS_SPACE)
    before: cython.ulonglong = _hash(text, _FINE, gap - 1, gap)
    after: cython.ulonglong = _hash(text, _FINE, gap, gap + 1)
    return before == after or (before == _CAPITAL and after == _SMALL)


def all_gaps(text: Characters) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The gaps within the paragraphs, their kinds, which look obvious, and which are blanks."""
    at: cython.Py_ssize_t
    count: cython.Py_ssize_t = 0
    found = np.empty((4, text.size), np.uint64)
    cells: cython.ulonglong[:, ::1] = found.data
    for at in range(1, text.size):
        if _is_gap(text, at):
            cells[0, count], cells[1, count] = at, _gap_kind(text, at)
            cells[2, count], cells[3, count] = _is_obvious(text, at), _has(text, at, IS_SPACE)
            count += 1
    return found[0, :count].astype(np.int64), found[1, :count], found[2, :count] > 0, found[3, :count] > 0


def _contains(ordered: cython.ulonglong[::1], value: cython.ulonglong) -> cython.bint:
    low: cython.Py_ssize_t = 0
    high: cython.Py_ssize_t = len(ordered)
    while low < high:
        middle: cython.Py_ssize_t = (low + high) >> 1
        if ordered[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low < len(ordered) and ordered[low] == value


def open_gaps(text: Characters, closed: cython.ulonglong[::1], doubtful: cython.ulonglong[::1]) -> list[int]:
    """The gaps that the classifier decides. The kinds that are `closed` and `doubtful` are sorted."""
    at: cython.Py_ssize_t
    gaps = []
    last_kind: cython.ulonglong = 0
    is_open: cython.bint = False
    for at in range(1, text.size):
        if _is_gap(text, at):
            kind: cython.ulonglong = _gap_kind(text, at)
            if kind != last_kind:
                is_open = (not _is_obvious(text, at) or _contains(doubtful, kind)) and not _contains(closed, kind)
                last_kind = kind
            if is_open:
                gaps.append(at)
    return gaps


class _Run:
    """The run of characters around a gap, between spaces or else between all but letters and digits."""

    def __init__(self, text: Characters, between_spaces: bool) -> None:
        self.text, self.between_spaces = text, between_spaces
        self.start = self.end = self.gap = 0

    def is_edge(self, at: cython.Py_ssize_t) -> cython.bint:
        return _has(self.text, at, IS_SPACE) if self.between_spaces else not _has(self.text, at, IS_LETTER_OR_DIGIT)

    def move_to(self, gap: cython.Py_ssize_t) -> cython.void:
        """Only ever forwards, so that a long run is passed once."""
        at: cython.Py_ssize_t = gap
        while at > self.gap and not self.is_edge(at - 1):
            at -= 1
        self.start, self.gap, self.end = at if at > self.gap else self.start, gap, max(self.end, gap + 1)
        while not self.is_edge(self.end):
            self.end += 1


def gap_rows(text: Characters, gaps: list[int], lexicon: Lexicon) -> np.ndarray:
    """The gaps are in order."""
    gap: cython.Py_ssize_t
    first: cython.int
    last: cython.int
    window: cython.int
    rows: _Rows = _Rows(len(gaps), _GAP_FEATURES)
    between_spaces: _Run = _Run(text, True)
    between_marks: _Run = _Run(text, False)
    for gap in gaps:
        for first in range(-4, 4):
            for last in range(first + 1, min(first + 4, 4) + 1):
                rows.add(_hash(text, _LOWER, gap + first, gap + last))
        for window in range(len(_CLASS_WINDOWS)):
            rows.add(_hash(text, _FINE, gap + _CLASS_WINDOWS[window, 0], gap + _CLASS_WINDOWS[window, 1]))
            rows.add(_hash(text, _COARSE, gap + _CLASS_WINDOWS[window, 0], gap + _CLASS_WINDOWS[window, 1]))
        _add_run_features(rows, text, gap, between_spaces, lexicon)
        _add_run_features(rows, text, gap, between_marks, lexicon)
        _add_word_features(rows, text, gap, lexicon)
    return rows.array


def _add_run_features(
    rows: _Rows, text: Characters, gap: cython.Py_ssize_t, run: _Run, lexicon: Lexicon
) -> cython.void:
    run.move_to(gap)
    kind, beyond = _gap_kind(text, gap), _hash(text, _COARSE, gap, gap + 3)
    left, right = _hash(text, _LOWER, run.start, gap), _hash(text, _LOWER, gap, run.end)
    rows.add(_pair(left, kind))
    rows.add(_pair(right, kind))
    rows.add((_hash(text, _LOWER, run.start, run.end) + left) & _MASK)
    rows.add(_pair(left, beyond))
    known = mixed(_pair(kind, lexicon.frequency(text, run.start, gap)), lexicon.frequency(text, gap, run.end))
    known = mixed(known, lexicon.frequency(text, run.start, run.end))
    rows.add(mixed(known, lexicon.frequency(text, run.start, gap + 1)))
    rows.add(_pair(_hash(text, _FINE, run.start, gap + 1), beyond))
    rows.add(mixed(0, _hash(text, _FINE, gap - 1, run.end)))
    rows.add(_pair(kind, min(gap - run.start, 8)))


def _add_word_features(rows: _Rows, text: Characters, gap: cython.Py_ssize_t, lexicon: Lexicon) -> cython.void:
    """Of the longest known words that end at the gap, begin there, and run across it."""
    length: cython.int
    here = mixed(0, _gap_kind(text, gap))
    for length in range(2, 7):
        rows.add(mixed(here, lexicon.frequency(text, gap - length, gap)))
        rows.add(mixed(here, lexicon.frequency(text, gap, gap + length)))
    left, right = lexicon.longest(text, gap, True), lexicon.longest(text, gap, False)
    over = lexicon.longest_across(text, gap)
    left_length: cython.int = left // _LENGTH_UNIT
    right_length: cython.int = right // _LENGTH_UNIT
    over_length: cython.int = over % _PLACE_UNIT // _LENGTH_UNIT
    rows.add(mixed(here, left))
    rows.add(mixed(here, right))
    rows.add(mixed(here, over))
    rows.add(mixed(mixed(here, left_length), right_length))
    rows.add(mixed(mixed(here, left_length), over_length))
    rows.add(mixed(mixed(here, right_length), over_length))
    longer = mixed(mixed(here, _sign(over_length - left_length)), _sign(over_length - right_length))
    longer = mixed(longer, _sign(over_length - left_length - right_length))
    rows.add(mixed(mixed(longer, left % _LENGTH_UNIT), right % _LENGTH_UNIT))
    rows.add(mixed(longer, over % _LENGTH_UNIT))
    # Whether known words also go on from the far ends of those two.
    before, after = lexicon.longest(text, gap - left_length, True), lexicon.longest(text, gap + right_length, False)
    rows.add(mixed(mixed(here, left_length), min(before // _LENGTH_UNIT, 4)))
    rows.add(mixed(mixed(here, right_length), min(after // _LENGTH_UNIT, 4)))
    left_word, right_word = _hash(text, _LOWER, gap - left_length, gap), _hash(text, _LOWER, gap, gap + right_length)
    left_tag: cython.int = lexicon.tags[_slot(left_word, _LEXICON_BITS)]
    right_tag: cython.int = lexicon.tags[_slot(right_word, _LEXICON_BITS)]
    rows.add(mixed(mixed(here, left_word), over > 0))
    rows.add(mixed(mixed(here, right_word), over > 0))
    rows.add(mixed(mixed(here, left_word), right_word))
    rows.add(mixed(mixed(mixed(here, left_tag), right_tag), over > 0))
    rows.add(mixed(mixed(here, left_word), right_tag))
    rows.add(mixed(mixed(here, left_tag), right_word))


_COLUMNS = ("form", "shape", "first", "kind", "case", "suffix", "space")
_REACH = 5  # tokens on either side


def _templates() -> list[list[tuple[str, int]]]:
    """Each feature of a token, as the columns and offsets of the tokens around it that it joins."""

    def row(name: str, first: int, last: int) -> list[tuple[str, int]]:
        return [(name, offset) for offset in range(first, last + 1)]

    templates: list[list[tuple[str, int]]] = [[]]
    templates += [[(name, offset)] for name in ("form", "kind", "case", "suffix") for offset in (-1, 0, 1, 2)]
    templates += [row("form", first, first + 1) for first in (-2, -1, 0, 1, 2)]
    templates += [row("kind", first, first + length) for length in (1, 2) for first in (-2, -1, 0, 1)]
    templates += [row("first", first, first + 3) for first in (-4, -2, -1, 0, 2)]
    templates += [[("form", 0), (name, 1)] for name in ("kind", "case", "shape", "suffix")]
    templates += [[(name, 0), ("form", 1)] for name in ("kind", "shape")]
    templates += [[("kind", 0), ("case", 1)], [("form", 1), ("kind", 2)], [("case", 1), ("kind", 2)]]
    templates += [[("shape", -1), ("form", 0), ("shape", 1)], [*row("first", -1, 1), ("space", -1), ("space", 1)]]
    return [*templates, [*row("first", 0, 2), ("space", 1)]]


def _steps(templates: Sequence[Sequence[tuple[str, int]]]) -> memoryview:
    """Their parts end to end, as a column and an offset. Column -1 closes a feature."""
    parts = [[*[(_COLUMNS.index(name), offset) for name, offset in each], (-1, 0)] for each in templates]
    return np.array([part for each in parts for part in each], np.intc).data


_STEPS = _steps(_templates())
_TOKEN_FEATURES = len(_templates()) + 16
_FORM, _FIRST, _KIND, _SPACE = [_COLUMNS.index(name) for name in ("form", "first", "kind", "space")]


class Tokens:
    """The tokens of a text, by where they start and end. Empty rows lie around each paragraph's."""

    def __init__(self, text: Characters, starts: list[int], ends: list[int], lexicon: Lexicon) -> None:
        self.columns = np.zeros((len(starts) + _REACH * len(text.starts), len(_COLUMNS)), np.uint64).data
        self.rows = np.empty(len(starts), np.intc).data
        token: cython.Py_ssize_t
        paragraph: cython.Py_ssize_t = 0
        for token in range(len(starts)):
            while starts[token] >= text.starts[paragraph]:
                paragraph += 1
            self.rows[token] = token + _REACH * paragraph
            self._describe(self.rows[token], text, starts[token], ends[token], lexicon)

    def _describe(
        self, row: cython.int, text: Characters, start: cython.Py_ssize_t, end: cython.Py_ssize_t, lexicon: Lexicon
    ) -> cython.void:
        """In the order of `_COLUMNS`."""
        form, first = _hash(text, _LOWER, start, end), _hash(text, _FINE, start, start + 1)
        shape = _pair(_hash(text, _FINE, start, min(start + 2, end)), _hash(text, _FINE, end - 1, end))
        self.columns[row, 0], self.columns[row, 1], self.columns[row, 2] = form, shape, first
        self.columns[row, 3] = _pair(lexicon.tags[_slot(form, _LEXICON_BITS)], first)
        self.columns[row, 4] = _pair(lexicon.cases[_slot(form, _LEXICON_BITS)], shape)
        self.columns[row, 5] = _hash(text, _LOWER, max(end - 2, start), end)
        self.columns[row, 6] = _has(text, end, IS_SPACE)

    def inner(self) -> list[int]:
        """The tokens that do not end a paragraph."""
        token: cython.Py_ssize_t
        return [token for token in range(len(self.rows) - 1) if self.rows[token + 1] == self.rows[token] + 1]

    def end_rows(self, tokens: list[int]) -> np.ndarray:
        """Of these tokens, and the gap after each."""
        rows: _Rows = _Rows(len(tokens), _TOKEN_FEATURES)
        token: cython.Py_ssize_t
        for token in tokens:
            self._add_features(rows, self.rows[token], 0)
        return rows.array

    def candidate_rows(self, tokens: list[int], described: Sequence[Sequence[int]]) -> np.ndarray:
        """Of ways to expand these tokens. Each is described by its name, whether it was seen, and any more hashes."""
        rows: _Rows = _Rows(len(tokens), _TOKEN_FEATURES + len(described[0]))
        token: cython.Py_ssize_t
        for token, own in zip(tokens, described):
            self._add_features(rows, self.rows[token], mixed(0, own[0]))
            rows.add(own[1])
            rows.add(_pair(own[0], own[1]))
            for value in own[2:]:
                rows.add(value)
        return rows.array

    def _add_features(self, rows: _Rows, row: cython.int, name: cython.ulonglong) -> cython.void:
        """Each joined with the `name`, unless that is 0."""
        step: cython.int
        offset: cython.int
        start = value = mixed(0, self.columns[row, _SPACE])
        for step in range(len(_STEPS)):
            if _STEPS[step, 0] >= 0:
                value = mixed(value, self.columns[row + _STEPS[step, 1], _STEPS[step, 0]])
            else:
                rows.add(mixed(name, value) if name else value)
                value = start
        gap = mixed(0, mixed(mixed(start, self.columns[row, _FIRST]), self.columns[row + 1, _FIRST]))
        for step in range(2):
            for offset in range(-3, 5):
                value = mixed(gap, self.columns[row + offset, _KIND if step else _FORM])
                rows.add(mixed(name, value) if name else value)


def sums(weights: cython.float[::1], rows: cython.int[:, ::1]) -> list[float]:
    """Each example's score."""
    row: cython.Py_ssize_t
    column: cython.Py_ssize_t
    scores = []
    for row in range(rows.shape[0]):
        total: cython.double = 0.0
        for column in range(rows.shape[1]):
            total += weights[rows[row, column]]
        scores.append(total)
    return scores
