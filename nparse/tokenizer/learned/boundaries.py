"""Cuts a text into tokens and sentences by the classifiers' scores, but never an address, an emoji or a letter."""

import re
from collections.abc import Iterable
from itertools import pairwise

import cython

from nparse.tokenizer.learned.characters import CLINGS, IS_SPACE, Characters
from nparse.tokenizer.sentences import TokenizedSentence

if not cython.compiled:  # or else it is a C variable
    from nparse.tokenizer.learned.characters import FLAGS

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
_URLS = re.compile(_URL, re.IGNORECASE)
_ADDRESSES = re.compile(_ADDRESS)
_EMOJIS = re.compile(_EMOJI)
_EMOJI_SIGN = re.compile(r"[\u20e3-\u2bff\U0001f000-\U0001faff]")


def whole_tokens(text: Characters) -> list[tuple[int, int]]:
    """Return the spans of the emoji, addresses and URLs, in rising order of precedence.

    The patterns are slow, so only the paragraphs with a sign of them are searched.
    """
    spans = []
    for start, end in pairwise(text.starts):
        paragraph: str = text.text[start:end]
        if not paragraph.isascii() and _EMOJI_SIGN.search(paragraph):
            spans += [match.span() for match in _EMOJIS.finditer(text.text, start, end)]
        if "@" in paragraph:
            spans += [match.span() for match in _ADDRESSES.finditer(text.text, start, end)]
        if "://" in paragraph or "www." in paragraph.lower():
            for match in _URLS.finditer(text.text, start, end):
                spans += [*_marks_around(text.text, *match.span()), match.span()]
    return spans


def _marks_around(text: str, start: int, end: int) -> list[tuple[int, int]]:
    """Return the spans of the brackets and dashes that touch a URL."""
    spans = []
    if text[start - 1] in _BEFORE_URL:
        spans.append((start - 1, start))
    if text[end] in _AFTER_URL:
        spans.append((end, end + 1))
    return spans


def cut(
    text: Characters, gaps: list[int], scores: list[float], whole: Iterable[tuple[int, int]], longest: cython.int
) -> tuple[list[int], list[int]]:
    """Return where the tokens start and where they end. One of more than `longest` characters is cut up."""
    at: cython.Py_ssize_t
    ends_before: cython.uchar[::1] = _token_ends(text, gaps, scores, whole)
    starts: list[int] = []
    ends: list[int] = []
    start: cython.Py_ssize_t = -1  # of the token that has begun, if one has
    for at in range(1, text.size):
        if _has_flag(text, at - 1, IS_SPACE):
            continue
        if start < 0:
            start = at - 1
        if ends_before[at] and not _has_flag(text, at, CLINGS):
            if at - start > longest:
                start = _cut_long(text, start, at, longest // 2, starts, ends)
            starts.append(start)
            ends.append(at)
            start = -1
    return starts, ends


def _token_ends(text: Characters, gaps: list[int], scores: list[float], whole: Iterable[tuple[int, int]]) -> memoryview:
    """Return for each character whether a token ends before it.

    One ends at a space, unless that is among the `gaps`, which go by their scores. Each `whole` span is one token.
    """
    at: cython.Py_ssize_t
    start: cython.Py_ssize_t
    end: cython.Py_ssize_t
    score: cython.double
    marks = memoryview(bytearray(text.size))
    ends_before: cython.uchar[::1] = marks
    for at in range(text.size):
        ends_before[at] = _has_flag(text, at, IS_SPACE)
    for at, score in zip(gaps, scores):
        ends_before[at] = score > 0
    for start, end in whole:
        end_of_previous: cython.Py_ssize_t = start - 1 if _has_flag(text, start - 1, IS_SPACE) else start
        ends_before[end_of_previous] = True
        ends_before[end] = True
        for at in range(start + 1, end):
            ends_before[at] = False
    return marks


def _has_flag(text: Characters, at: cython.Py_ssize_t, flag: cython.int) -> cython.bint:
    return text.cells[at, FLAGS] & flag != 0


def _cut_long(text: Characters, start: int, end: int, size: int, starts: list[int], ends: list[int]) -> int:
    """Add all the pieces of a long token but the last, and return where that starts."""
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
    """Return each paragraph's sentences. One ends at a token whose score is above the threshold.

    A longer run than `most_tokens` is cut where an end is likeliest, so that any text can be parsed.
    """
    origin: cython.Py_ssize_t
    following: cython.Py_ssize_t
    first: cython.Py_ssize_t = 0  # the next sentence's first token
    run_end: cython.Py_ssize_t = 0  # the token after the next sentence end
    paragraphs = []
    for origin, following in pairwise(text.starts):
        sentences = []
        while first < len(starts) and _at(starts, first) < following:
            run_end = max(run_end, first + 1)
            while run_end < len(starts) and _at(starts, run_end) < following:
                score: cython.double = scores[run_end - 1]
                if score > threshold:
                    break
                run_end += 1
            end: cython.Py_ssize_t = run_end
            if run_end - first > most_tokens:
                earliest = first + most_tokens // 4
                choices = scores[earliest : first + most_tokens]
                end = earliest + choices.index(max(choices)) + 1
            sentences.append(_sentence_of(starts, ends, words, first, end, origin))
            first = end
        paragraphs.append(sentences)
    return paragraphs


def _sentence_of(
    starts: list,
    ends: list,
    words: dict,
    first: cython.Py_ssize_t,
    end: cython.Py_ssize_t,
    origin: cython.Py_ssize_t,
) -> TokenizedSentence:
    """Return the tokens from `first` up to `end`, with their places counted from `origin`."""
    at: cython.Py_ssize_t
    return TokenizedSentence(
        [_at(starts, at) - origin for at in range(first, end)],
        [_at(ends, at) - origin for at in range(first, end)],
        {at - first: words[at] for at in range(first, end) if at in words} if words else {},
    )


def _at(numbers: list, index: cython.Py_ssize_t) -> cython.Py_ssize_t:
    """Return an entry as a C number, so that no Python object is made to compare with it."""
    return numbers[index]
