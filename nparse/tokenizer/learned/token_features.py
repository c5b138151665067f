"""What the learned tokenizer sees of a token among its neighbours, to end a sentence or to expand the token.

Stored weights depend on the features' values and on their order.
"""

from collections.abc import Sequence

import cython
import numpy as np

from nparse.tokenizer.learned.characters import IS_SPACE, Characters
from nparse.tokenizer.learned.features import Lexicon, Rows

if not cython.compiled:  # or else they are C functions and variables
    from nparse.tokenizer.learned.characters import FINE, LOWER, mixed
    from nparse.tokenizer.learned.features import LEXICON_BITS, contains, has_flag, hash_of, paired, slot_of

_COLUMNS = ("form", "shape", "first", "kind", "case", "suffix", "space")
_FORM, _SHAPE, _FIRST, _KIND, _CASE, _SUFFIX, _SPACE = range(len(_COLUMNS))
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
    """Return the templates' parts end to end, as a column and an offset. Column -1 closes a feature."""
    parts = [[*[(_COLUMNS.index(name), offset) for name, offset in template], (-1, 0)] for template in templates]
    return np.array([part for feature in parts for part in feature], np.intc).data


_STEPS = _steps(_templates())
_TOKEN_FEATURES = len(_templates()) + 16


class Tokens:
    """The tokens of a text, by where they start and end. Empty rows lie around each paragraph's."""

    def __init__(self, text: Characters, starts: list[int], ends: list[int], lexicon: Lexicon) -> None:
        self.columns = np.zeros((len(starts) + _REACH * len(text.starts), len(_COLUMNS)), np.uint64).data
        self.rows = np.empty(len(starts), np.intc).data
        token: cython.Py_ssize_t
        paragraph: cython.Py_ssize_t = 0
        for token in range(len(starts)):
            start: cython.Py_ssize_t = starts[token]
            while start >= text.start_of(paragraph):
                paragraph += 1
            self.rows[token] = token + _REACH * paragraph
            self._describe(self.rows[token], text, start, ends[token], lexicon)

    def _describe(
        self, row: cython.int, text: Characters, start: cython.Py_ssize_t, end: cython.Py_ssize_t, lexicon: Lexicon
    ) -> cython.void:
        """Fill in a token's row."""
        form = hash_of(text, LOWER, start, end)
        first = hash_of(text, FINE, start, start + 1)
        shape = paired(hash_of(text, FINE, start, min(start + 2, end)), hash_of(text, FINE, end - 1, end))
        self.columns[row, _FORM] = form
        self.columns[row, _SHAPE] = shape
        self.columns[row, _FIRST] = first
        self.columns[row, _KIND] = paired(lexicon.tags[slot_of(form, LEXICON_BITS)], first)
        self.columns[row, _CASE] = paired(lexicon.cases[slot_of(form, LEXICON_BITS)], shape)
        self.columns[row, _SUFFIX] = hash_of(text, LOWER, max(end - 2, start), end)
        self.columns[row, _SPACE] = has_flag(text, end, IS_SPACE)

    def inner(self) -> list[int]:
        """Return the tokens that do not end a paragraph."""
        token: cython.Py_ssize_t
        return [token for token in range(len(self.rows) - 1) if self.rows[token + 1] == self.rows[token] + 1]

    def end_kinds(self) -> list[int]:
        """Return the kind of each token's end."""
        token: cython.Py_ssize_t
        return [self._end_kind(self.rows[token]) for token in range(len(self.rows))]

    def open_ends(self, closed: cython.ulonglong[::1]) -> list[int]:
        """Return the tokens after which the classifier decides whether a sentence ends. `closed` is sorted."""
        token: cython.Py_ssize_t
        return [token for token in range(len(self.rows)) if not contains(closed, self._end_kind(self.rows[token]))]

    def _end_kind(self, row: cython.int) -> cython.ulonglong:
        """The usual tags and the first characters' classes on both sides, and whether a blank is between them."""
        return mixed(paired(self.columns[row, _KIND], self.columns[row + 1, _KIND]), self.columns[row, _SPACE])

    def end_rows(self, tokens: list[int]) -> np.ndarray:
        """Return the features that say whether a sentence ends after each of these tokens."""
        rows: Rows = Rows(len(tokens), _TOKEN_FEATURES)
        token: cython.Py_ssize_t
        for token in tokens:
            self._add_features(rows, self.rows[token], 0)
        return rows.array

    def candidate_rows(self, tokens: list[int], described: Sequence[Sequence[int]]) -> np.ndarray:
        """Return the features of ways to expand these tokens.

        Each way is described by its name, whether it was seen, and any more hashes.
        """
        rows: Rows = Rows(len(tokens), _TOKEN_FEATURES + len(described[0]))
        token: cython.Py_ssize_t
        for token, way in zip(tokens, described):
            self._add_features(rows, self.rows[token], mixed(0, way[0]))
            rows.add(way[1])
            rows.add(paired(way[0], way[1]))
            for value in way[2:]:
                rows.add(value)
        return rows.array

    @cython.boundscheck(False)  # a template stays within the empty rows around a paragraph
    @cython.initializedcheck(False)
    @cython.nonecheck(False)
    def _add_features(self, rows: Rows, row: cython.int, name: cython.ulonglong) -> cython.void:
        """Add the features of the token in this row, each joined with the `name`, unless that is 0."""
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
