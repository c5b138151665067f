"""Cuts a text into tokens and sentences by the classifiers' scores, but never an address, an emoji or a letter."""

import re
from collections.abc import Iterable

import cython

from nparse.tokenizer.learned.characters import CLINGS, IS_SPACE, Characters
from nparse.tokenizer.sentences import TokenizedSentence

# A URL may hold brackets in pairs. It ends before a dash, an emoji or CJK punctuation, and not with a full stop.
_BRACKETED = r"\([!-'*-~]{0,200}\)|\[[!-Z^-~]{0,200}\]"
_IN_URL = r"[^\s<>\"()\[\]\u2010-\u2027\u2600-\u27bf\u2b00-\u2bff\u3000-\u303f\uff00-\uffef\U0001f000-\U0001faff]"
_URL = rf"(?:(?:https?|ftp)://|(?<![\w.])www\.)(?:{_BRACKETED}|{_IN_URL}){{1,2000}}(?<![.,;:!?'}}*])"
_BEFORE_URL = "(["  # these marks are tokens of their own beside a URL
_AFTER_URL = "])(\u2012\u2013\u2014\u2015\u2026"
_ADDRESS = r"(?<![A-Za-z0-9._%+'-])[A-Za-z0-9][A-Za-z0-9._%+'-]{0,63}@[A-Za-z0-9-]{1,63}(?:\.[A-Za-z0-9-]{1,63}){1,8}"
_PICTURE = r"[\u2600-\u27bf\u2b00-\u2bff\U0001f000-\U0001f1e5\U0001f200-\U0001faff]"
_MODIFIERS = r"[\ufe0f\U0001f3fb-\U0001f3ff\U000e0020-\U000e007f]{0,12}"
_EMOJI = rf"[\U0001f1e6-\U0001f1ff]{{2}}|[0-9#*]\ufe0f?\u20e3|{_PICTURE}{_MODIFIERS}(?:\u200d\S{_MODIFIERS}){{0,8}}"
_URLS, _ADDRESSES, _EMOJIS = re.compile(_URL, re.IGNORECASE), re.compile(_ADDRESS), re.compile(_EMOJI)
_EMOJI_SIGN = re.compile(r"[\u20e3-\u2bff\U0001f000-\U0001faff]")


def whole_tokens(text: Characters) -> list[tuple[int, int]]:
    """In rising order of precedence. The patterns are slow, so only paragraphs with a sign of them are searched."""
    spans = []
    for start, end in zip(text.starts, text.starts[1:]):
        part: str = text.text[start:end]
        patterns = [_EMOJIS] if not part.isascii() and _EMOJI_SIGN.search(part) else []
        if "@" in part:
            patterns.append(_ADDRESSES)
        for pattern in patterns:
            spans += [match.span() for match in pattern.finditer(text.text, start, end)]
        if "://" in part or "www." in part.lower():
            for match in _URLS.finditer(text.text, start, end):
                spans += [*_marks_around(text.text, *match.span()), match.span()]
    return spans


def _marks_around(text: str, start: int, end: int) -> list[tuple[int, int]]:
    """Return the spans of the brackets and dashes that touch a URL."""
    places = [start - 1] if text[start - 1] in _BEFORE_URL else []
    places += [end] if text[end] in _AFTER_URL else []
    return [(place, place + 1) for place in places]


def cut(
    text: Characters, gaps: list[int], scores: list[float], whole: Iterable[tuple[int, int]], longest: cython.int
) -> tuple[list[int], list[int]]:
    """Where the tokens start and end. A space ends one, unless it is among the `gaps`, which go by their scores."""
    at: cython.Py_ssize_t
    start: cython.Py_ssize_t
    end: cython.Py_ssize_t
    ends_here: bytearray = bytearray(text.size)  # before the character of that index
    for at in range(text.size):
        ends_here[at] = text.cells[at, 4] & IS_SPACE
    for at, score in zip(gaps, scores):
        ends_here[at] = score > 0
    for start, end in whole:
        ends_here[start - 1 if text.cells[start - 1, 4] & IS_SPACE else start] = ends_here[end] = True
        for at in range(start + 1, end):
            ends_here[at] = False
    starts: list[int] = []
    ends: list[int] = []
    start = -1
    for at in range(1, text.size):
        if text.cells[at - 1, 4] & IS_SPACE:
            continue
        start = at - 1 if start < 0 else start
        if ends_here[at] and not text.cells[at, 4] & CLINGS:
            if at - start > longest:
                start = _cut_long(text, start, at, longest // 2, starts, ends)
            starts.append(start)
            ends.append(at)
            start = -1
    return starts, ends


def _cut_long(text: Characters, start: int, end: int, size: int, starts: list[int], ends: list[int]) -> int:
    """Add all its pieces but the last, and return where that starts."""
    visible = [at for at in range(start, end) if text.text[at] != " "]
    for last, following in zip(visible[size::size], visible[size + 1 :: size]):
        starts.append(start)
        ends.append(last + 1)
        start = following
    return start


def sentences_of(
    text: Characters,
    starts: list[int],
    ends: list[int],
    words: dict[int, list[str]],
    scores: list[float],
    threshold: cython.double,
    most_tokens: cython.Py_ssize_t,
) -> list[list[TokenizedSentence]]:
    """By paragraph. A run without a sentence end is cut where one is likeliest, so that any text can be parsed."""
    at: cython.Py_ssize_t
    first: cython.Py_ssize_t = 0
    end: cython.Py_ssize_t = 0
    found = []
    for origin, following in zip(text.starts, text.starts[1:]):
        own = []
        while first < len(starts) and starts[first] < following:
            end = max(end, first + 1)
            while end < len(starts) and starts[end] < following and scores[end - 1] <= threshold:
                end += 1
            last: cython.Py_ssize_t = end - 1
            if end - first > most_tokens:
                choices = scores[first + most_tokens // 4 : first + most_tokens]
                last = first + most_tokens // 4 + choices.index(max(choices))
            own_starts = [starts[at] - origin for at in range(first, last + 1)]
            own_ends = [ends[at] - origin for at in range(first, last + 1)]
            own_words = {at - first: words[at] for at in range(first, last + 1) if at in words} if words else {}
            own.append(TokenizedSentence(own_starts, own_ends, own_words))
            first = last + 1
        found.append(own)
    return found
