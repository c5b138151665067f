# cython: wraparound=True
"""The features that describe a word, and their rows in a model's table."""

import struct
import unicodedata
from collections.abc import Iterable

import cython
import numpy as np

from nparse.data.word_cache import MAX_CACHED_WORDS

FEATURES_PER_WORD = 11
_pack = struct.Struct(f"{FEATURES_PER_WORD + 1}i").pack


def normalize(word: str) -> str:
    return word if word.isascii() else unicodedata.normalize("NFC", word)


def word_features(word: str) -> list[str]:
    """A normalized word's lower-case form, shape, prefixes and suffixes. A feature's first letter says which."""
    lower: str = word.lower()
    ends: str = word if len(word) < 6 else word[:3] + word[-2:]
    character: cython.Py_UCS4
    shape = "".join(
        [
            "X" if character.isupper() else "x" if character.isalpha() else "0" if character.isdigit() else character
            for character in ends
        ]
    )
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
    """Threads may share it."""

    def __init__(self, features: Iterable[str], vector_words: Iterable[str]) -> None:
        self._features = {feature: row for row, feature in enumerate(features, 1)}
        self._vectors = {word: row for row, word in enumerate(vector_words, 1)}
        self._known: dict[str, bytes] = {}

    def of(self, words: list[str]) -> np.ndarray:
        """[word, feature]: the row of each feature, and last that of the pretrained vector. 0 is unknown."""
        packed = bytearray().join([self._known.get(word) or self._look_up(word) for word in words])
        return np.frombuffer(packed, np.int32).reshape(len(words), FEATURES_PER_WORD + 1)

    def _look_up(self, word: str) -> bytes:
        if len(self._known) > MAX_CACHED_WORDS:
            self._known.clear()
        normal = normalize(word)
        rows = [self._features.get(feature, 0) for feature in word_features(normal)]
        rows.append(self._vectors.get(normal) or self._vectors.get(normal.lower(), 0) if self._vectors else 0)
        packed = self._known[word] = _pack(*rows)
        return packed
