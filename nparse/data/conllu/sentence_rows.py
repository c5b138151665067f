# cython: wraparound=True
"""A sentence's rows. Those from a file stay text until a cell is asked for, which plain parsing never does."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import cython

from nparse.data.conllu.row_text import RowText
from nparse.data.conllu.rows import (
    DEPREL,
    DEPS,
    FORM,
    HEAD,
    LEMMA,
    MISC,
    TAG_COLUMNS,
    WIDTH,
    OtherRows,
    join_rows,
    separate_other_rows,
    split_block,
)

_TAG_BITS = sum(1 << column for column in TAG_COLUMNS)


class Rows:
    """Never changed once made. Its text and its cells are laid out as in `rows`."""

    def __init__(self, words: list[str], text: RowText | None, split: tuple[list[str], OtherRows] | None) -> None:
        self.words, self._text, self._split = words, text, split
        self._scan = text if text is not None and text.filled | text.blank else None  # knows which columns are used

    def __reduce__(self) -> tuple[object, ...]:
        """One string is far quicker to pass between processes than ten for each word."""
        return (rows_of_cells, self.split()) if self._text is None else (rows_of_text, (self._text.text,))

    def split(self) -> tuple[list[str], OtherRows]:
        """The words' cells, and the other rows."""
        if self._split is None:
            assert self._text is not None
            self._split = _split_text(self._text.text)
        return self._split

    def column(self, index: cython.int) -> list[str]:
        if self._scan is not None and index != FORM and not self._scan.filled & 1 << index:
            return ["_"] * len(self.words)
        return self.split()[0][index::WIDTH]

    def has_tags(self) -> bool:
        if self._scan is not None:
            return bool(self._scan.filled & _TAG_BITS)
        return any([self.column(index).count("_") < len(self.words) for index in TAG_COLUMNS])  # noqa: C419

    def has_blank(self, index: cython.int) -> bool:
        return "_" in self.column(index) if self._scan is None else bool(self._scan.blank & 1 << index)

    def has_graph(self) -> bool:
        return ":" in "".join(self.column(DEPS)) if self._scan is None else self._scan.has_graph

    def may_have_in_misc(self, part: str) -> bool:
        """Without splitting the text, so another column may have it."""
        return part in ("".join(self.column(MISC)) if self._text is None else self._text.text)

    def text(self) -> str | None:
        """None if a cell holds a tab or a line break."""
        return join_rows(*self.split()) if self._text is None else self._text.text

    def annotated(
        self,
        heads: Sequence[int | None],
        deprels: Sequence[str],
        fills: tuple[Sequence[str] | None, ...],
        misc: Sequence[str] | None,
    ) -> Rows:
        """`fills` are for the blank cells of LEMMA, UPOS, XPOS and FEATS."""
        cells = self.split()[0].copy()
        cells[HEAD::WIDTH] = ["_" if head is None else str(head) for head in heads]
        cells[DEPREL::WIDTH] = deprels
        for column, fill in enumerate(fills, LEMMA):
            if fill is not None:
                cells[column::WIDTH] = [
                    new if old == "_" else old for old, new in zip(cells[column::WIDTH], fill, strict=True)
                ]
        if misc is not None:
            cells[MISC::WIDTH] = misc
        return rows_of_cells(cells, self.split()[1])

    def predicted(self, heads: list[int], deprels: list[str], fills: tuple[list[str] | None, ...]) -> Rows:
        """The same as `annotated`, for one cell for each word, none of which holds a tab or a line break."""
        if self._scan is None:
            return self.annotated(heads, deprels, fills, None)
        return Rows(self.words.copy(), self._scan.annotated(heads, deprels, fills), None)

    def with_text(self, text: str) -> Rows:
        """Other rows for the same words."""
        return Rows(self.words.copy(), RowText(text), None)

    def with_column(self, index: cython.int, column: Sequence[str]) -> Rows:
        cells = self.split()[0].copy()
        cells[index::WIDTH] = column
        return rows_of_cells(cells, self.split()[1])

    def cleared(self, columns: Collection[int]) -> Rows:
        """With `_` in these columns. Without DEPS, empty nodes belong to no graph, and go too."""
        cells, other_rows = self.split()
        cells = cells.copy()
        for column in columns:
            cells[column::WIDTH] = ["_"] * len(self.words)
        return rows_of_cells(cells, [each for each in other_rows if DEPS not in columns or "-" in each[1][0]])


def rows_of_cells(cells: list[str], other_rows: OtherRows) -> Rows:
    return Rows(cells[FORM::WIDTH], None, (cells, other_rows))


def read_block(block: str, line_count: int) -> tuple[str, Rows | None]:
    """The comments and the rows of lines without a blank one. Raises a RowError."""
    start: cython.Py_ssize_t = 0
    while start >= 0 and block.startswith("#", start + 1):
        start = block.find("\n", start + 1)
    if cython.compiled and start >= 0:
        text: RowText = RowText(block[start:])
        if (words := text.scan()) is not None:
            return block[:start], Rows(words, text, None)
    comments, cells, other_rows = split_block(block, line_count)
    return comments, rows_of_cells(cells, other_rows) if cells else None


def _split_text(text: str) -> tuple[list[str], OtherRows]:
    cells = text.replace("\n", "\t\n").split("\t")[1:]
    return (cells, ()) if cells[-WIDTH] == f"\n{len(cells) // WIDTH}" else separate_other_rows(cells, 0)


def rows_of_text(text: str) -> Rows:
    """A predicted cell may be untidy, such as a lemma that ends in a space."""
    scanned: RowText = RowText(text)
    words = scanned.scan()
    return rows_of_cells(*_split_text(text)) if words is None else Rows(words, scanned, None)
