"""Reads and annotates tidy CoNLL-U rows as text, without an object for each cell. It only pays when compiled."""

from __future__ import annotations

import cython

WIDTH, FORM, LEMMA, HEAD, DEPREL, DEPS = 10, 1, 2, 6, 7, 8
_HEAD_CELLS = [str(head) for head in range(513)]


class RowText:
    """Rows that each begin with a line break. `filled` and `blank` have a bit for each column: whether some word's cell
    in it is not `_`, and whether some word's is.
    """

    def __init__(self, text: str) -> None:
        self.text, self.filled, self.blank, self.has_graph = text, 0, 0, False

    @cython.boundscheck(False)
    def scan(self) -> list[str] | None:
        """The words; or None if the rows need mending or are wrong, which `rows.split_block` then sees to."""
        text: str = self.text
        size: cython.Py_ssize_t = len(text)
        at: cython.Py_ssize_t = 0
        start: cython.Py_ssize_t
        column: cython.int
        first: cython.int
        second: cython.int
        range_end: cython.int = 0
        mark: cython.Py_UCS4
        character: cython.Py_UCS4
        words: list[str] = []
        while at < size:
            at, first, second, mark = at + 1, 0, 0, "\t"
            if at == size or (text[at] == "0" and text[at : at + 2] != "0."):
                return None
            while at < size and text[at] != "\t":
                character = text[at]
                if "0" <= character <= "9" and second < 100_000:
                    second = 10 * second + ord(character) - ord("0")
                elif character in "-." and mark == "\t" and text[at - 1] != "\n":
                    mark, first, second = character, second, 0
                else:
                    return None
                at += 1
            if mark == "-":  # a multiword token
                if first != len(words) + 1 or not range_end < first < second:
                    return None
                range_end = second
            elif mark == ".":  # an empty node
                if first != len(words) or not second:
                    return None
            elif second != len(words) + 1:
                return None
            for column in range(1, WIDTH):
                if at == size or text[at] != "\t":
                    return None
                start = at = at + 1
                while at < size and text[at] > "\r":
                    at += 1
                if at == start or text[start] == " " or text[at - 1] == " ":
                    return None
                if mark != "\t":
                    continue
                if column == FORM:
                    words.append(text[start:at])
                elif at == start + 1 and text[start] == "_":
                    self.blank |= 1 << column
                else:
                    self.filled |= 1 << column
                    if column == DEPS and not self.has_graph:
                        self.has_graph = text.find(":", start, at) >= 0
            if at < size and text[at] != "\n":
                return None
        return words if words and range_end <= len(words) else None

    def annotated(self, heads: list[int], deprels: list[str], fills: tuple[list[str] | None, ...]) -> RowText:
        """For rows that were scanned. `fills` are for the blank cells of the four columns from LEMMA on."""
        text: str = self.text
        at: cython.Py_ssize_t = 0
        size: cython.Py_ssize_t = len(text)
        kept: cython.Py_ssize_t = 0  # the text up to here is among the pieces
        start: cython.Py_ssize_t
        word: cython.Py_ssize_t = 0
        column: cython.int
        fill: list[str] | None
        pieces: list[str] = []  # to be joined by tabs
        for head in heads:
            if at == size:
                raise ValueError("there are more heads than words")
            while True:
                at += 1
                while "0" <= text[at] <= "9":
                    at += 1
                if text[at] == "\t":
                    break
                at = text.find("\n", at)  # past a multiword token or an empty node
            for column in range(FORM, DEPS):
                start = at = at + 1
                while text[at] != "\t":
                    at += 1
                if column == FORM:
                    continue
                fill = deprels if column >= HEAD else fills[column - LEMMA]
                if column >= HEAD or (fill is not None and at == start + 1 and text[start] == "_"):
                    if kept < start:
                        pieces.append(text[kept : start - 1])
                    kept = at + 1
                    if column == HEAD:
                        pieces.append(_HEAD_CELLS[head] if 0 <= head < len(_HEAD_CELLS) else str(head))
                    else:
                        pieces.append(fill[word])
            while at < size and text[at] != "\n":
                at += 1
            word += 1
        pieces.append(text[kept:])
        return RowText("\t".join(pieces))
