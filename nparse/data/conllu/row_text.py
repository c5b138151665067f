"""Reads and annotates tidy CoNLL-U rows as text, without an object for each cell. It only pays when compiled."""

from __future__ import annotations

import cython

# As in `rows`, but C numbers.
WIDTH = 10
FORM = 1
LEMMA = 2
HEAD = 6
DEPREL = 7
DEPS = 8
_LARGEST_ID = 100_000
_UNTIDY = -1  # in place of a position
_HEAD_CELLS = [str(head) for head in range(513)]


class _RowId:
    """The ID cell that was read last: `3` has no `mark`, while `3-4` and `3.1` have a `first` number too."""

    def __init__(self) -> None:
        self.mark = " "
        self.first = 0
        self.last = 0

    @cython.boundscheck(False)
    def read(self, text: str, start: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """Read the cell that starts here, and return where it ends, or _UNTIDY."""
        size: cython.Py_ssize_t = len(text)
        if start == size or (text[start] == "0" and (start + 1 == size or text[start + 1] != ".")):
            return _UNTIDY
        self.mark = " "
        self.last = 0
        at: cython.Py_ssize_t = start
        while at < size and text[at] != "\t":
            character: cython.Py_UCS4 = text[at]
            if "0" <= character <= "9" and self.last < _LARGEST_ID:
                self.last = 10 * self.last + ord(character) - ord("0")
            elif character in "-." and self.mark == " " and at > start:
                self.mark = character
                self.first = self.last
                self.last = 0
            else:
                return _UNTIDY
            at += 1
        return at


class RowText:
    """Rows that each begin with a line break.

    After `scan`, `filled` has a bit for each column in which some word's cell is not `_`, and `blank` for each in which
    some word's is.
    """

    def __init__(self, text: str) -> None:
        self.text = text
        self.filled = 0
        self.blank = 0
        self.has_graph = False

    def scan(self) -> list[str] | None:
        """Return the words. Return None if the rows need mending or are wrong, which `rows.split_block` sees to."""
        row_id: _RowId = _RowId()
        range_end: cython.int = 0  # the last word of the latest multiword token
        words: list[str] = []
        at: cython.Py_ssize_t = 0
        while at < len(self.text):
            at = row_id.read(self.text, at + 1)
            if row_id.mark == "-":
                is_in_place: cython.bint = row_id.first == len(words) + 1 and range_end < row_id.first < row_id.last
                range_end = row_id.last
            elif row_id.mark == ".":
                is_in_place = row_id.first == len(words) and row_id.last > 0
            else:
                is_in_place = row_id.last == len(words) + 1
            if at == _UNTIDY or not is_in_place:
                return None
            at = self._scan_cells(at, words if row_id.mark == " " else None)
            if at == _UNTIDY:
                return None
        return words if words and range_end <= len(words) else None

    @cython.boundscheck(False)
    def _scan_cells(self, at: cython.Py_ssize_t, words: list | None) -> cython.Py_ssize_t:
        """Pass the cells after an id, and return where the row ends, or _UNTIDY. For a word's row, add to `words`."""
        text: str = self.text
        size: cython.Py_ssize_t = len(text)
        column: cython.int
        for column in range(FORM, WIDTH):
            if at == size or text[at] != "\t":
                return _UNTIDY
            at += 1
            start: cython.Py_ssize_t = at
            while at < size and text[at] > "\r":
                at += 1
            if at == start or text[start] == " " or text[at - 1] == " ":
                return _UNTIDY
            if words is None:
                continue
            if column == FORM:
                words.append(text[start:at])
            elif at == start + 1 and text[start] == "_":
                self.blank |= 1 << column
            else:
                self.filled |= 1 << column
                if column == DEPS and not self.has_graph:
                    self.has_graph = text.find(":", start, at) >= 0
        return at if at == size or text[at] == "\n" else _UNTIDY

    def annotated(self, heads: list[int], deprels: list[str], fills: tuple[list[str] | None, ...]) -> RowText:
        """Return scanned rows with these arcs. `fills` are for the blank cells of the four columns from LEMMA on."""
        text: str = self.text
        size: cython.Py_ssize_t = len(text)
        at: cython.Py_ssize_t = 0
        kept: cython.Py_ssize_t = 0  # the text up to here is among the pieces
        word: cython.Py_ssize_t
        column: cython.int
        fill: list[str] | None
        pieces: list[str] = []  # to be joined by tabs
        for word in range(len(heads)):
            at = _next_word_row(text, at)
            for column in range(FORM, DEPS):
                at += 1
                start: cython.Py_ssize_t = at
                while text[at] != "\t":
                    at += 1
                if column == HEAD:
                    head: cython.Py_ssize_t = heads[word]
                    cell = _HEAD_CELLS[head] if 0 <= head < len(_HEAD_CELLS) else str(head)
                elif column == DEPREL:
                    cell = deprels[word]
                else:
                    is_blank: cython.bint = column != FORM and at == start + 1 and text[start] == "_"
                    fill = fills[column - LEMMA] if is_blank else None
                    if fill is None:
                        continue
                    cell = fill[word]
                if kept < start:
                    pieces.append(text[kept : start - 1])
                pieces.append(cell)
                kept = at + 1
            while at < size and text[at] != "\n":
                at += 1
        pieces.append(text[kept:])
        return RowText("\t".join(pieces))


def _next_word_row(text: str, at: cython.Py_ssize_t) -> cython.Py_ssize_t:
    """From a line break, pass any multiword tokens and empty nodes, and return where the next word's id ends."""
    while 0 <= at < len(text):
        at += 1
        while "0" <= text[at] <= "9":
            at += 1
        if text[at] == "\t":
            return at
        at = text.find("\n", at)
    raise ValueError("there are more heads than words")
