"""What a tokenizer finds in a text, and how that becomes a sentence's rows."""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple, Protocol

import cython

from nparse.data.conllu.sentence_rows import Rows, rows_of_text
from nparse.data.editing import sentence_of_rows
from nparse.data.sentence import Origin, Sentence
from nparse.data.typography import fold

_BLANK_CELLS = "\t_" * 7 + "\t"  # between FORM and MISC
_ESCAPES = {" ": r"\s", "\t": r"\t", "\r": r"\r", "\n": r"\n"}


class TokenizedSentence(NamedTuple):
    """A sentence within its paragraph: where each token starts and ends, and the words of the multiword tokens."""

    starts: list[int]
    ends: list[int]
    words: dict[int, list[str]]  # by the token's index


class Splitter(Protocol):
    marks_paragraphs: bool
    folds: bool  # it is to get the text with its typography folded

    def split(
        self, paragraphs: Sequence[str], finds_sentences: bool, keep: re.Pattern[str] | None = None
    ) -> list[list[TokenizedSentence]]:
        """The sentences of each paragraph. A paragraph is in NFC, and its white space is single blanks.

        Each match of `keep` is one token.
        """


def pieces(text: str, starts: list[int], ends: list[int]) -> list[str]:
    at: cython.Py_ssize_t
    return [text[starts[at] : ends[at]] for at in range(len(starts))]


def sentence_of(
    text: str,
    split: TokenizedSentence,
    *,
    start: int,
    end: int,
    offset: int,
    left_out: Collection[int],
    comments: str,
    exact: bool,
    origin: Origin,
) -> Sentence:
    """Return the sentence of these tokens. `start` and `end` take in the white space that it answers for.

    `text` lies at `offset` in the input. The characters at the places `left_out` only wrap a line. With `exact`, MISC
    holds each token's range and all that white space, so that the input can be rebuilt.
    """
    starts, ends, expanded = split
    last: cython.Py_ssize_t = len(ends) - 1
    whole: str = text[starts[0] : ends[last]]
    is_tidy = whole.isprintable() and "  " not in whole
    written = pieces(text, starts, ends)
    spaces = pieces(text, ends, starts[1:] + [end])
    ranges = list(zip(starts, ends))
    if offset:
        ranges = [(first + offset, after + offset) for first, after in ranges]
    forms = written
    plain_spaces = spaces
    if not is_tidy:
        forms = [form if form.isalnum() else _tidied(form, first, left_out) for form, first in zip(written, starts)]
        plain_spaces = ["" if place in left_out else space for space, place in zip(spaces[:last], ends)] + spaces[last:]
        whole = "".join([form + " " if space else form for form, space in zip(forms, plain_spaces)]).rstrip(" ")
    if exact:
        before = [text[start : starts[0]]] + [""] * last
        misc = list(map(_exact_misc, forms, written, before, spaces, ranges))
        if not is_tidy:  # `# text` must agree with SpaceAfter
            whole = "".join([form + " " if space else form for form, space in zip(forms, spaces)]).rstrip(" ")
    else:
        misc = ["_" if space else "SpaceAfter=No" for space in plain_spaces]
        if end == len(text):
            misc[last] = "_"
    sentence = sentence_of_rows(f"{comments}\n# text = {whole}", rows_of_tokens(forms, misc, expanded), origin)
    if expanded:
        ranges = [span for index, span in enumerate(ranges) for _ in expanded.get(index, " ")]
    sentence.offsets = ranges
    return sentence


def _tidied(form: str, start: int, left_out: Collection[int]) -> str:
    """Return a token without what only wraps its line, and with single blanks."""
    joined = "".join([character for place, character in enumerate(form, start) if place not in left_out])
    return " ".join(joined.split()) or " ".join(form.split())


def rows_of_tokens(forms: list[str], misc: list[str], expanded: Mapping[int, list[str]]) -> Rows:
    """`expanded` has the words of the multiword tokens, by their index. No cell may hold a tab or a line break."""
    at: cython.Py_ssize_t
    count: cython.Py_ssize_t = 0
    lines: list[str] = []
    for at in range(len(forms)):
        words = _as_written(expanded[at], forms[at]) if expanded and at in expanded else None
        if words is not None and len(words) > 1:
            lines.append(f"\n{count + 1}-{count + len(words)}\t{forms[at]}{_BLANK_CELLS}{misc[at]}")
            lines += [f"\n{number}\t{word}{_BLANK_CELLS}_" for number, word in enumerate(words, count + 1)]
            count += len(words)
        else:
            count += 1
            lines.append(f"\n{count}\t{forms[at]}{_BLANK_CELLS}{misc[at]}")
    return rows_of_text("".join(lines))


def _as_written(words: list[str], form: str) -> list[str]:
    """Words that are simply the pieces of their token get its characters back."""
    if form == "".join(words) or fold(form) != "".join(words):
        return words
    cuts = {len(fold(form[:cut])): cut for cut in range(1, len(form) + 1)}
    ends = [cuts.get(end) for end in accumulate(map(len, words))]
    return words if None in ends else [form[start:end] for start, end in pairwise([0, *ends])]


def _exact_misc(form: str, written: str, before: str, after: str, span: tuple[int, int]) -> str:
    """In UDPipe's notation."""
    entries = ["SpaceAfter=No"] if not after else [] if after == " " else [f"SpacesAfter={_escaped(after)}"]
    if before:
        entries.append(f"SpacesBefore={_escaped(before)}")
    if written != form:
        inside = written.replace("\\", "\\\\").replace("|", r"\p")
        entries.append(f"SpacesInToken={_escaped(inside)}")
    return "|".join([*entries, f"TokenRange={span[0]}:{span[1]}"])


def _escaped(text: str) -> str:
    return "".join(
        _ESCAPES.get(each, f"\\u{ord(each):04X}" if each <= "\uffff" else each)
        if not each.isprintable() or each == " "
        else each
        for each in text
    )
