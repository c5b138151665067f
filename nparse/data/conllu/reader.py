"""Stream sentences from CoNLL-U files and from files of tokens."""

import logging
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple, TypeVar

from nparse.data.conllu.layouts import COLUMNS, Extras, Layout, PlusColumns, declared_layout, guessed_layout
from nparse.data.conllu.openings import SkippedOpenings
from nparse.data.conllu.rows import RowError, blank_cells
from nparse.data.conllu.sentence_rows import read_block, rows_of_cells
from nparse.data.conllu.spreadsheets import PADDED_BLANK_LINE, is_from_spreadsheet, without_padding_and_quotes
from nparse.data.editing import comment_lines, sentence_of_rows
from nparse.data.sentence import ROWS_HAVE_LINES, ROWS_SHARE_LINE, Sentence
from nparse.data.textfile import Source, read_chunks, read_lines, source_name
from nparse.errors import NparseError

log = logging.getLogger(__name__)

MAX_SENTENCE_LINES = 50_000
MAX_SENTENCE_CHARACTERS = 8_000_000

OnInvalid = Callable[[NparseError], None]
Result = TypeVar("Result")

_BLANK_LINES = re.compile(r"(\n\s*(?=\n))")
# Where a second sentence begins without a blank line: at comments before a first row, or where the ids start again.
_FIRST_ROW = r"\n(?:1|1-[0-9]+|0\.1)\t"
_ROW_BEFORE_COMMENTS = rf"\n[0-9].*+(?=(?:\n#.*)++{_FIRST_ROW})"
_ROW_BEFORE_NEW_IDS = rf"\n(?:[2-9]|1[0-9]).*+(?={_FIRST_ROW}(?:.*\n[12][\t-]|.*\Z))"
_JOINT = re.compile(f"{_ROW_BEFORE_COMMENTS}|{_ROW_BEFORE_NEW_IDS}")
_COMMENT_IN_LAST_CELL = re.compile(r"\t[^\t\n]*# ?(?:newdoc|newpar|sent_id|text)\b[^\t\n]*\Z")


class _Block(NamedTuple):
    """A run of lines without a blank one. In `text`, each line has its line break before it."""

    line: int
    line_count: int
    text: str


def read_conllu(source: Source, encoding: str | None = None, on_invalid: OnInvalid | None = None) -> Iterator[Sentence]:
    """Yield the sentences of a CoNLL-U, CoNLL-U Plus or CoNLL-X file, lazily.

    Args:
        source: a path, an open file, or "-" for standard input. It may be compressed.
        encoding: of the file, if it is not UTF-8 and has no byte-order mark.
        on_invalid: gets the error of each malformed sentence, which is then skipped. That sentence's `# newdoc` and
            `# newpar` pass to the next one.

    Raises:
        NparseError: for a fault of the whole file. Without `on_invalid`, also for a malformed sentence.
    """
    reader = _BlockReader(source_name(source), on_invalid)
    for block in _blocks(source, encoding):
        block = reader.without_header(block)
        try:
            sentence = reader.sentence_of(block)
        except RowError as error:
            yield from reader.recover(block, error)
            continue
        if sentence is not None:
            yield sentence


class _BlockReader:
    """Makes sentences of one file's blocks, and remembers what a block leaves for those after it."""

    def __init__(self, name: str, on_invalid: OnInvalid | None) -> None:
        self._name = name
        self._on_invalid = on_invalid
        self._layout: Layout | None = None  # None for CoNLL-U's own columns
        self._is_layout_known = False
        self._needs_header = False  # the next sentence is the first under a `# global.columns`
        self._loose_comments: list[str] = []  # those that a blank line parts from their sentence
        self._loose_lines = 0
        self._loose_characters = 0
        self._openings = SkippedOpenings()

    def without_header(self, block: _Block) -> _Block:
        """Learn the file's columns from the block, and return it without a header that is not CoNLL-U's own."""
        try:
            declared = declared_layout(block.text)
        except RowError as error:
            raise self._error(block, error) from None
        if declared is None:
            if not self._is_layout_known:
                self._layout = guessed_layout(block.text)
            return block
        layout, rest = declared
        if layout.names == COLUMNS:
            self._layout = None
            return block
        self._layout = layout
        self._is_layout_known = True
        self._needs_header = True
        return _Block(block.line + 1, block.line_count - 1, rest)

    def sentence_of(self, block: _Block) -> Sentence | None:
        """Return the block's sentence, or None if it has only comments. Raises a RowError if it is malformed."""
        line, line_count, text = block
        layout = self._layout
        extras: Extras = {}
        if layout and text:
            text, extras = layout.to_standard(text)
        comments, rows = read_block(text, line_count)
        if rows is None:
            self._loose_comments.append(comments)
            self._loose_lines += line_count
            self._loose_characters += len(comments)
            _check_size(self._name, line, self._loose_lines, self._loose_characters)
            return None
        origin = (self._name, line + comments.count("\n"), ROWS_HAVE_LINES)
        if self._loose_comments:
            comments = self._take_loose_comments() + comments
        plus = PlusColumns(layout, extras, self._needs_header) if layout and layout.is_plus else None
        self._is_layout_known = True
        self._needs_header = False
        sentence = sentence_of_rows(comments, rows, origin, plus)
        return sentence if self._on_invalid is None else self._openings.given_to(sentence)

    def recover(self, block: _Block, error: RowError) -> Iterator[Sentence]:
        """Raise or report a malformed block. If it is several sentences, each is read or reported on its own."""
        parts = _joined_sentences(block)
        if self._on_invalid is None or len(parts) == 1:
            self._skip(block, error)
            return
        log.warning("%s:%d: the blank line before this sentence is missing.", self._name, parts[1].line)
        for part in parts:
            try:
                if _COMMENT_IN_LAST_CELL.search(part.text):
                    raise RowError(part.line_count - 1, "a comment in its last cell; is a line break missing?")
                sentence = self.sentence_of(part)
            except RowError as part_error:
                self._skip(part, part_error)
                continue
            if sentence is not None:
                yield sentence

    def _skip(self, block: _Block, error: RowError) -> None:
        reject(self._error(block, error), self._on_invalid)
        self._openings.take_from((self._take_loose_comments() + block.text).split("\n"))

    def _take_loose_comments(self) -> str:
        comments = "".join(self._loose_comments)
        self._loose_comments = []
        self._loose_lines = 0
        self._loose_characters = 0
        return comments

    def _error(self, block: _Block, error: RowError) -> NparseError:
        return NparseError(f"{self._name}:{block.line + error.offset}: {error}")


def _joined_sentences(block: _Block) -> list[_Block]:
    """Cut a block where a blank line is missing, as between two files that were joined."""
    cuts = [0, *(joint.end() for joint in _JOINT.finditer(block.text)), len(block.text)]
    parts = []
    line = block.line
    for start, end in pairwise(cuts):
        text = block.text[start:end]
        parts.append(_Block(line, text.count("\n"), text))
        line += parts[-1].line_count
    return parts


def read_tokens(source: Source, encoding: str | None = None, on_invalid: OnInvalid | None = None) -> Iterator[Sentence]:
    """Yield a sentence for each line that is not blank, split on white space. See `read_conllu` for the arguments."""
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
            yield sentence_of_rows(comments, rows_of_cells(blank_cells(words), ()), (name, line, ROWS_SHARE_LINE))


def map_valid(
    change: Callable[[Sentence], Result], sentences: Iterable[Sentence], on_invalid: OnInvalid | None
) -> Iterator[Result]:
    """Yield what `change` makes of each sentence.

    With `on_invalid`, a sentence that it refuses is reported and left out, and its openings pass to the next one.
    """
    openings = SkippedOpenings()
    for sentence in sentences:
        sentence = openings.given_to(sentence)
        try:
            changed = change(sentence)
        except NparseError as error:
            reject(error, on_invalid)
            openings.take_from(comment_lines(sentence))
            continue
        yield changed


def reject(error: NparseError, on_invalid: OnInvalid | None) -> None:
    """Raise the error of one sentence or document or, if there is an `on_invalid`, report it there."""
    if on_invalid is None:
        raise error from None
    on_invalid(error)


def _blocks(source: Source, encoding: str | None) -> Iterator[_Block]:
    """Yield a file's blocks. Once it has shown that a spreadsheet saved it, what that did to them is undone."""
    was_in_spreadsheet = False
    for block, blank_lines in _raw_blocks(source, encoding):
        was_in_spreadsheet = was_in_spreadsheet or PADDED_BLANK_LINE in blank_lines or is_from_spreadsheet(block.text)
        yield block._replace(text=without_padding_and_quotes(block.text)) if was_in_spreadsheet else block


def _raw_blocks(source: Source, encoding: str | None) -> Iterator[tuple[_Block, str]]:
    """Yield each block with the blank lines after it."""
    name = source_name(source)
    line = 1
    unfinished: list[str] = []  # the parts of a block that runs over the end of a chunk
    unfinished_lines = 0
    unfinished_characters = 0
    for _, chunk in read_chunks(source, encoding):
        *parts, tail = _BLANK_LINES.split("\n" + chunk)
        if parts:
            parts[0] = "".join(unfinished) + parts[0]
            unfinished = []
            unfinished_lines = 0
            unfinished_characters = 0
        for text, blank_lines in zip(parts[::2], parts[1::2]):
            line_count = text.count("\n")
            if text:
                _check_size(name, line, line_count, len(text))
                yield _Block(line, line_count, text), blank_lines
            line += line_count + blank_lines.count("\n")
        unfinished.append(tail[:-1])
        unfinished_lines += tail.count("\n") - 1
        unfinished_characters += len(tail) - 1
        _check_size(name, line, unfinished_lines, unfinished_characters)
    if unfinished_lines:
        yield _Block(line, unfinished_lines, "".join(unfinished)), ""


def _check_size(name: str, line: int, lines: int, characters: int) -> None:
    if lines > MAX_SENTENCE_LINES or characters > MAX_SENTENCE_CHARACTERS:
        raise NparseError(
            f"{name}:{line}: the sentence is past the limit of {MAX_SENTENCE_LINES:,} lines or "
            f"{MAX_SENTENCE_CHARACTERS:,} characters; CoNLL-U needs a blank line after each sentence"
        )
