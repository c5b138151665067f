"""Reads running text or lines as sentences, in flat memory, and keeps each token's place in the input."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, compress

from nparse.data.conllu.reader import MAX_SENTENCE_LINES, OnInvalid
from nparse.data.formats import check_format, sample_of
from nparse.data.sentence import Sentence
from nparse.data.textfile import MAX_LINE_CHARACTERS, Source, check_text, read_pieces, source_name
from nparse.data.typography import fold
from nparse.data.word_features import normalize
from nparse.errors import NparseError
from nparse.tokenizer.places import Found, SeenText
from nparse.tokenizer.sentences import Splitter, sentence_of

_PART_CHARACTERS = 50_000
_LINE_BREAK = re.compile(r"\r\r\n|\r\n|\r|\n")
_SPACED_LETTER = r"[^\W\u0e00-\u0eff\u3040-\u30ff\u3400-\u9fff]"


@dataclass
class _Place:
    """How far a text has been read."""

    name: str
    offset: int
    line: int = 1
    count: int = 0
    is_new_paragraph: bool = True


@dataclass
class TextReader:
    splitter: Splitter
    lines: bool = False  # each line is one sentence
    offsets: bool = False  # MISC gets the ranges, and all the white space
    on_invalid: OnInvalid | None = None  # gets the sentences that are too long
    breaks_lines: bool = False  # a line break ends a sentence
    keep: Collection[str] = ()  # tokens that stay whole

    def read(self, source: Source, encoding: str | None = None) -> Iterator[Sentence]:
        """A path, or "-" for standard input."""
        sample, pieces = sample_of(read_pieces(source, encoding))
        check_format(sample, source_name(source), "lines" if self.lines else "text")
        yield from self._sentences(pieces, source_name(source), 0)

    def split(self, text: str, name: str = "<text>") -> Iterator[Sentence]:
        check_text(text)
        first = int(text.startswith("\ufeff"))
        pieces = (text[start : start + _PART_CHARACTERS] for start in range(first, len(text), _PART_CHARACTERS))
        return self._sentences(pieces, name, first)

    def split_each(self, texts: Sequence[tuple[str, str]]) -> list[Iterator[Sentence]]:
        """As `split` does for each checked text and its name. The short ones share one call of the tokenizer."""
        are_short = [len(text) <= _PART_CHARACTERS and text[:1] != "\ufeff" for text, _ in texts]
        found = iter(self._finished_sentences([text for text, _ in compress(texts, are_short)], True))
        return [
            self._as_sentences(text, next(found), _Place(name, 0)) if is_short else self.split(text, name)
            for (text, name), is_short in zip(texts, are_short)
        ]

    def _sentences(self, pieces: Iterable[str], name: str, offset: int) -> Iterator[Sentence]:
        """The parts are cut by their length alone, so a pipe gives the same sentences as a file."""
        text, size, place, skips_line = "", _PART_CHARACTERS, _Place(name, offset), False
        for piece in chain(pieces, [None]):
            text += piece or ""
            while len(text) > size or (piece is None and text.strip()):
                if skips_line:
                    line_end = _LINE_BREAK.search(text)
                    done, skips_line = line_end.start() if line_end else len(text), line_end is None
                    text, place.offset, size = text[done:], place.offset + done, _PART_CHARACTERS
                    continue
                is_last = len(text) <= size
                [found] = self._finished_sentences([text[:size]], is_last)
                yield from self._as_sentences(text, found, place)
                if is_last:
                    return
                if found:
                    done = found[-1][1]
                else:
                    done = len(text[:size]) - len(text[:size].lstrip()) if self.lines else 0
                    first_line = place.line + len(_LINE_BREAK.findall(text, 0, done))
                    skips_line = not self._fits(0, len(text[:size].lstrip()) // 2, name, first_line)
                    place.line, done = (first_line, done) if skips_line else (place.line, 0)
                text, place.offset = text[done:], place.offset + done
                size = _PART_CHARACTERS + 2 * (size - done)

    def _as_sentences(self, text: str, found: Found, place: _Place) -> Iterator[Sentence]:
        done, has_lines = 0, "\n" in text or "\r" in text
        marks_paragraphs = not self.lines and (self.offsets or self.splitter.marks_paragraphs)
        for split, end, ends_paragraph in found:
            start = split.starts[0]
            if has_lines and start > done:
                place.line += len(_LINE_BREAK.findall(text, done, start))
            place.count += 1
            if self._fits(len(split.starts), split.ends[-1] - start, place.name, place.line):
                number, marked = place.line if self.lines else place.count, marks_paragraphs and place.is_new_paragraph
                origin = (place.name, place.line, False)
                yield sentence_of(text, split, done, end, place.offset, number, marked, self.offsets, origin)
            if has_lines:
                place.line += len(_LINE_BREAK.findall(text, start, end))
            done, place.is_new_paragraph = end, ends_paragraph

    def _fits(self, tokens: int, characters: int, name: str, line: int) -> bool:
        if tokens <= MAX_SENTENCE_LINES and characters <= MAX_LINE_CHARACTERS:
            return True
        advice = "for running text, use --format text" if self.lines else "for one sentence a line, use --format lines"
        limit = f"{MAX_SENTENCE_LINES:,} words or {MAX_LINE_CHARACTERS:,} characters"
        error = NparseError(f"{name}:{line}: no sentence ends within the limit of {limit}; {advice}")
        if self.on_invalid is None:
            raise error
        self.on_invalid(error)
        return False

    def _finished_sentences(self, texts: Sequence[str], are_whole: bool) -> list[Found]:
        by_lines = self.lines or self.breaks_lines
        seen = [SeenText(text, self.splitter.folds, by_lines) for text in texts]
        paragraphs = [paragraph.text for each in seen for paragraph in each.paragraphs]
        splits = iter(self.splitter.split(paragraphs, not self.lines, self._kept) if paragraphs else ())
        return [each.sentences(splits, are_whole) for each in seen]

    @cached_property
    def _kept(self) -> re.Pattern[str] | None:
        """A listed token counts where no letter or digit touches it, unless its script has no spaces."""
        spell = fold if self.splitter.folds else normalize
        tokens = {" ".join(spell(token).split()) for token in self.keep} - {""}
        tokens |= {token[0].upper() + token[1:] for token in tokens}  # as at the start of a sentence
        choices = "|".join(map(re.escape, sorted(tokens, key=lambda token: (-len(token), token))))
        return re.compile(f"(?<!{_SPACED_LETTER})(?:{choices})(?:(?!{_SPACED_LETTER})|(?<=\\W))") if tokens else None
