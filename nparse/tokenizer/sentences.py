"""What a tokenizer finds in a text, and how that becomes a sentence's rows."""

import re
from array import array
from collections.abc import Collection, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple, Protocol

import cython

from nparse.data.conllu.sentence_rows import Rows, TokenRows
from nparse.data.editing import sentence_of_text
from nparse.data.sentence import Origin, Sentence
from nparse.data.typography import fold

_BLANK_CELLS = ("_",) * 7  # between FORM and MISC
_JOINT = "SpaceAfter=No"
_ESCAPES = {" ": r"\s", "\t": r"\t", "\r": r"\r", "\n": r"\n"}


class TokenizedSentence(NamedTuple):
    """A sentence within its paragraph: where each token starts and ends, and the words of the multiword tokens."""

    starts: list[int]
    ends: list[int]
    words: dict[int, list[str]]  # by the token's index


class Splitter(Protocol):
    """What a `TextReader` needs of a tokenizer."""

    marks_paragraphs: bool
    folds: bool  # it is to get the text with its typography folded

    def split(
        self, paragraphs: Sequence[str], finds_sentences: bool, keep: re.Pattern[str] | None = None
    ) -> list[list[TokenizedSentence]]:
        """Return the sentences of each paragraph. A paragraph is in NFC, and its white space is single blanks.

        Each match of `keep` is one token.
        """


def pieces(text: str, starts: list[int], ends: list[int]) -> list[str]:
    """Return the stretches of the text from each start to its end."""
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
    starts: list[int] = split.starts
    ends: list[int] = split.ends
    last: cython.Py_ssize_t = len(ends) - 1
    written: list[str] = pieces(text, starts, ends)
    spaces: list[str] = pieces(text, ends, starts[1:] + [end])  # after each token
    forms = written
    plain_text: str = text[starts[0] : ends[last]]
    if not plain_text.isprintable() or "  " in plain_text:
        forms = [form if form.isalnum() else _tidied(form, first, left_out) for form, first in zip(written, starts)]
        if not exact:
            spaces[:last] = ["" if place in left_out else space for space, place in zip(spaces[:last], ends)]
        plain_text = "".join([form + " " if space else form for form, space in zip(forms, spaces)]).rstrip(" ")
    if exact:
        before = [text[start : starts[0]]] + [""] * last
        ranges = [f"{first + offset}:{after + offset}" for first, after in zip(starts, ends)]
        misc = list(map(_exact_misc, forms, written, before, spaces, ranges))
    else:
        misc = ["_" if space else _JOINT for space in spaces]
        if end == len(text):
            misc[last] = "_"
    rows = rows_of_tokens(forms, misc, split.words)
    return sentence_of_text(f"{comments}\n# text = {plain_text}", rows, origin, _word_places(split, offset))


def _word_places(split: TokenizedSentence, offset: cython.longlong) -> array:
    """Return where in the input each word's token starts and ends, in turn."""
    token: cython.Py_ssize_t
    place: cython.longlong
    starts: list[int] = split.starts
    ends: list[int] = split.ends
    expanded: dict[int, list[str]] = split.words
    places = []
    for token in range(len(starts)):
        for _ in range(len(expanded[token]) if expanded and token in expanded else 1):
            places.append(starts[token])
            places.append(ends[token])
    if offset:
        places = [place + offset for place in places]
    return array("q", places)


def _tidied(form: str, start: int, left_out: Collection[int]) -> str:
    """Return a token without what only wraps its line, and with single blanks."""
    joined = "".join([character for place, character in enumerate(form, start) if place not in left_out])
    return " ".join(joined.split()) or " ".join(form.split())


def rows_of_tokens(forms: list[str], misc: list[str], expanded: Mapping[int, list[str]]) -> Rows:
    """Return the rows of tokens that have only a FORM and MISC, neither of which holds a tab or a line break.

    `expanded` has the words of the multiword tokens, by their index. The rows may keep the two lists.
    """
    if not expanded:
        return TokenRows(forms, misc, ())
    words: list[str] = []
    words_misc: list[str] = []
    multiword = []
    done = 0  # tokens
    for token in sorted(expanded):
        if len(expanded[token]) < 2:
            continue
        words += forms[done:token]
        words_misc += misc[done:token]
        done = token + 1
        parts = _as_written(expanded[token], forms[token])
        token_id = f"\n{len(words) + 1}-{len(words) + len(parts)}"
        multiword.append((len(words), [token_id, forms[token], *_BLANK_CELLS, misc[token]]))
        words += parts
        words_misc += ["_"] * len(parts)
    return TokenRows(words + forms[done:], words_misc + misc[done:], multiword)


def _as_written(words: list[str], form: str) -> list[str]:
    """Return a token's words. Those that are simply its pieces get back the characters that folding changed."""
    joined = "".join(words)
    if form == joined or fold(form) != joined:
        return words
    cuts = {len(fold(form[:cut])): cut for cut in range(1, len(form) + 1)}
    ends = [cuts.get(end) for end in accumulate(map(len, words))]
    return words if None in ends else [form[start:end] for start, end in pairwise([0, *ends])]


def _exact_misc(form: str, written: str, before: str, after: str, token_range: str) -> str:
    """Return a MISC cell that says, in UDPipe's notation, how a token and the white space around it were written."""
    entries = []
    if not after:
        entries.append(_JOINT)
    elif after != " ":
        entries.append(f"SpacesAfter={_escaped(after)}")
    if before:
        entries.append(f"SpacesBefore={_escaped(before)}")
    if written != form:
        inside = written.replace("\\", "\\\\").replace("|", r"\p")
        entries.append(f"SpacesInToken={_escaped(inside)}")
    entries.append(f"TokenRange={token_range}")
    return "|".join(entries)


def _escaped(text: str) -> str:
    """Return the text with escapes for its white space and its invisible characters."""
    return "".join([_escaped_character(character) for character in text])


def _escaped_character(character: str) -> str:
    if character in _ESCAPES:
        return _ESCAPES[character]
    if character.isprintable() or character > "\uffff":
        return character
    return f"\\u{ord(character):04X}"
