"""The text as a tokenizer sees it, and the way back from places in that to places in the user's text."""

import re
import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import accumulate

import cython

from nparse.data.typography import TYPOGRAPHY, folded_mark
from nparse.tokenizer.sentences import WRAPPED_LINE, TokenizedSentence

Found = list[tuple[TokenizedSentence, int, bool]]  # with where the space after it ends, and whether its paragraph ends

_UNSURE_CHARACTERS = 200  # a sentence that ends this near a cut waits for the next part
_BLANK_LINE = re.compile(r"(?>\r\r\n|\r\n|\r|\n)[^\S\r\n]*+[\r\n]\s*")
_LINE_END = re.compile(r"[\r\n]\s*")
_WIDE_SPACE = re.compile(r"\s{2,}")
_WRAPPED_OR_TYPOGRAPHY = re.compile(f"{WRAPPED_LINE.pattern}|{TYPOGRAPHY.pattern}")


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


def _decomposed_offsets(text: str) -> list[int]:
    return list(accumulate([len(unicodedata.normalize("NFD", character)) for character in text], initial=0))


class SeenText:
    """With its typography folded, and without the line breaks that only wrap a script without spaces."""

    def __init__(self, source: str, folds: bool, by_lines: bool) -> None:
        """With `by_lines`, a line break ends what is tokenized together. Otherwise a blank line does."""
        self.source, self.text, self._by_lines = source, source, by_lines
        self._places: list[int] | None = None  # of each character that is seen, and of the end
        has_lines = "\n" in source or "\r" in source
        if not source.isascii() and has_lines and not by_lines:
            self._fold(_WRAPPED_OR_TYPOGRAPHY if folds else WRAPPED_LINE)
        elif not source.isascii() and folds:
            self._fold(TYPOGRAPHY)
        ends = (
            [match.end() for match in (_LINE_END if by_lines else _BLANK_LINE).finditer(self.text)] if has_lines else []
        )
        start, self.paragraphs = 0, []
        for end in [*ends, len(self.text)]:
            if start < end and not self.text[start:end].isspace():
                self.paragraphs.append(Paragraph(self.text[start:end], start))
            start = end

    def _fold(self, marks: re.Pattern[str]) -> None:
        parts, done, covered = [], 0, 0
        places: list[int] = []
        for match in marks.finditer(self.source):
            seen, (start, end) = folded_mark(match[0]), match.span()
            parts += [self.source[done:start], seen]
            done = end
            if len(seen) != end - start:
                places += [*range(covered, start), *[start] * len(seen)]
                covered = end
        self.text = "".join(parts) + self.source[done:]
        if covered:
            self._places = [*places, *range(covered, len(self.source) + 1)]

    def sentences(self, splits: Iterator[list[TokenizedSentence]], is_whole: bool) -> Found:
        """Takes each paragraph's `splits`. Unless the text is whole, its last sentences wait for what follows."""
        found: list[tuple[TokenizedSentence, bool, bool]] = []
        for paragraph in self.paragraphs:
            own = [each for split in next(splits) if (each := self._in_source(split, paragraph)).starts]
            is_closed = not self._by_lines or _BLANK_LINE.search(paragraph.source) is not None
            found += [(split, at == len(own), is_closed and at == len(own)) for at, split in enumerate(own, 1)]
        ends = [split.starts[0] for split, _, _ in found[1:]] + [len(self.source)]
        sure = len(self.source)
        if found and not is_whole:
            unsure = self._place(max(len(self.text.rstrip()) - _UNSURE_CHARACTERS, 0))
            sure = max(self._place(self.paragraphs[len(self.paragraphs) - 1].origin), min(unsure, sure - 1))
        return [
            (split, end, ends_paragraph)
            for (split, closes, ends_paragraph), end in zip(found, ends)
            if end <= sure or (closes and end < len(self.source))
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
