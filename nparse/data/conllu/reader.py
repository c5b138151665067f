"""Stream sentences from CoNLL-U files and from files of tokens."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from nparse.data.conllu.layouts import COLUMNS, Extras, Layout, PlusColumns, declared_layout, guessed_layout
from nparse.data.conllu.rows import RowError, blank_cells
from nparse.data.conllu.sentence_rows import read_block, rows_of_cells
from nparse.data.editing import sentence_of_rows
from nparse.data.sentence import Sentence
from nparse.data.textfile import Source, read_chunks, read_lines, source_name
from nparse.errors import NparseError

MAX_SENTENCE_LINES = 50_000
MAX_SENTENCE_CHARACTERS = 8_000_000

OnInvalid = Callable[[NparseError], None]
Result = TypeVar("Result")

_BLANK_LINES = re.compile(r"(\n\s*(?=\n))")


def read_conllu(source: Source, encoding: str | None = None, on_invalid: OnInvalid | None = None) -> Iterator[Sentence]:
    """Read a path, an open file, or "-" for standard input.

    With `on_invalid`, a malformed sentence is reported to it and skipped. Faults of the whole file still raise.
    """
    name = source_name(source)
    loose_comments: list[str] = []
    loose_lines = loose_characters = 0
    layout: Layout | None = None
    is_first, needs_header = True, False
    for line, line_count, block in _blocks(source, encoding):
        extras: Extras = {}
        try:
            declared = declared_layout(block)
        except RowError as error:
            raise NparseError(f"{name}:{line + error.offset}: {error}") from None
        if declared and declared[0].names != COLUMNS:
            layout, needs_header, block, line, line_count = declared[0], True, declared[1], line + 1, line_count - 1
        elif declared or (is_first and not needs_header):
            layout = None if declared else guessed_layout(block)
        try:
            if layout and block:
                block, extras = layout.to_standard(block)
            comments, rows = read_block(block, line_count)
        except RowError as error:
            reject(NparseError(f"{name}:{line + error.offset}: {error}"), on_invalid)
            continue
        if rows is None:
            loose_comments.append(comments)
            loose_lines, loose_characters = loose_lines + line_count, loose_characters + len(comments)
            _check_size(name, line, loose_lines, loose_characters)
            continue
        first_row = line + comments.count("\n")
        if loose_comments:
            comments = "".join(loose_comments) + comments
            loose_comments, loose_lines, loose_characters = [], 0, 0
        plus = PlusColumns(layout, extras, needs_header) if layout and layout.is_plus else None
        is_first = needs_header = False
        yield sentence_of_rows(comments, rows, (name, first_row, True), plus)


def read_tokens(source: Source, encoding: str | None = None, on_invalid: OnInvalid | None = None) -> Iterator[Sentence]:
    """Read one sentence a line, split on white space. Arguments as for `read_conllu`."""
    name = source_name(source)
    count = 0
    for line, text in read_lines(source, encoding, "tokens"):
        words = text.split(maxsplit=MAX_SENTENCE_LINES)
        if not words:
            continue
        count += 1
        if len(words) > MAX_SENTENCE_LINES:
            cause = f"the sentence has more than the limit of {MAX_SENTENCE_LINES:,} words; for raw text, use"
            reject(NparseError(f"{name}:{line}: {cause} --format text"), on_invalid)
        else:
            comments = f"\n# sent_id = {count}\n# text = {' '.join(words)}"
            yield sentence_of_rows(comments, rows_of_cells(blank_cells(words), ()), (name, line, False))


def map_valid(
    change: Callable[[Sentence], Result], sentences: Iterable[Sentence], on_invalid: OnInvalid | None
) -> Iterator[Result]:
    """Apply `change` to each sentence. With `on_invalid`, one that it refuses is reported and left out."""
    for sentence in sentences:
        try:
            yield change(sentence)
        except NparseError as error:
            reject(error, on_invalid)


def reject(error: NparseError, on_invalid: OnInvalid | None) -> None:
    """Raise the error of one sentence or document or, if there is an `on_invalid`, report it there."""
    if on_invalid is None:
        raise error from None
    on_invalid(error)


def _blocks(source: Source, encoding: str | None) -> Iterator[tuple[int, int, str]]:
    """Each run of non-blank lines: its first line's number, its number of lines, and its text as `rows` wants it."""
    name = source_name(source)
    line = 1
    unfinished: list[str] = []
    unfinished_lines = unfinished_characters = 0
    for _, chunk in read_chunks(source, encoding):
        *parts, tail = _BLANK_LINES.split("\n" + chunk)
        if parts:
            parts[0] = "".join(unfinished) + parts[0]
            unfinished, unfinished_lines, unfinished_characters = [], 0, 0
        for block, blank_lines in zip(parts[::2], parts[1::2]):
            line_count = block.count("\n")
            if block:
                _check_size(name, line, line_count, len(block))
                yield line, line_count, block
            line += line_count + blank_lines.count("\n")
        unfinished.append(tail[:-1])
        unfinished_lines += tail.count("\n") - 1
        unfinished_characters += len(tail) - 1
        _check_size(name, line, unfinished_lines, unfinished_characters)
    if unfinished_lines:
        yield line, unfinished_lines, "".join(unfinished)


def _check_size(name: str, line: int, lines: int, characters: int) -> None:
    if lines > MAX_SENTENCE_LINES or characters > MAX_SENTENCE_CHARACTERS:
        raise NparseError(
            f"{name}:{line}: the sentence is past the limit of {MAX_SENTENCE_LINES:,} lines or "
            f"{MAX_SENTENCE_CHARACTERS:,} characters; CoNLL-U needs a blank line after each sentence"
        )
