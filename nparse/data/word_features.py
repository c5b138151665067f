# cython: wraparound=True
"""The features that describe a word, and their rows in a model's table."""

import unicodedata
from collections.abc import Collection, Iterable

import cython
import numpy as np

FEATURES_PER_WORD = 11
globals().update(FEATURES_PER_WORD=FEATURES_PER_WORD)  # compiled, it is a C variable that Python cannot see
_MULTIPLIER = 0x9E3779B97F4A7C15


def normalize(word: str) -> str:
    return word if word.isascii() else unicodedata.normalize("NFC", word)


def word_features(word: str) -> list[str]:
    """A normalized word's lower-case form, shape, prefixes and suffixes. A feature's first letter says which."""
    lower: str = word.lower()
    ends: str = word if len(word) < 6 else word[:3] + word[-2:]
    shape = "".join([_shape_of(character) for character in ends])
    return [
        "w" + lower,
        "h" + shape,
        "a" + word[:1],
        "b" + lower[:2],
        "c" + lower[:3],
        "d" + lower[:5],
        "1" + lower[-1:],
        "2" + lower[-2:],
        "3" + lower[-3:],
        "4" + lower[-4:],
        "5" + lower[-5:],
    ]


class FeatureRows:
    """Finds the features' rows by 64-bit hashes: making and finding their strings cost as much as a small network."""

    def __init__(self, features: Collection[str], vector_words: Iterable[str]) -> None:
        self._vectors = {word: row for row, word in enumerate(vector_words, 1)}
        if not cython.compiled:
            self._by_name = {feature: row for row, feature in enumerate(features, 1)}
            return
        self._table = np.zeros((2 << len(features).bit_length(), 2), np.uint64)  # a hash and its row, or zeros
        self._mask = len(self._table) - 1
        feature: str
        for row, feature in enumerate(features, 1):
            key: cython.ulonglong = _hash(feature[0], feature, 1, len(feature))
            place: cython.Py_ssize_t = self._place(key)
            self._table[place, 0], self._table[place, 1] = key, row

    def of(self, words: list[str]) -> np.ndarray:
        """[word, feature]: the row of each feature, and last that of the pretrained vector. 0 is unknown."""
        found = np.zeros((len(words), FEATURES_PER_WORD + 1), np.int64)
        normal = [normalize(word) for word in words]
        if self._vectors:
            found[:, -1] = [self._vectors.get(word) or self._vectors.get(word.lower(), 0) for word in normal]
        if cython.compiled:
            self._look_up(_hashes(normal), found)
        else:
            for index, word in enumerate(normal):
                found[index, :-1] = [self._by_name.get(feature, 0) for feature in word_features(word)]
        return found

    @cython.boundscheck(False)
    @cython.wraparound(False)
    def _look_up(self, keys: cython.ulonglong[:, ::1], rows: cython.longlong[:, ::1]) -> cython.void:
        """The table is too large for the cache. A first pass without branches lets the processor fetch ahead."""
        word: cython.Py_ssize_t
        feature: cython.Py_ssize_t
        table: cython.ulonglong[:, ::1] = self._table
        for word in range(len(keys)):
            for feature in range(FEATURES_PER_WORD):
                rows[word, feature] = table[(keys[word, feature] >> 32) & self._mask, 1]
        for word in range(len(keys)):
            for feature in range(FEATURES_PER_WORD):
                if table[(keys[word, feature] >> 32) & self._mask, 0] != keys[word, feature]:
                    rows[word, feature] = table[self._place(keys[word, feature]), 1]

    def _place(self, key: cython.ulonglong) -> cython.Py_ssize_t:
        place: cython.Py_ssize_t = (key >> 32) & self._mask
        while self._table[place, 1] and self._table[place, 0] != key:
            place = (place + 1) & self._mask
        return place


def _hashes(words: list[str]) -> np.ndarray:
    """[word, feature]: the hashes of `word_features`."""
    found = np.empty((len(words), FEATURES_PER_WORD), np.uint64)
    keys: cython.ulonglong[:, ::1] = found
    index: cython.Py_ssize_t
    length: cython.Py_ssize_t
    for index in range(len(words)):
        word: str = words[index]
        lower: str = word.lower()
        size: cython.Py_ssize_t = len(lower)
        keys[index, 0] = _hash("w", lower, 0, size)
        keys[index, 1] = _shape_hash(word)
        keys[index, 2] = _hash("a", word, 0, 1)
        keys[index, 3] = _hash("b", lower, 0, 2)
        keys[index, 4] = _hash("c", lower, 0, 3)
        keys[index, 5] = _hash("d", lower, 0, 5)
        for length in range(1, 6):
            keys[index, 5 + length] = _hash(ord("0") + length, lower, max(size - length, 0), size)
    return found


def _mixed(key: cython.ulonglong, character: cython.Py_UCS4) -> cython.ulonglong:
    key = (key ^ (key >> 29) ^ ord(character)) + 1
    return key * _MULTIPLIER


def _hash(kind: cython.Py_UCS4, text: str, start: cython.Py_ssize_t, end: cython.Py_ssize_t) -> cython.ulonglong:
    """Of the feature `kind + text[start:end]`."""
    at: cython.Py_ssize_t
    key: cython.ulonglong = _mixed(0, kind)
    for at in range(start, min(end, len(text))):
        key = _mixed(key, text[at])
    return key


def _shape_hash(word: str) -> cython.ulonglong:
    at: cython.Py_ssize_t
    size: cython.Py_ssize_t = len(word)
    key: cython.ulonglong = _mixed(0, "h")
    for at in range(min(size, 5)):
        key = _mixed(key, _shape_of(word[at if at < 3 or size < 6 else size - 5 + at]))
    return key


def _shape_of(character: cython.Py_UCS4) -> cython.Py_UCS4:
    return "X" if character.isupper() else "x" if character.isalpha() else "0" if character.isdigit() else character
