"""Cuts words into the longest pieces that a table of sub-word vectors has.

A model's own tokenizer would take a fifth of a small parser's time, and seconds to load. No transformer reads these
pieces, so they need not be the ones that it would choose.
"""

from collections.abc import Mapping, Sequence

import cython
import numpy as np

from nparse.data.word_features import normalize

PIECES_PER_WORD = 8
_LONGEST_PIECE = 16
_CHARACTERS_AT_EACH_END = 40


class PieceRows:
    def __init__(self, pieces: Sequence[str], spellings: Mapping[str, str]) -> None:
        """A piece that starts a word starts with a space. `spellings` has the characters that the table writes anew."""
        self._rows = dict(zip(pieces, range(1, len(pieces) + 1)))
        self._spellings = str.maketrans(dict(spellings))

    def of(self, words: list[str]) -> np.ndarray:
        """[word, piece]: the rows of each word's pieces, and then 0. A word with too many loses those in its middle."""
        found = np.zeros((len(words), PIECES_PER_WORD), np.int64)
        rows: cython.longlong[:, ::1] = found
        index: cython.Py_ssize_t
        place: cython.Py_ssize_t
        for index in range(len(words)):
            word: str = words[index]
            if len(word) > 2 * _CHARACTERS_AT_EACH_END:
                word = word[:_CHARACTERS_AT_EACH_END] + word[len(word) - _CHARACTERS_AT_EACH_END :]
            pieces: list = _longest_pieces(" " + normalize(word).translate(self._spellings), self._rows)
            if len(pieces) > PIECES_PER_WORD:
                del pieces[PIECES_PER_WORD // 2 : len(pieces) - PIECES_PER_WORD // 2]
            for place in range(len(pieces)):
                rows[index, place] = pieces[place]
        return found


def _longest_pieces(text: str, rows: dict) -> list:
    """From left to right. A character that starts no piece is passed over."""
    pieces = []
    start: cython.Py_ssize_t = 0
    while start < len(text):
        end: cython.Py_ssize_t = min(len(text), start + _LONGEST_PIECE)
        row = rows.get(text[start:end])
        while row is None and end > start + 1:
            end -= 1
            row = rows.get(text[start:end])
        if row is not None:
            pieces.append(row)
        start = end
    return pieces
