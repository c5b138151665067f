"""What a tokenizer finds in a text, and how that becomes a sentence's rows."""

import re
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple, Protocol

from nparse.data.conllu.rows import FORM, ID, MISC, WIDTH, blank_cells
from nparse.data.conllu.sentence_rows import Rows, rows_of_cells
from nparse.data.editing import sentence_of_rows
from nparse.data.sentence import Sentence
from nparse.data.typography import fold

_UNSPACED = "[\u3001-\u30ff\u3400-\u9fff\uf900-\ufaff\uff01-\uff9f\U00020000-\U0003ffff]"
# Chinese and Japanese lines are wrapped anywhere, also within a word.
WRAPPED_LINE = re.compile(rf"(?<={_UNSPACED})[ \t]*(?:\r\n|\r|\n)[ \t]*(?={_UNSPACED})")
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


def sentence_of(
    text: str,
    split: TokenizedSentence,
    stretch: range,
    offset: int,
    number: int,
    starts_paragraph: bool,
    exact: bool,
    place: tuple[str, int],
) -> Sentence:
    """`stretch` covers the tokens and the white space that they answer for. `text` begins at `offset` of the input.

    With `exact`, MISC holds each token's range and all that white space, so that the input can be rebuilt.
    """
    starts, ends = split.starts, split.ends
    written = [text[start:end] for start, end in zip(starts, ends)]
    forms = [form if form.isalnum() else " ".join(WRAPPED_LINE.sub("", form).split()) for form in written]
    spaces = [text[end:start] for end, start in zip(ends, [*starts[1:], stretch.stop])]
    ranges = [(start + offset, end + offset) for start, end in zip(starts, ends)]
    if exact:
        before = [text[stretch.start : starts[0]], *[""] * len(forms)]
        misc = list(map(_exact_misc, forms, written, before, spaces, ranges))
    else:
        spaces[:-1] = [
            "" if len(space) > 0 and WRAPPED_LINE.match(text, end) else space for space, end in zip(spaces[:-1], ends)
        ]
        misc = ["_" if space else "SpaceAfter=No" for space in spaces]
        misc[-1] = "_" if stretch.stop == len(text) else misc[-1]
    line = "".join([form + " " if space else form for form, space in zip(forms, spaces)]).rstrip(" ")
    paragraph = "\n# newpar" if starts_paragraph else ""
    rows = rows_of_tokens(forms, misc, split.words)
    sentence = sentence_of_rows(f"{paragraph}\n# sent_id = {number}\n# text = {line}", rows, (*place, False))
    sentence.offsets = ranges
    if split.words:
        sentence.offsets = [span for at, span in enumerate(ranges) for _ in split.words.get(at, [""])]
    return sentence


def rows_of_tokens(forms: list[str], misc: list[str], expanded: Mapping[int, list[str]]) -> Rows:
    """`expanded` has the words of the multiword tokens, by their index."""
    words, word_misc, other_rows = forms, misc, []
    if expanded:
        words, word_misc = [], []
        for at, (form, cell) in enumerate(zip(forms, misc)):
            parts = _as_written(expanded[at], form) if at in expanded else [form]
            if len(parts) > 1:
                row = ["_"] * WIDTH
                row[ID], row[FORM], row[MISC] = f"\n{len(words) + 1}-{len(words) + len(parts)}", form, cell
                other_rows.append((len(words), row))
            words += parts
            word_misc += ["_"] * len(parts) if len(parts) > 1 else [cell]
    cells = blank_cells(words)
    cells[MISC::WIDTH] = word_misc
    return rows_of_cells(cells, other_rows)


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
