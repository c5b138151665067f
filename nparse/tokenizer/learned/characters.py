"""A text as arrays, in which any substring's hash costs one subtraction."""

import unicodedata
from collections.abc import Sequence

import cython
import numpy as np

MARGIN = 20  # line breaks around each paragraph, so that no feature sees the next one
IS_SPACE, IS_LETTER_OR_DIGIT, CLINGS, IS_DESCRIBED = 1, 2, 4, 8
globals().update(IS_SPACE=IS_SPACE, IS_LETTER_OR_DIGIT=IS_LETTER_OR_DIGIT, CLINGS=CLINGS)  # C variables when compiled
_MASK, _ODD, _BASE = 0xFFFFFFFFFFFFFFFF, 0x9E3779B97F4A7C15, 0xD6E8FEB86659FD93
_INVERSE = pow(0xD6E8FEB86659FD93, -1, 1 << 64)


def mixed(value: cython.ulonglong, part: cython.ulonglong) -> cython.ulonglong:
    """The hash of some values, which starts at 0, with one more. Stored weights depend on these very numbers."""
    value = ((value + part + 1) * _ODD) & _MASK
    return value ^ (value >> 29)


def _classes(character: str) -> tuple[int, int, int]:
    """A character without its case, its class, and its coarse class. Punctuation is a class of its own."""
    code, category = ord(character), unicodedata.category(character)
    if category == "Nd":
        return ord("0"), ord("0"), ord("0")
    if category in ("Lu", "Lt", "Ll"):
        case = ord("x") if category == "Ll" else ord("X")
        return ord(character.lower()[0]), case, case
    if category[0] in "LM":  # by script, roughly; all Chinese characters are one class
        block = 0x4E00 if 0x3400 <= code <= 0x9FFF else 0xAC00 if 0xAC00 <= code <= 0xD7A3 else code & ~0x7F
        return code, 0x200000 + block + (category[0] == "M"), ord("x")
    return code, code, code if character in " \n" else ord("s") if category[0] == "S" else ord("p")


def _describe(code: cython.int) -> cython.void:
    character = chr(code)
    lower, fine, coarse = _classes(character)
    clings = unicodedata.category(character)[0] == "M" or code == 0x200D or 0x1F3FB <= code <= 0x1F3FF
    _table[code, 0], _table[code, 1], _table[code, 2] = mixed(0, lower), mixed(0, fine), mixed(0, coarse)
    flags = IS_SPACE * (character in " \n") + IS_LETTER_OR_DIGIT * (chr(coarse) in "xX0") + CLINGS * clings
    _table[code, 3] = flags + IS_DESCRIBED


# By code point: the hashes of its three classes, and its flags. Only the rows in use take up memory.
_table = np.zeros((0x110000, 4), np.uint64).data


class Characters:
    """Paragraphs, whose white space is single blanks, end to end."""

    def __init__(self, paragraphs: Sequence[str], margin: int = MARGIN) -> None:
        edge = "\n" * margin
        self.text = edge + edge.join(paragraphs) + edge
        self.starts = [margin]
        for paragraph in paragraphs:
            self.starts.append(self.starts[len(self.starts) - 1] + len(paragraph) + margin)
        self.size = len(self.text)
        # For each place: the three classes' sums before it, what undoes their power there, and the flags.
        self.cells = np.zeros((self.size + 1, 5), np.uint64).data
        self._add_up()

    @cython.boundscheck(False)
    def _add_up(self) -> cython.void:
        at: cython.Py_ssize_t
        kind: cython.Py_ssize_t
        power: cython.ulonglong = _BASE
        self.cells[0, 3] = _INVERSE
        for at in range(self.size):
            code: cython.int = ord(self.text[at])
            if not _table[code, 3]:
                _describe(code)
            for kind in range(3):
                self.cells[at + 1, kind] = (self.cells[at, kind] + _table[code, kind] * power) & _MASK
            self.cells[at + 1, 3] = (self.cells[at, 3] * _INVERSE) & _MASK
            self.cells[at, 4] = _table[code, 3]
            power = (power * _BASE) & _MASK

    def __len__(self) -> int:
        return self.size
