# cython: wraparound=True
"""The features that describe a word, and their rows in a model's table."""

import unicodedata
from collections.abc import Collection, Iterable

import cython
import numpy as np

from nparse.data.hashed_rows import HashedRows

if not cython.compiled:  # or else they are C functions
    from nparse.data.hashed_rows import extended, extended_by

FEATURES_PER_WORD = 11
globals().update(FEATURES_PER_WORD=FEATURES_PER_WORD)  # compiled, it is a C variable that Python cannot see
# A word's shape is that of its first and its last few characters.
_SHAPE_FRONT = 3
_SHAPE_BACK = 2


def normalize(word: str) -> str:
    """Return the word in NFC."""
    return word if word.isascii() else unicodedata.normalize("NFC", word)


def word_features(word: str) -> list[str]:
    """Return a normalized word's lower-case form, shape, prefixes and suffixes. Each one's first letter says which."""
    lower: str = word.lower()
    ends: str = word if len(word) <= _SHAPE_FRONT + _SHAPE_BACK else word[:_SHAPE_FRONT] + word[-_SHAPE_BACK:]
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
    """Finds the rows of words' features: by their hashes when compiled, and else by their names."""

    def __init__(self, features: Collection[str], vector_words: Iterable[str]) -> None:
        self._vectors = {word: row for row, word in enumerate(vector_words, 1)}
        if cython.compiled:
            self._by_key = HashedRows(features)
        else:
            self._by_name = {feature: row for row, feature in enumerate(features, 1)}

    def of(self, words: list[str]) -> np.ndarray:
        """Return [word, feature] the row of each feature, and last that of the pretrained vector. 0 is unknown."""
        rows = np.zeros((len(words), FEATURES_PER_WORD + 1), np.int64)
        normal = [normalize(word) for word in words]
        if self._vectors:
            rows[:, -1] = [self._vectors.get(word) or self._vectors.get(word.lower(), 0) for word in normal]
        if cython.compiled:
            self._by_key.look_up(_feature_keys(normal), rows)
        else:
            for index, word in enumerate(normal):
                rows[index, :-1] = [self._by_name.get(feature, 0) for feature in word_features(word)]
        return rows


def _feature_keys(words: list[str]) -> np.ndarray:
    """Return [word, feature] the keys of `word_features`, without making their strings."""
    index: cython.Py_ssize_t
    length: cython.Py_ssize_t
    array = np.empty((len(words), FEATURES_PER_WORD), np.uint64)
    keys: cython.ulonglong[:, ::1] = array
    for index in range(len(words)):
        word: str = words[index]
        lower: str = word.lower()
        size: cython.Py_ssize_t = len(lower)
        keys[index, 0] = _key("w", lower, 0, size)
        keys[index, 1] = _shape_key(word)
        keys[index, 2] = _key("a", word, 0, 1)
        keys[index, 3] = _key("b", lower, 0, 2)
        keys[index, 4] = _key("c", lower, 0, 3)
        keys[index, 5] = _key("d", lower, 0, 5)
        for length in range(1, 6):
            keys[index, 5 + length] = _key(ord("0") + length, lower, max(size - length, 0), size)
    return array


def _key(kind: cython.Py_UCS4, text: str, start: cython.Py_ssize_t, end: cython.Py_ssize_t) -> cython.ulonglong:
    """Return the key of the feature `kind + text[start:end]`."""
    return extended_by(extended(0, kind), text, start, end)


def _shape_key(word: str) -> cython.ulonglong:
    at: cython.Py_ssize_t
    size: cython.Py_ssize_t = len(word)
    key: cython.ulonglong = extended(0, "h")
    for at in range(min(size, _SHAPE_FRONT)):
        key = extended(key, _shape_of(word[at]))
    for at in range(max(size - _SHAPE_BACK, _SHAPE_FRONT), size):
        key = extended(key, _shape_of(word[at]))
    return key


def _shape_of(character: cython.Py_UCS4) -> cython.Py_UCS4:
    if character.isupper():
        return "X"
    if character.isalpha():
        return "x"
    return "0" if character.isdigit() else character
