"""Cuts words into the longest pieces that a table of sub-word vectors has.

A model's own tokenizer would take a fifth of a small parser's time, and seconds to load. No transformer reads these
pieces, so they need not be the ones that it would choose.
"""

from collections.abc import Mapping, Sequence

import cython
import numpy as np

from nparse.data.hashed_rows import HashedRows

if not cython.compiled:  # or else they are C functions
    from nparse.data.hashed_rows import extended
    from nparse.data.word_features import normalize

PIECES_PER_WORD = 8
_LONGEST_PIECE = 16
_CHARACTERS_AT_EACH_END = 40


class PieceRows:
    """The rows of a table's pieces, from 1."""

    def __init__(self, pieces: Sequence[str], spellings: Mapping[str, str]) -> None:
        """A piece that starts a word starts with a space. `spellings` has the characters that the table writes anew."""
        self._rows = HashedRows(pieces)
        self._spellings = str.maketrans(dict(spellings))
        self._respells_ascii = any(map(str.isascii, spellings))

    def of(self, words: list[str]) -> np.ndarray:
        """Return [word, piece] the rows of each word's pieces, and then 0. A word with too many loses its middle."""
        index: cython.Py_ssize_t
        place: cython.Py_ssize_t
        array = np.zeros((len(words), PIECES_PER_WORD), np.int64)
        rows: cython.longlong[:, ::1] = array
        keys: cython.ulonglong[::1] = np.zeros(_LONGEST_PIECE + 1, np.uint64).data
        for index in range(len(words)):
            pieces: list = self._longest_pieces(" " + self._spelled(words[index]), keys)
            if len(pieces) > PIECES_PER_WORD:
                del pieces[PIECES_PER_WORD // 2 : len(pieces) - PIECES_PER_WORD // 2]
            for place in range(len(pieces)):
                rows[index, place] = pieces[place]
        return array

    def _spelled(self, word: str) -> str:
        """Return the word as the table writes it. Of a very long one, only the ends are kept."""
        if len(word) > 2 * _CHARACTERS_AT_EACH_END:
            word = word[:_CHARACTERS_AT_EACH_END] + word[len(word) - _CHARACTERS_AT_EACH_END :]
        if word.isascii() and not self._respells_ascii:
            return word
        return normalize(word).translate(self._spellings)

    def _longest_pieces(self, text: str, keys: cython.ulonglong[::1]) -> list:
        """Return the rows of the longest pieces, from left to right. A character that starts no piece is passed over.

        `keys` is room for the key of each length of piece. That of length 0 stays 0.
        """
        pieces = []
        start: cython.Py_ssize_t = 0
        length: cython.Py_ssize_t = 0
        while start < len(text):
            longest: cython.Py_ssize_t = min(len(text) - start, _LONGEST_PIECE)
            for length in range(longest):
                keys[length + 1] = extended(keys[length], text[start + length])
            for length in range(longest, 0, -1):
                row: cython.Py_ssize_t = self._rows.row_of(keys[length])
                if row:
                    pieces.append(row)
                    break
            start += length
        return pieces
