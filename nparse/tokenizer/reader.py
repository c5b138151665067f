"""Reads running text or lines as sentences, in flat memory, and keeps each token's place in the input."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import NamedTuple

from nparse.data.conllu.reader import MAX_SENTENCE_LINES, OnInvalid
from nparse.data.formats import check_format, sample_of
from nparse.data.sentence import ROWS_SHARE_LINE, Sentence
from nparse.data.textfile import MAX_LINE_CHARACTERS, Source, check_text, read_pieces, source_name
from nparse.data.typography import fold
from nparse.data.word_features import normalize
from nparse.errors import NparseError
from nparse.tokenizer.learned.tokenizer import LearnedTokenizer
from nparse.tokenizer.line_joins import Knows, line_joins
from nparse.tokenizer.places import FoundSentence, SeenText
from nparse.tokenizer.sentences import Splitter, sentence_of

_PART_CHARACTERS = 50_000
_BYTE_ORDER_MARK = "\ufeff"
_LINE_BREAK = re.compile(r"\r\r\n|\r\n|\r|\n")
# A letter or digit, but not of Thai, Lao, Japanese or Chinese, where a listed token may touch its neighbours.
_SPACED_LETTER = r"[^\W\u0e00-\u0eff\u3040-\u30ff\u3400-\u9fff]"


@dataclass
class _Progress:
    """How far a text has been read."""

    name: str
    offset: int = 0  # of the first character that is not read yet
    line: int = 1
    sentences: int = 0
    is_new_paragraph: bool = True


class _Part(NamedTuple):
    """The finished sentences at the start of a text."""

    sentences: list[FoundSentence]
    left_out: Collection[int]  # the places of the characters that only wrap a line


class _Buffer:
    """The text that has come in and is not read yet."""

    def __init__(self, pieces: Iterable[str], progress: _Progress) -> None:
        self.text = ""
        self._pieces = iter(pieces)
        self._progress = progress

    def fill_beyond(self, size: int) -> bool:
        """Take in pieces until it holds more than `size` characters. Return False if the input ends before that."""
        while len(self.text) <= size:
            piece = next(self._pieces, None)
            if piece is None:
                return False
            self.text += piece
        return True

    def drop(self, count: int) -> None:
        self.text = self.text[count:]
        self._progress.offset += count

    def drop_rest_of_line(self) -> None:
        while (line_end := _LINE_BREAK.search(self.text)) is None:
            self.drop(len(self.text))
            if not self.fill_beyond(0):
                return
        self.drop(line_end.start())


@dataclass
class TextReader:
    """Turns text into sentences with a splitter, part by part."""

    splitter: Splitter
    lines: bool = False  # each line is one sentence
    offsets: bool = False  # MISC gets the ranges, and all the white space
    on_invalid: OnInvalid | None = None  # gets the sentences that are too long
    breaks_lines: bool = False  # a line break ends a sentence
    keep: Collection[str] = ()  # tokens that stay whole
    join_hyphens: bool = False  # a hyphen at the end of a line may only wrap a word

    def __post_init__(self) -> None:
        self._knows: Knows | None = None
        if not self.join_hyphens:
            return
        if self.lines or self.breaks_lines:
            raise NparseError("joining hyphens is for running text: here a line break ends a sentence")
        if not isinstance(self.splitter, LearnedTokenizer):
            raise NparseError("joining hyphens needs the words of a checkpoint's own tokenizer, not spaCy's rules")
        self._knows = self.splitter.knows

    def read(self, source: Source, encoding: str | None = None) -> Iterator[Sentence]:
        """Yield the sentences of a file, or of standard input for "-"."""
        sample, pieces = sample_of(read_pieces(source, encoding))
        check_format(sample, source_name(source), "lines" if self.lines else "text")
        yield from self._sentences(pieces, source_name(source), 0)

    def split(self, text: str, name: str = "<text>") -> Iterator[Sentence]:
        """Yield the sentences of a text. `name` stands for it in messages."""
        check_text(text)
        first = 1 if text.startswith(_BYTE_ORDER_MARK) else 0
        pieces = (text[start : start + _PART_CHARACTERS] for start in range(first, len(text), _PART_CHARACTERS))
        return self._sentences(pieces, name, first)

    def split_each(self, texts: Sequence[tuple[str, str]]) -> list[Iterator[Sentence]]:
        """Do as `split` does for each checked text and its name. The short ones share one call of the tokenizer."""
        are_short = [len(text) <= _PART_CHARACTERS and not text.startswith(_BYTE_ORDER_MARK) for text, _ in texts]
        parts = iter(self._parts([text for text, _ in compress(texts, are_short)], are_whole=True))
        return [
            self._as_sentences(text, next(parts), _Progress(name)) if is_short else self.split(text, name)
            for (text, name), is_short in zip(texts, are_short)
        ]

    def _sentences(self, pieces: Iterable[str], name: str, offset: int) -> Iterator[Sentence]:
        """Read part after part. They are cut by their length alone, so a pipe gives the same sentences as a file."""
        progress = _Progress(name, offset)
        buffer = _Buffer(pieces, progress)
        size = _PART_CHARACTERS
        while buffer.fill_beyond(size):
            [part] = self._parts([buffer.text[:size]], are_whole=False)
            yield from self._as_sentences(buffer.text, part, progress)
            if not part.sentences and self._skips_long_line(buffer, size, progress):
                size = _PART_CHARACTERS
                continue
            done = part.sentences[-1].end if part.sentences else 0
            buffer.drop(done)
            size = _PART_CHARACTERS + 2 * (size - done)  # what is read again must not be most of the next part
        if buffer.text.strip():
            [part] = self._parts([buffer.text], are_whole=True)
            yield from self._as_sentences(buffer.text, part, progress)

    def _skips_long_line(self, buffer: _Buffer, size: int, progress: _Progress) -> bool:
        """For a part in which no sentence ends: if it is past the limit, report that and leave its line out."""
        length = len(buffer.text[:size].lstrip())
        blank = size - length if self.lines else 0
        line = progress.line + len(_LINE_BREAK.findall(buffer.text, 0, blank))
        if self._fits(0, length // 2, progress.name, line):
            return False
        progress.line = line
        buffer.drop(blank)
        buffer.drop_rest_of_line()
        return True

    def _as_sentences(self, text: str, part: _Part, progress: _Progress) -> Iterator[Sentence]:
        has_lines = "\n" in text or "\r" in text
        marks_paragraphs = not self.lines and (self.offsets or self.splitter.marks_paragraphs)
        done = 0
        for sentence in part.sentences:
            tokens = sentence.tokens
            end = sentence.end
            start = tokens.starts[0]
            if has_lines and start > done:
                progress.line += len(_LINE_BREAK.findall(text, done, start))
            progress.sentences += 1
            if self._fits(len(tokens.starts), tokens.ends[-1] - start, progress.name, progress.line):
                comments = f"\n# sent_id = {progress.line if self.lines else progress.sentences}"
                if marks_paragraphs and progress.is_new_paragraph:
                    comments = "\n# newpar" + comments
                yield sentence_of(
                    text,
                    tokens,
                    start=done,
                    end=end,
                    offset=progress.offset,
                    left_out=part.left_out,
                    comments=comments,
                    exact=self.offsets,
                    origin=(progress.name, progress.line, ROWS_SHARE_LINE),
                )
                progress.is_new_paragraph = False
            if has_lines:
                progress.line += len(_LINE_BREAK.findall(text, start, end))
            done = end
            if sentence.ends_paragraph:
                progress.is_new_paragraph = True

    def _fits(self, tokens: int, characters: int, name: str, line: int) -> bool:
        """Return whether a sentence is within the limits. One that is not is reported, or raises an NparseError."""
        if tokens <= MAX_SENTENCE_LINES and characters <= MAX_LINE_CHARACTERS:
            return True
        advice = "for running text, use --format text" if self.lines else "for one sentence a line, use --format lines"
        limit = f"{MAX_SENTENCE_LINES:,} words or {MAX_LINE_CHARACTERS:,} characters"
        error = NparseError(f"{name}:{line}: no sentence ends within the limit of {limit}; {advice}")
        if self.on_invalid is None:
            raise error
        self.on_invalid(error)
        return False

    def _parts(self, texts: Sequence[str], are_whole: bool) -> list[_Part]:
        """Tokenize the texts in one call. Unless they are whole, their last sentences are held back."""
        by_lines = self.lines or self.breaks_lines
        joins = [[] if by_lines else line_joins(text, self._knows) for text in texts]
        seen = [SeenText(text, self.splitter.folds, by_lines, wraps) for text, wraps in zip(texts, joins)]
        paragraphs = [paragraph.text for text in seen for paragraph in text.paragraphs]
        splits = iter(self.splitter.split(paragraphs, not self.lines, self._kept) if paragraphs else ())
        return [_Part(text.sentences(splits, are_whole), _places_in(wraps)) for text, wraps in zip(seen, joins)]

    @cached_property
    def _kept(self) -> re.Pattern[str] | None:
        """A listed token counts where no letter or digit touches it, unless its script has no spaces."""
        if not self.keep:
            return None
        spell = fold if self.splitter.folds else normalize
        tokens = {" ".join(spell(token).split()) for token in self.keep} - {""}
        tokens |= {token[0].upper() + token[1:] for token in tokens}  # as at the start of a sentence
        choices = "|".join(map(re.escape, sorted(tokens, key=lambda token: (-len(token), token))))
        return re.compile(f"(?<!{_SPACED_LETTER})(?:{choices})(?:(?!{_SPACED_LETTER})|(?<=\\W))") if tokens else None


def _places_in(stretches: Sequence[tuple[int, int]]) -> Collection[int]:
    return {place for start, end in stretches for place in range(start, end)} if stretches else ()
