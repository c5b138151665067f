"""The text as a tokenizer sees it, and the way back from places in that to places in the user's text."""

import re
import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import accumulate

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


class FoundSentence:
    """A sentence's tokens at their places in the user's text. `end` is where the white space after it ends."""

    def __init__(self, tokens: TokenizedSentence, end: int) -> None:
        self.tokens = tokens
        self.end = end
        self.ends_paragraph = False  # a blank line follows
        self._is_last_of_paragraph = False  # of a `Paragraph`, which may be just a line


class Paragraph:
    """A stretch that lies at `origin` in a text. Its `text` is in NFC, with single blanks."""

    def __init__(self, source: str, origin: int) -> None:
        self.source = source
        self.origin = origin
        bare: str = source.strip()
        spaced: str = bare if bare.isprintable() and "  " not in bare else " ".join(bare.split())
        self.text = spaced
        # A place in `spaced` lies so much later in the source: the first shift, and another from each turning point.
        first_shift = origin + len(source) - len(source.lstrip())
        self._shifts: list[int] = [first_shift]
        self._turning_points: list[int] = []
        if len(spaced) < len(bare):
            dropped = 0
            for run in _WIDE_SPACE.finditer(bare):
                dropped += len(run[0]) - 1
                self._shifts.append(first_shift + dropped)
                self._turning_points.append(run.end() - dropped)
        self._in_spaced: list[int] | None = None  # each place of the text, if composing has moved them
        if not spaced.isascii():
            self._compose()

    def _compose(self) -> None:
        """Put the text in NFC, unless that would change its blanks."""
        spaced = self.text
        composed = unicodedata.normalize("NFC", spaced)
        if composed != spaced and composed.count(" ") == spaced.count(" ") == len(composed.split()) - 1:
            unchanged = _decomposed_offsets(spaced)
            self.text = composed
            self._in_spaced = [bisect_left(unchanged, at) for at in _decomposed_offsets(composed)]

    def in_source(self, places: list, are_ends: cython.bint) -> list[int]:
        """Return where these places of its text lie in the text that it is from. That may be the same list."""
        if self._in_spaced is not None:
            places = [self._in_spaced[place] for place in places]
        if self._turning_points:
            turns_before = bisect_left if are_ends else bisect_right
            return [place + self._shifts[turns_before(self._turning_points, place)] for place in places]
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
    """Return where each character starts once the text is decomposed, and where the last ends."""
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
        """Return its sentences, taking each paragraph's from `splits`. Unless it is whole, the last are held back."""
        paragraph: Paragraph
        last: FoundSentence | None = None
        sentences = []
        for paragraph in self.paragraphs:
            placed = [self._in_source(split, paragraph) for split in next(splits)]
            placed = [split for split in placed if split.starts]
            if len(placed) > 1:
                placed = with_marks_in_place(self.source, placed)
            for tokens in placed:
                if last is not None:
                    last.end = tokens.starts[0]
                last = FoundSentence(tokens, len(self.source))
                sentences.append(last)
            if placed and last is not None:
                last._is_last_of_paragraph = True
                last.ends_paragraph = not self._by_lines or _BLANK_LINE.search(paragraph.source) is not None
        return self._finished(sentences) if sentences and not is_whole else sentences

    def _finished(self, sentences: list[FoundSentence]) -> list[FoundSentence]:
        """Return the sentences that the text after this one cannot change."""
        sentence: FoundSentence
        near_end = self._place(max(len(self.text.rstrip()) - _UNSURE_CHARACTERS, 0))
        last_paragraph = self._place(self.paragraphs[len(self.paragraphs) - 1].origin)
        sure = max(last_paragraph, min(near_end, len(self.source) - 1))
        return [
            sentence
            for sentence in sentences
            if sentence.end <= sure or (sentence._is_last_of_paragraph and sentence.end < len(self.source))
        ]

    def _in_source(self, split: TokenizedSentence, paragraph: Paragraph) -> TokenizedSentence:
        """Return a paragraph's sentence at its places in the source. An invisible mark goes with a token it touches."""
        starts = paragraph.in_source(split.starts, are_ends=False)
        ends = paragraph.in_source(split.ends, are_ends=True)
        if self._places is None and paragraph._in_spaced is None:
            return split if starts is split.starts else TokenizedSentence(starts, ends, split.words)
        starts = [self._start(at) for at in starts]
        ends = [self._end(at) for at in ends]
        # A token may be only a part of one character, such as of an ellipsis.
        kept = [token for token in range(len(starts)) if starts[token] < ends[token]]
        words = {new: split.words[old] for new, old in enumerate(kept) if old in split.words}
        return TokenizedSentence([starts[token] for token in kept], [ends[token] for token in kept], words)

    def _place(self, at: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """Return where a place of the text lies in the source."""
        if self._places is None:
            return at
        return self._places[at]

    def _start(self, at: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """Return where a token that starts here starts in the source, with the invisible marks before it."""
        if at == 0:
            return 0
        return self._place(at - 1) + 1 if self.text[at - 1].isspace() else self._place(at)

    def _end(self, at: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """Return where a token that ends here ends in the source, with the invisible marks after it."""
        end = self._place(at)
        while end > self._place(at - 1) + 1 and self.source[end - 1].isspace():  # a wrapped line's break
            end -= 1
        return end
