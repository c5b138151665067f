"""Finds the rows of strings by their 64-bit hashes. Making each string and asking a dict cost as much as a network.

A string's hash, its `key`, starts at 0 and is `extended` by each character.
"""

from collections.abc import Collection

import cython
import numpy as np

_MASK = 0xFFFFFFFFFFFFFFFF
_MULTIPLIER = 0x9E3779B97F4A7C15
_KEY, _ROW = range(2)  # the table's columns; a free place has row 0


def extended(key: cython.ulonglong, character: cython.Py_UCS4) -> cython.ulonglong:
    """Return the key of a string with one more character."""
    key = (key ^ (key >> 29) ^ ord(character)) + 1
    return (key * _MULTIPLIER) & _MASK


def extended_by(key: cython.ulonglong, text: str, start: cython.Py_ssize_t, end: cython.Py_ssize_t) -> cython.ulonglong:
    """Return the key of a string with `text[start:end]` after it."""
    at: cython.Py_ssize_t
    for at in range(start, min(end, len(text))):
        key = extended(key, text[at])
    return key


class HashedRows:
    """Numbers some strings from 1. Any other string has row 0."""

    def __init__(self, strings: Collection[str]) -> None:
        string: str
        self._table = np.zeros((2 << len(strings).bit_length(), 2), np.uint64).data
        self._last_place = len(self._table) - 1
        for row, string in enumerate(strings, 1):
            key: cython.ulonglong = extended_by(0, string, 0, len(string))
            place: cython.Py_ssize_t = self._place(key)
            self._table[place, _KEY] = key
            self._table[place, _ROW] = row

    def row_of(self, key: cython.ulonglong) -> cython.Py_ssize_t:
        return self._table[self._place(key), _ROW]

    @cython.boundscheck(False)
    def look_up(self, keys: cython.ulonglong[:, ::1], rows: cython.longlong[:, ::1]) -> cython.void:
        """Put the row of each of the `keys` in its cell of `rows`, which is at least as large.

        The table is too large for the cache. A first pass without branches lets the processor fetch ahead.
        """
        line: cython.Py_ssize_t
        column: cython.Py_ssize_t
        table: cython.ulonglong[:, ::1] = self._table
        for line in range(keys.shape[0]):
            for column in range(keys.shape[1]):
                rows[line, column] = table[self._first_place(keys[line, column]), _ROW]
        for line in range(keys.shape[0]):
            for column in range(keys.shape[1]):
                if table[self._first_place(keys[line, column]), _KEY] != keys[line, column]:
                    rows[line, column] = self.row_of(keys[line, column])

    def _first_place(self, key: cython.ulonglong) -> cython.Py_ssize_t:
        return (key >> 32) & self._last_place

    def _place(self, key: cython.ulonglong) -> cython.Py_ssize_t:
        """Return the place that holds the key, or else the free one that it would get."""
        place: cython.Py_ssize_t = self._first_place(key)
        while self._table[place, _ROW] and self._table[place, _KEY] != key:
            place = (place + 1) & self._last_place
        return place
