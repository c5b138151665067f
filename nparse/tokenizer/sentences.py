"""What a tokenizer finds in a text, and how that becomes a sentence's rows."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from nparse.data.conllu.rows import FORM, ID, MISC, WIDTH, blank_cells
from nparse.data.conllu.sentence_rows import rows_of_cells
from nparse.data.editing import sentence_of_rows
from nparse.data.sentence import Sentence

_ESCAPES = {" ": r"\s", "\t": r"\t", "\r": r"\r", "\n": r"\n"}


class TokenizedSentence(NamedTuple):
    """A sentence within its paragraph: where each token starts and ends, and the words of the multiword tokens."""

    starts: list[int]
    ends: list[int]
    words: dict[int, list[str]]  # by the token's index


class Splitter(Protocol):
    marks_paragraphs: bool

    def split(self, paragraphs: Sequence[str], finds_sentences: bool) -> list[list[TokenizedSentence]]:
        """The sentences of each paragraph. A paragraph is in NFC, and its white space is single blanks."""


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
    kept = [at for at, (start, end) in enumerate(zip(split.starts, split.ends)) if start < end]
    starts, ends = [split.starts[at] for at in kept], [split.ends[at] for at in kept]
    written = [text[start:end] for start, end in zip(starts, ends)]
    forms = [form if form.isalnum() else " ".join(form.split()) for form in written]
    spaces = [text[end:start] for end, start in zip(ends, [*starts[1:], stretch.stop])]
    misc = ["_" if space else "SpaceAfter=No" for space in spaces]
    ranges = [(start + offset, end + offset) for start, end in zip(starts, ends)]
    if exact:
        before = [text[stretch.start : starts[0]], *[""] * len(forms)]
        misc = list(map(_exact_misc, forms, written, before, spaces, ranges))
    elif stretch.stop == len(text):
        misc[-1] = "_"
    words, word_misc, word_ranges, other_rows = forms, misc, ranges, []
    if split.words:
        words, word_misc, word_ranges = [], [], []
        for at, form, cell, span in zip(kept, forms, misc, ranges):
            parts = split.words.get(at, [form])
            if len(parts) > 1:
                row = ["_"] * WIDTH
                row[ID], row[FORM], row[MISC] = f"\n{len(words) + 1}-{len(words) + len(parts)}", form, cell
                other_rows.append((len(words), row))
            words += parts
            word_misc += ["_"] * len(parts) if len(parts) > 1 else [cell]
            word_ranges += [span] * len(parts)
    cells = blank_cells(words)
    cells[MISC::WIDTH] = word_misc
    paragraph = "\n# newpar" if starts_paragraph else ""
    comments = f"{paragraph}\n# sent_id = {number}\n# text = {' '.join(text[starts[0] : ends[-1]].split())}"
    sentence = sentence_of_rows(comments, rows_of_cells(cells, other_rows), (*place, False))
    sentence.offsets = word_ranges
    return sentence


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
    return "".join(_ESCAPES.get(each, f"\\u{ord(each):04X}") if each.isspace() else each for each in text)
