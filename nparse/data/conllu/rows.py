"""The rows of one CoNLL-U sentence, in a form that is split and joined without a Python loop over words.

Every line is held with the line break *before* it. The word rows become one flat list of cells, ten a word, so a column
is the slice `cells[FORM::WIDTH]`. Comparing the ID column with "\\n1", "\\n2", ... then checks the numbering and the
number of columns at once.
"""

import re
from collections.abc import Sequence

from nparse.errors import NparseError

WIDTH = 10
ID, FORM, LEMMA, UPOS, XPOS, FEATS, HEAD, DEPREL, DEPS, MISC = range(WIDTH)
TAG_COLUMNS = (UPOS, XPOS, FEATS)

# Multiword tokens and empty nodes: the number of words before the row, and its cells.
OtherRows = Sequence[tuple[int, list[str]]]

_COMMON_IDS = [f"\n{word}" for word in range(1, 513)]
_FIRST_ROW = re.compile(r"\n[^#]")
_RANGE_OR_EMPTY_NODE = re.compile(r"\n(?P<first>[0-9]{1,9})(?P<mark>[-.])(?P<second>[0-9]{1,9})")
_DATE = re.compile(r"\d+[-. ]+[^\W\d]{3,}\.?|[^\W\d]{3,}[-. ]+\d+|\d+[-./]\d+[-./]\d+")
_OTHER_SEPARATORS = re.compile(r'"?1(?:-\d+)?"?([,;])(?:[^,;]*+\1){8}')


class RowError(NparseError):
    """A malformed line, `offset` lines into its block."""

    def __init__(self, offset: int, cause: str) -> None:
        super().__init__(cause)
        self.offset = offset


def word_ids(count: int) -> list[str]:
    """The ID column of a sentence of `count` words."""
    return _COMMON_IDS[:count] if count <= len(_COMMON_IDS) else [f"\n{word}" for word in range(1, count + 1)]


def blank_cells(words: Sequence[str]) -> list[str]:
    """Cells that hold only ids and forms."""
    cells = ["_"] * (WIDTH * len(words))
    cells[ID::WIDTH] = word_ids(len(words))
    cells[FORM::WIDTH] = words
    return cells


def split_block(block: str, line_count: int) -> tuple[str, list[str], OtherRows]:
    """Split lines without a blank one into comments, word cells and other rows. Only comments give no cells."""
    first_row = _FIRST_ROW.search(block)
    if not first_row:
        return block, [], ()
    comments = block[: first_row.start()]
    body = block[first_row.start() :]
    row_count = line_count - comments.count("\n")
    cells = body.replace("\n", "\t\n").split("\t", WIDTH * row_count + 1)
    del cells[0]
    stray_spaces = " " in body and (" \t" in body or "\t " in body or " \n" in body or body[-1] == " ")
    if len(cells) == WIDTH * row_count and all(cells) and not stray_spaces:
        if cells[ID::WIDTH] == word_ids(row_count):
            return comments, cells, ()
        try:
            return comments, *separate_other_rows(cells, 0)
        except RowError:
            pass  # The pass below mends the line or names the real cause.
    comments, cells = _split_line_by_line(block)
    if not cells:
        return comments, [], ()
    return comments, *separate_other_rows(cells, comments.count("\n"))


def merge_rows(cells: list[str], other_rows: OtherRows) -> list[str]:
    """The cells of all rows, in the order of the file."""
    merged: list[str] = []
    done = 0
    for words_before, row in other_rows:
        merged += cells[done : WIDTH * words_before]
        merged += row
        done = WIDTH * words_before
    return merged + cells[done:]


def join_rows(cells: list[str], other_rows: OtherRows) -> str | None:
    """The rows as text, or None if a cell holds a tab or a line break."""
    if other_rows:
        cells = merge_rows(cells, other_rows)
    text = "\t".join(cells)
    if text.count("\t") != len(cells) - 1 or text.count("\n") * WIDTH != len(cells) or "\r" in text:
        return None
    return text.replace("\t\n", "\n")


def _split_line_by_line(block: str) -> tuple[str, list[str]]:
    """Drop stray white space, fill empty cells with `_`, and refuse what cannot be mended."""
    comments: list[str] = []
    cells: list[str] = []
    for offset, line in enumerate(block[1:].split("\n")):
        line = line.lstrip()
        if line.startswith("#"):
            if cells:
                raise RowError(offset, "a comment inside a sentence; is the blank line before it missing?")
            comments.append("\n" + line)
            continue
        row = line.split("\t")
        while len(row) > WIDTH and not row[-1].strip():
            row.pop()
        if len(row) != WIDTH:
            raise RowError(offset, _wrong_columns(line, len(row)))
        if not row[FORM]:
            raise RowError(offset, "the FORM column is empty")
        tidy = [cell.strip(" ") or "_" for cell in row]
        tidy[ID] = "\n" + tidy[ID]
        tidy[FORM] = row[FORM].strip(" ") or row[FORM]  # a word may be a space
        cells += tidy
    return "".join(comments), cells


def _wrong_columns(line: str, found: int) -> str:
    cause = f"expected {WIDTH} tab-separated columns, found {found}"
    if found < WIDTH and line[:1].isdigit() and len(line.split(maxsplit=WIDTH)) >= WIDTH:
        return f"{cause}; the columns seem to be separated by spaces"
    if found >= 14:
        return f"{cause}; this looks like CoNLL-2009, which nparse does not read: convert it to CoNLL-U first"
    if found > WIDTH:
        return f"{cause}; for more, begin the file with `# global.columns = ID FORM ...`, as in CoNLL-U Plus"
    if found == 1 and _OTHER_SEPARATORS.match(line):
        return f"{cause}; the columns seem to be separated by commas or semicolons: save the file with tabs"
    if found == 1:
        return f"{cause}; if this is not CoNLL-U, `nparse parse` takes --format tokens or --format text"
    return cause


def _wrong_id(found: str, expected: int) -> str:
    cause = f"expected word id {expected}, found {found[:39]!r}"
    if found == "1":
        return f"{cause}; is the blank line before it missing?"
    if _DATE.fullmatch(found):
        return f"{cause}; a spreadsheet may have made a date of a range: import the ID column as text"
    return cause


def separate_other_rows(cells: list[str], first_offset: int) -> tuple[list[str], OtherRows]:
    """Check the ids, and take multiword tokens and empty nodes out of the cells."""
    ids = cells[ID::WIDTH]
    expected = word_ids(len(ids))
    word_cells: list[str] = []
    other_rows = []
    words = 0  # so far
    done = 0  # cells that have been shared out
    range_end = 0  # the last word of the latest multiword token
    range_row = 0
    for row, found in enumerate(ids):
        if found == expected[words]:
            words += 1
            continue
        match = _RANGE_OR_EMPTY_NODE.fullmatch(found)
        if not match:
            raise RowError(first_offset + row, _wrong_id(found[1:], words + 1))
        first, second = map(int, match.group("first", "second"))
        if match["mark"] == "-":
            if first != words + 1 or not range_end < first < second:
                cause = "must start at the next word, cover at least two words and overlap no other range"
                raise RowError(first_offset + row, f"the range {found[1:]} {cause}")
            range_end = second
            range_row = row
        elif first != words:
            raise RowError(first_offset + row, f"the empty node {found[1:]} must follow word {first}")
        word_cells += cells[done : WIDTH * row]
        done = WIDTH * (row + 1)
        other_rows.append((words, cells[done - WIDTH : done]))
    if range_end > words:
        raise RowError(first_offset + range_row, f"the range {ids[range_row][1:]} ends after the last word")
    if not words:
        raise RowError(first_offset, "the sentence has no words")
    return word_cells + cells[done:], other_rows
