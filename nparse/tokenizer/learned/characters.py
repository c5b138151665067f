"""A text as arrays, in which any substring's hash costs one subtraction."""

import unicodedata
from collections.abc import Sequence

import cython
import numpy as np

MARGIN = 20  # line breaks around each paragraph, so that no feature sees the next one
# The columns of `Characters.cells`. The first three see characters without their case, by class, and by coarse class.
LOWER, FINE, COARSE, INVERSE_POWER, FLAGS, _COLUMNS = range(6)
# A character's flags.
IS_SPACE = 1
IS_LETTER_OR_DIGIT = 2
CLINGS = 4  # to the character before it, as an accent does
_IS_DESCRIBED = 8
globals().update(IS_SPACE=IS_SPACE, IS_LETTER_OR_DIGIT=IS_LETTER_OR_DIGIT, CLINGS=CLINGS)  # C variables when compiled
_MASK = 0xFFFFFFFFFFFFFFFF
_ODD = 0x9E3779B97F4A7C15
_BASE = 0xD6E8FEB86659FD93  # of the polynomial that hashes a stretch
_INVERSE = pow(0xD6E8FEB86659FD93, -1, 1 << 64)
_FIRST_SCRIPT_CLASS = 0x200000  # beyond all code points
# By code point: the hashes of its three classes, and its flags. Only the rows in use take up memory.
_TABLE_FLAGS = 3
_table = np.zeros((0x110000, _TABLE_FLAGS + 1), np.uint64).data


def mixed(value: cython.ulonglong, part: cython.ulonglong) -> cython.ulonglong:
    """Return the hash of some values, which starts at 0, with one more. Stored weights depend on these very numbers."""
    value = ((value + part + 1) * _ODD) & _MASK
    return value ^ (value >> 29)


def _classes(character: str) -> tuple[int, int, int]:
    """Return a character without its case, its class, and its coarse class. Each mark is a class of its own."""
    code = ord(character)
    category = unicodedata.category(character)
    if category == "Nd":
        return ord("0"), ord("0"), ord("0")
    if category in ("Lu", "Lt", "Ll"):
        case = ord("x") if category == "Ll" else ord("X")
        return ord(character.lower()[0]), case, case
    if category[0] == "L":
        return code, _script_class(code), ord("x")
    if category[0] == "M":
        return code, _script_class(code) + 1, ord("x")
    if character in " \n":
        return code, code, code
    return code, code, ord("s") if category[0] == "S" else ord("p")


def _script_class(code: int) -> int:
    """Return the class of a letter without case, which is roughly its script."""
    if 0x3400 <= code <= 0x9FFF:  # Chinese
        return _FIRST_SCRIPT_CLASS + 0x4E00
    if 0xAC00 <= code <= 0xD7A3:  # Korean
        return _FIRST_SCRIPT_CLASS + 0xAC00
    return _FIRST_SCRIPT_CLASS + (code & ~0x7F)


def _describe(code: cython.int) -> cython.void:
    """Fill in a code point's row of the table."""
    character = chr(code)
    lower, fine, coarse = _classes(character)
    flags = _IS_DESCRIBED
    if character in " \n":
        flags |= IS_SPACE
    if chr(coarse) in "xX0":
        flags |= IS_LETTER_OR_DIGIT
    is_joiner_or_skin_tone = code == 0x200D or 0x1F3FB <= code <= 0x1F3FF
    if unicodedata.category(character)[0] == "M" or is_joiner_or_skin_tone:
        flags |= CLINGS
    _table[code, LOWER] = mixed(0, lower)
    _table[code, FINE] = mixed(0, fine)
    _table[code, COARSE] = mixed(0, coarse)
    _table[code, _TABLE_FLAGS] = flags


class Characters:
    """Paragraphs, whose white space is single blanks, end to end.

    `starts` has the place of each paragraph, and then the end of the text. For each place, `cells` has the three
    classes' sums before it, what undoes their power there, and its flags.
    """

    def __init__(self, paragraphs: Sequence[str], margin: int = MARGIN) -> None:
        edge = "\n" * margin
        self.text = edge + edge.join(paragraphs) + edge
        self.size = len(self.text)
        start = margin
        self.starts = [start]
        for paragraph in paragraphs:
            start += len(paragraph) + margin
            self.starts.append(start)
        self.cells = np.zeros((self.size + 1, _COLUMNS), np.uint64).data
        self._add_up()

    def start_of(self, paragraph: cython.Py_ssize_t) -> cython.Py_ssize_t:
        return self.starts[paragraph]

    @cython.boundscheck(False)
    @cython.initializedcheck(False)
    def _add_up(self) -> cython.void:
        at: cython.Py_ssize_t
        kind: cython.Py_ssize_t
        power: cython.ulonglong = _BASE
        self.cells[0, INVERSE_POWER] = _INVERSE
        for at in range(self.size):
            code: cython.int = ord(self.text[at])
            if not _table[code, _TABLE_FLAGS]:
                _describe(code)
            for kind in range(LOWER, COARSE + 1):
                self.cells[at + 1, kind] = (self.cells[at, kind] + _table[code, kind] * power) & _MASK
            self.cells[at + 1, INVERSE_POWER] = (self.cells[at, INVERSE_POWER] * _INVERSE) & _MASK
            self.cells[at, FLAGS] = _table[code, _TABLE_FLAGS]
            power = (power * _BASE) & _MASK

    def __len__(self) -> int:
        return self.size
