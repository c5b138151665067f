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
    ID,
    LEMMA,
    MISC,
    TAG_COLUMNS,
    WIDTH,
    OtherRows,
    blank_cells,
    join_rows,
    separate_other_rows,
    split_block,
    word_ids,
)

_TAG_BITS = sum(1 << column for column in TAG_COLUMNS)
_HEAD_CELLS = [str(head) for head in range(513)]


class Rows:
    """A sentence's rows, as text or `split` into cells or both, laid out as in `rows`. It never changes."""

    def __init__(self, words: list[str], text: RowText | None, split: tuple[list[str], OtherRows] | None) -> None:
        self.words = words
        self._text = text
        self._split = split
        is_scanned = text is not None and (text.filled or text.blank)
        self._scan = text if is_scanned else None  # it knows which columns are used

    def __reduce__(self) -> tuple[object, ...]:
        """Pickle the text if there is one, which is far quicker than ten strings for each word."""
        if self._text is None:
            return rows_of_cells, self.split()
        return rows_of_text, (self._text.text,)

    def split(self) -> tuple[list[str], OtherRows]:
        """Return the words' cells, and the other rows."""
        if self._split is None:
            assert self._text is not None
            self._split = _split_text(self._text.text)
        return self._split

    def column(self, index: cython.int) -> list[str]:
        """Return a new list of the words' cells in one column."""
        if self._scan is not None and index != FORM and not self._scan.filled & (1 << index):
            return ["_"] * len(self.words)
        cells, _ = self.split()
        return cells[index::WIDTH]

    def has_tags(self) -> bool:
        """Return whether some word has a UPOS, an XPOS or FEATS."""
        if self._scan is not None:
            return bool(self._scan.filled & _TAG_BITS)
        return any([self.column(index).count("_") < len(self.words) for index in TAG_COLUMNS])  # noqa: C419

    def has_blank(self, index: cython.int) -> bool:
        """Return whether some word has `_` in this column."""
        if self._scan is not None:
            return bool(self._scan.blank & (1 << index))
        return "_" in self.column(index)

    def has_graph(self) -> bool:
        """Return whether some word's DEPS holds an arc."""
        if self._scan is not None:
            return self._scan.has_graph
        return ":" in "".join(self.column(DEPS))

    def has_ascii_words(self) -> bool:
        """Return True if all the words are known to be ASCII. This takes no time."""
        return self._text is not None and self._text.text.isascii()

    def may_have_in_misc(self, part: str) -> bool:
        """Return False if no MISC cell holds this text. It does not split the text, so another column may count."""
        return part in ("".join(self.column(MISC)) if self._text is None else self._text.text)

    def may_have_in_last_token(self, part: str) -> bool:
        """Return False if no row of the last token holds this text. It does not split the text."""
        if self._text is None:
            return self.may_have_in_misc(part) or _is_in_misc(part, self.split()[1])
        text: str = self._text.text
        start = text.find(f"{len(self.words)}\t")  # its id ends so, whether it is one word or several
        return text.find(part, start) >= 0

    def text(self) -> str | None:
        """Return the rows as text, or None if a cell holds a tab or a line break."""
        return join_rows(*self.split()) if self._text is None else self._text.text

    def annotated(
        self,
        heads: Sequence[int | None],
        deprels: Sequence[str],
        fills: tuple[Sequence[str] | None, ...],
        misc: Sequence[str] | None,
    ) -> Rows:
        """Return the rows with these arcs. `fills` are for the blank cells of LEMMA, UPOS, XPOS and FEATS."""
        cells, other_rows = self._copy_of_split()
        cells[HEAD::WIDTH] = ["_" if head is None else str(head) for head in heads]
        cells[DEPREL::WIDTH] = deprels
        for column, fill in enumerate(fills, LEMMA):
            if fill is not None:
                pairs = zip(cells[column::WIDTH], fill, strict=True)
                cells[column::WIDTH] = [new if old == "_" else old for old, new in pairs]
        if misc is not None:
            cells[MISC::WIDTH] = misc
        return rows_of_cells(cells, other_rows)

    def predicted(self, heads: list[int], deprels: list[str], fills: tuple[list[str] | None, ...]) -> Rows:
        """Do as `annotated` does, more quickly. There must be a cell for each word, without a tab or a line break."""
        if self._scan is None:
            return self.annotated(heads, deprels, fills, misc=None)
        return Rows(self.words.copy(), self._scan.annotated(heads, deprels, fills), None)

    def with_text(self, text: str) -> Rows:
        """Return other rows for the same words."""
        return Rows(self.words.copy(), RowText(text), None)

    def with_column(self, index: cython.int, column: Sequence[str]) -> Rows:
        """Return the rows with other cells in one column."""
        cells, other_rows = self._copy_of_split()
        cells[index::WIDTH] = column
        return rows_of_cells(cells, other_rows)

    def cleared(self, columns: Collection[int]) -> Rows:
        """Return the rows with `_` in these columns. Without DEPS, empty nodes belong to no graph, and go too."""
        cells, other_rows = self._copy_of_split()
        for column in columns:
            cells[column::WIDTH] = ["_"] * len(self.words)
        if DEPS in columns:
            other_rows = [(words_before, row) for words_before, row in other_rows if "-" in row[ID]]
        return rows_of_cells(cells, other_rows)

    def _copy_of_split(self) -> tuple[list[str], OtherRows]:
        cells, other_rows = self.split()
        return cells.copy(), other_rows


class TokenRows(Rows):
    """Rows that have only a FORM and MISC, as a tokenizer makes them. No cell may hold a tab or a line break.

    `multiword` has the rows of the multiword tokens. The lists are kept, and must not change.
    """

    def __init__(self, forms: list[str], misc: list[str], multiword: OtherRows) -> None:
        self.words = forms[:]
        self._text = None
        self._scan = None
        self._split = None
        self._forms = forms
        self._misc = misc
        self._multiword = multiword
        self._is_ascii = "".join(forms).isascii()  # asked later, this would fetch each word from memory again

    def __reduce__(self) -> tuple[object, ...]:
        return rows_of_text, (self.text(),)

    def split(self) -> tuple[list[str], OtherRows]:
        if self._split is None:
            cells = blank_cells(self._forms)
            cells[MISC::WIDTH] = self._misc
            self._split = (cells, self._multiword)
        return self._split

    def has_tags(self) -> bool:
        return False

    def has_blank(self, index: cython.int) -> bool:
        return LEMMA <= index < MISC or "_" in self.column(index)

    def has_graph(self) -> bool:
        return False

    def has_ascii_words(self) -> bool:
        return self._is_ascii

    def may_have_in_misc(self, part: str) -> bool:
        return part in "".join(self._misc)

    def may_have_in_last_token(self, part: str) -> bool:
        return part in self._misc[-1] or _is_in_misc(part, self._multiword)

    def text(self) -> str:
        blanks = ["_"] * len(self._forms)
        return self._text_with(blanks, blanks, (None, None, None, None))

    def predicted(self, heads: list[int], deprels: list[str], fills: tuple[list[str] | None, ...]) -> Rows:
        head: cython.Py_ssize_t
        head_cells = [_HEAD_CELLS[head] if 0 <= head < len(_HEAD_CELLS) else str(head) for head in heads]
        return self.with_text(self._text_with(head_cells, deprels, fills))

    def _text_with(self, heads: list, deprels: list, fills: tuple) -> str:
        """Return the rows as text, with these cells. `fills` are LEMMA, UPOS, XPOS and FEATS."""
        word: cython.Py_ssize_t
        lemmas: list[str]
        upos: list[str]
        xpos: list[str]
        feats: list[str]
        ids: list[str] = word_ids(len(self._forms))
        lemmas, upos, xpos, feats = [fill or ["_"] * len(ids) for fill in fills]
        lines = [
            f"{ids[word]}\t{self._forms[word]}\t{lemmas[word]}\t{upos[word]}\t{xpos[word]}\t{feats[word]}"
            f"\t{heads[word]}\t{deprels[word]}\t_\t{self._misc[word]}"
            for word in range(len(ids))
        ]
        for words_before, row in self._multiword[::-1]:
            lines.insert(words_before, "\t".join(row))
        return "".join(lines)


def _is_in_misc(part: str, other_rows: OtherRows) -> bool:
    return any([part in row[MISC] for _, row in other_rows])  # noqa: C419


def rows_of_cells(cells: list[str], other_rows: OtherRows) -> Rows:
    """Return the rows that have these cells, without checking them."""
    return Rows(cells[FORM::WIDTH], None, (cells, other_rows))


def read_block(block: str, line_count: int) -> tuple[str, Rows | None]:
    """Return the comments and any rows of lines without a blank one. Raises a RowError if they are malformed."""
    rows_start: cython.Py_ssize_t = 0
    while rows_start >= 0 and block.startswith("#", rows_start + 1):
        rows_start = block.find("\n", rows_start + 1)
    if cython.compiled and rows_start >= 0:
        text: RowText = RowText(block[rows_start:])
        if (words := text.scan()) is not None:
            return block[:rows_start], Rows(words, text, None)
    comments, cells, other_rows = split_block(block, line_count)
    if not cells:
        return comments, None
    return comments, rows_of_cells(cells, other_rows)


def rows_of_text(text: str) -> Rows:
    """Return the rows of well-formed text. A cell may be untidy, as a predicted lemma that ends in a space is."""
    scanned: RowText = RowText(text)
    words = scanned.scan()
    if words is None:
        return rows_of_cells(*_split_text(text))
    return Rows(words, scanned, None)


def _split_text(text: str) -> tuple[list[str], OtherRows]:
    cells = text.replace("\n", "\t\n").split("\t")[1:]
    has_only_words = cells[-WIDTH] == f"\n{len(cells) // WIDTH}"
    return (cells, ()) if has_only_words else separate_other_rows(cells, 0)
