"""The text as a tokenizer sees it, and the way back from places in that to places in the user's text."""

import re
import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

import cython

from nparse.data.typography import TYPOGRAPHY, folded_mark
from nparse.tokenizer.enclosing_marks import with_marks_in_place
from nparse.tokenizer.sentences import TokenizedSentence

_UNSURE_CHARACTERS = 200  # a sentence that ends this near a cut waits for the next part
_BLANK_LINE = re.compile(r"(?>\r\r\n|\r\n|\r|\n)[^\S\r\n]*+[\r\n]\s*")
_LINE_END = re.compile(r"[\r\n]\s*")
_WIDE_SPACE = re.compile(r"\s{2,}")
# Folded, these would look like a part of the URL before them.
_MARK_AFTER_URL = re.compile(r"(?:://|www\.)[^\s\u2012-\u2015\u2026]{1,2000}+([\u2012-\u2015\u2026])")


class FoundSentence(NamedTuple):
    tokens: TokenizedSentence  # at their places in the user's text
    end: int  # where the white space after it ends
    ends_paragraph: bool


class Paragraph:
    """In NFC with single blanks."""

    def __init__(self, source: str, origin: int) -> None:
        self.source, self.origin = source, origin
        bare = source.strip()
        self.text = spaced = bare if bare.isprintable() and "  " not in bare else " ".join(bare.split())
        leading = len(source) - len(source.lstrip())
        self._shifts: list[int] = [origin + leading]
        self._turning_points: list[int] = []
        for run in _WIDE_SPACE.finditer(bare) if len(spaced) < len(bare) else ():
            self._shifts.append(self._shifts[len(self._shifts) - 1] + len(run[0]) - 1)
            self._turning_points.append(run.end() + origin + leading - self._shifts[len(self._shifts) - 1])
        self._in_spaced: list[int] | None = None
        composed = unicodedata.normalize("NFC", spaced)
        if composed != spaced and composed.count(" ") == spaced.count(" ") == len(composed.split()) - 1:
            unchanged = _decomposed_offsets(spaced)
            self.text, self._in_spaced = composed, [bisect_left(unchanged, at) for at in _decomposed_offsets(composed)]

    def in_source(self, places: list[int], are_ends: cython.bint) -> list[int]:
        if self._in_spaced is not None:
            places = [self._in_spaced[place] for place in places]
        if self._turning_points:
            return [place + self._shifts[bisect_right(self._turning_points, place - are_ends)] for place in places]
        shift = self._shifts[0]
        return [place + shift for place in places] if shift else places


def _folded_marks(source: str) -> list[tuple[int, int, str]]:
    """Return where each typographic mark starts and ends, and its plain spelling."""
    kept = {match.start(1) for match in _MARK_AFTER_URL.finditer(source)} if "://" in source or "www." in source else ()
    marks = TYPOGRAPHY.finditer(source)
    return [(mark.start(), mark.end(), folded_mark(mark[0])) for mark in marks if mark.start() not in kept]


def _in_order_and_longest_first(change: tuple[int, int, str]) -> tuple[int, int]:
    start, end, _ = change
    return start, -end


def _decomposed_offsets(text: str) -> list[int]:
    return list(accumulate([len(unicodedata.normalize("NFD", character)) for character in text], initial=0))


class SeenText:
    """A text with its typography folded, and without the line breaks that only wrap a word."""

    def __init__(self, source: str, folds: bool, by_lines: bool, joins: list[tuple[int, int]]) -> None:
        """With `by_lines`, a line break ends a paragraph; otherwise a blank line does. `joins` are left out."""
        self.source = source
        self.text = source
        self._by_lines = by_lines
        self._places: list[int] | None = None  # of each character that is seen, and of the end
        changes = [(start, end, "") for start, end in joins]
        if folds and not source.isascii():
            changes += _folded_marks(source)
        if changes:
            self._change(sorted(changes, key=_in_order_and_longest_first))
        ends = []
        if "\n" in source or "\r" in source:
            ends = [match.end() for match in (_LINE_END if by_lines else _BLANK_LINE).finditer(self.text)]
        self.paragraphs = []
        start = 0
        for end in [*ends, len(self.text)]:
            if start < end and not self.text[start:end].isspace():
                self.paragraphs.append(Paragraph(self.text[start:end], start))
            start = end

    def _change(self, changes: list[tuple[int, int, str]]) -> None:
        """Put each change's text in place of its stretch of the source."""
        parts = []
        places: list[int] = []
        done = 0
        placed = 0  # `places` covers the source up to here
        for start, end, seen in changes:
            if end <= done:  # a hyphen that is left out with its line break
                continue
            start = max(start, done)
            parts += [self.source[done:start], seen]
            done = end
            if len(seen) != end - start:
                places += [*range(placed, start), *[start] * len(seen)]
                placed = end
        self.text = "".join(parts) + self.source[done:]
        if placed:
            self._places = [*places, *range(placed, len(self.source) + 1)]

    def sentences(self, splits: Iterator[list[TokenizedSentence]], is_whole: bool) -> list[FoundSentence]:
        """Take each paragraph's sentences from `splits`. Unless the text is whole, the last wait for what follows."""
        sentences: list[TokenizedSentence] = []
        is_last_of_paragraph: list[bool] = []
        has_blank_line: list[bool] = []
        for paragraph in self.paragraphs:
            placed = [self._in_source(split, paragraph) for split in next(splits)]
            placed = with_marks_in_place(self.source, [split for split in placed if split.starts])
            sentences += placed
            is_last_of_paragraph += [number == len(placed) for number in range(1, len(placed) + 1)]
            has_blank_line += [not self._by_lines or _BLANK_LINE.search(paragraph.source) is not None] * len(placed)
        ends = [sentence.starts[0] for sentence in sentences[1:]] + [len(self.source)]
        sure = len(self.source)
        if sentences and not is_whole:
            unsure = self._place(max(len(self.text.rstrip()) - _UNSURE_CHARACTERS, 0))
            sure = max(self._place(self.paragraphs[len(self.paragraphs) - 1].origin), min(unsure, sure - 1))
        return [
            FoundSentence(sentence, end, is_last and is_blank)
            for sentence, end, is_last, is_blank in zip(sentences, ends, is_last_of_paragraph, has_blank_line)
            if end <= sure or (is_last and end < len(self.source))
        ]

    def _in_source(self, split: TokenizedSentence, paragraph: Paragraph) -> TokenizedSentence:
        """An invisible mark goes with a token that it touches."""
        starts, ends = paragraph.in_source(split.starts, False), paragraph.in_source(split.ends, True)
        if self._places is None and paragraph._in_spaced is None:
            return split if starts is split.starts else TokenizedSentence(starts, ends, split.words)
        starts, ends = [self._start(at) for at in starts], [self._end(at) for at in ends]
        # A token may be only a part of one character, such as of an ellipsis.
        kept = [at for at in range(len(starts)) if starts[at] < ends[at]]
        words = {new: split.words[old] for new, old in enumerate(kept) if old in split.words}
        return TokenizedSentence([starts[at] for at in kept], [ends[at] for at in kept], words)

    def _place(self, at: cython.Py_ssize_t) -> cython.Py_ssize_t:
        if self._places is None:
            return at
        return self._places[at]

    def _start(self, at: cython.Py_ssize_t) -> cython.Py_ssize_t:
        if at == 0:
            return 0
        return self._place(at - 1) + 1 if self.text[at - 1].isspace() else self._place(at)

    def _end(self, at: cython.Py_ssize_t) -> cython.Py_ssize_t:
        end = self._place(at)
        while end > self._place(at - 1) + 1 and self.source[end - 1].isspace():  # a wrapped line's break
            end -= 1
        return end
