"""What a tokenizer finds in a text, and how that becomes a sentence's rows."""

import re
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple, Protocol

import cython

from nparse.data.conllu.sentence_rows import Rows, rows_of_text
from nparse.data.editing import sentence_of_rows
from nparse.data.sentence import Origin, Sentence
from nparse.data.typography import fold

_UNSPACED = "[\u3001-\u30ff\u3400-\u9fff\uf900-\ufaff\uff01-\uff9f\U00020000-\U0003ffff]"
# Chinese and Japanese lines are wrapped anywhere, also within a word.
WRAPPED_LINE = re.compile(rf"(?<={_UNSPACED})[ \t]*(?:\r\n|\r|\n)[ \t]*(?={_UNSPACED})")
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
    start: int,
    end: int,
    offset: int,
    number: int,
    starts_paragraph: bool,
    exact: bool,
    origin: Origin,
) -> Sentence:
    """From `start` to `end` are the tokens and the white space that they answer for. `text` is at `offset`.

    With `exact`, MISC holds each token's range and all that white space, so that the input can be rebuilt.
    """
    starts, ends, expanded = split
    whole: str = text[starts[0] : ends[len(ends) - 1]]
    is_tidy = whole.isprintable() and "  " not in whole
    forms = written = pieces(text, starts, ends)
    spaces = pieces(text, ends, starts[1:] + [end])
    ranges = (
        [(first + offset, last + offset) for first, last in zip(starts, ends)] if offset else list(zip(starts, ends))
    )
    if not is_tidy:
        forms = [form if form.isalnum() else " ".join(WRAPPED_LINE.sub("", form).split()) for form in written]
    if exact:
        before = [text[start : starts[0]]] + [""] * len(forms)
        misc = list(map(_exact_misc, forms, written, before, spaces, ranges))
    else:
        if not is_tidy:
            inner = ["" if WRAPPED_LINE.match(text, at) else space for space, at in zip(spaces, ends)]
            spaces[: len(spaces) - 1] = inner[: len(spaces) - 1]
        misc = ["_" if space else "SpaceAfter=No" for space in spaces]
        if end == len(text):
            misc[len(misc) - 1] = "_"
    if not is_tidy:
        whole = "".join([form + " " if space else form for form, space in zip(forms, spaces)]).rstrip(" ")
    paragraph = "\n# newpar" if starts_paragraph else ""
    rows = rows_of_tokens(forms, misc, expanded)
    sentence = sentence_of_rows(f"{paragraph}\n# sent_id = {number}\n# text = {whole}", rows, origin)
    sentence.offsets = [span for at, span in enumerate(ranges) for _ in expanded.get(at, " ")] if expanded else ranges
    return sentence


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
