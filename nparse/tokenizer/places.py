"""The text as a tokenizer sees it, and the way back from places in that to places in the user's text."""

import re
import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from itertools import accumulate

import numpy as np

from nparse.data.typography import TYPOGRAPHY, folded_mark
from nparse.tokenizer.sentences import WRAPPED_LINE, TokenizedSentence


class SeenText:
    """With its typography folded, and without the line breaks that only wrap a script without spaces."""

    def __init__(self, source: str, folds: bool, joins_lines: bool) -> None:
        self.source = self.text = source
        self._places: list[int] | None = None  # of each character that is seen, and of the end
        patterns = [each.pattern for each, is_used in ((WRAPPED_LINE, joins_lines), (TYPOGRAPHY, folds)) if is_used]
        if source.isascii() or not patterns:
            return
        lengths = np.ones(len(source) + 1, np.int64)

        def replaced(match: re.Match[str]) -> str:
            seen = folded_mark(match[0])
            lengths[match.start() : match.end()] = len(seen)
            return seen

        self.text = re.sub("|".join(patterns), replaced, source)
        if (lengths != 1).any():
            self._places = np.repeat(np.arange(len(lengths)), lengths).tolist()

    def place(self, at: int) -> int:
        return at if self._places is None else self._places[at]

    def in_source(
        self, split: TokenizedSentence, place_of: Callable[[list[int], bool], list[int]]
    ) -> TokenizedSentence:
        """`place_of` leads from its starts or its ends to this text. An invisible mark goes with a token it touches."""
        starts, ends = place_of(split.starts, False), place_of(split.ends, True)
        if self._places is not None:
            starts, ends = list(map(self._start, starts)), list(map(self._end, ends))
        # A token may be only a part of one character, such as of an ellipsis.
        kept = [at for at, (start, end) in enumerate(zip(starts, ends)) if start < end]
        if len(kept) == len(starts):
            return TokenizedSentence(starts, ends, split.words)
        words = {new: split.words[old] for new, old in enumerate(kept) if old in split.words}
        return TokenizedSentence([starts[at] for at in kept], [ends[at] for at in kept], words)

    def _start(self, at: int) -> int:
        follows_space = at == 0 or self.text[at - 1].isspace()
        return (self.place(at - 1) + 1 if at else 0) if follows_space else self.place(at)

    def _end(self, at: int) -> int:
        end = self.place(at)
        while end > self.place(at - 1) + 1 and self.source[end - 1].isspace():  # a wrapped line's break
            end -= 1
        return end


def tidied(paragraph: str) -> tuple[str, Callable[[int, list[int], bool], list[int]]]:
    """The paragraph in NFC with single blanks, and a function from places in that to places in the input."""
    spaced = " ".join(paragraph.split())
    composed = unicodedata.normalize("NFC", spaced)
    if composed.count(" ") != spaced.count(" ") or len(composed.split()) != len(spaced.split()):
        composed = spaced
    leading = len(paragraph) - len(paragraph.lstrip())
    wide = list(re.finditer(r"\s{2,}", paragraph.strip()))
    shifts = list(accumulate((len(run[0]) - 1 for run in wide), initial=leading))
    turning_points = [run.end() + leading - shift for run, shift in zip(wide, shifts[1:])]
    unchanged = range(0) if composed == spaced else _decomposed_offsets(spaced)
    in_spaced = [bisect_left(unchanged, offset) for offset in _decomposed_offsets(composed)] if unchanged else None

    def place_of(origin: int, places: list[int], are_ends: bool) -> list[int]:
        places = places if in_spaced is None else [in_spaced[place] for place in places]
        if not wide:
            return [place + origin + leading for place in places]
        return [place + origin + shifts[bisect_right(turning_points, place - are_ends)] for place in places]

    return composed, place_of


def _decomposed_offsets(text: str) -> list[int]:
    return list(accumulate((len(unicodedata.normalize("NFD", character)) for character in text), initial=0))
