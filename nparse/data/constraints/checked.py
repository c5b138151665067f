"""An annotator's marks in MISC: `Checked=Yes` vouches for all of a word's cells, `Checked=Arc` for its arc only."""

import math
import re
from collections.abc import Collection, Sequence
from difflib import SequenceMatcher
from enum import Enum
from functools import lru_cache

from nparse.data.conllu.confidences import CONFIDENCES
from nparse.data.conllu.rows import DEPREL, HEAD, ID, LEMMA, MISC, TAG_COLUMNS
from nparse.data.constraints.syntax import read_constraints
from nparse.data.editing import cleared_words, other_rows
from nparse.data.sentence import Sentence
from nparse.errors import NparseError

CHECKED = "Checked=Yes"
CHECKED_ARC = "Checked=Arc"
_ARC_COLUMNS = (HEAD, DEPREL)
_ANNOTATED_COLUMNS = (LEMMA, *TAG_COLUMNS, *_ARC_COLUMNS)
_MARK_IN_TEXT = re.compile(r"checked[\W_]*(yes|arc)", re.IGNORECASE)
_LEAST_LIKENESS = 0.8  # of a mistyped key to "checked"; one slip of a finger stays above it
_PROBABILITY = re.compile(r"0(\.[0-9]+)?|1(\.0+)?")


class Mark(Enum):
    """How much of a word an annotator vouches for."""

    NOTHING = "Checked=No"
    ARC = CHECKED_ARC
    WORD = CHECKED


_MARK_OF_ENTRY = {mark.value: mark for mark in Mark}


def has_checked_word(sentence: Sentence) -> bool:
    """Whether a whole entry of some word's MISC is one of the two marks. Mistyped ones are not looked for."""
    entries = "|".join(sentence.misc).split("|")
    return CHECKED in entries or CHECKED_ARC in entries


def marks_of(sentence: Sentence) -> list[Mark]:
    """Return each word's mark. One that is mistyped or misplaced is refused, since its correction would be lost."""
    for row in other_rows(sentence):
        if "-" in row[ID] and not {CHECKED, CHECKED_ARC}.isdisjoint(row[MISC].split("|")):
            raise NparseError(f"{sentence.where()}: the token {row[ID]} is marked as checked; mark its words instead")
    marks = []
    for word in sentence:
        try:
            _refuse_mark_in("FEATS", word.feats)
            _refuse_mark_in("DEPS", word.deps)
            marks.append(_mark_in(word.misc))
        except NparseError as error:
            raise NparseError(f"{sentence.where(word.id)}: {error}") from None
    return marks


def checked_words(sentence: Sentence) -> list[bool]:
    """Return for each word whether at least its arc is checked."""
    return [mark is not Mark.NOTHING for mark in marks_of(sentence)]


def _refuse_mark_in(column: str, cell: str) -> None:
    if cell != "_" and not {CHECKED, CHECKED_ARC}.isdisjoint(cell.lstrip("_").split("|")):
        raise NparseError(f"the mark in {column} belongs in MISC, the last column")


def _mark_in(misc: str) -> Mark:
    marks = set()
    for entry in misc.split("|"):
        if entry in _MARK_OF_ENTRY:
            marks.add(_MARK_OF_ENTRY[entry])
        elif _is_mistyped_mark(entry):
            raise NparseError(f"write {CHECKED}, {CHECKED_ARC} or Checked=No as an entry of its own, not {entry!r}")
    if len(marks) > 1:
        raise NparseError(f"it has both {' and '.join(sorted(mark.value for mark in marks))}; keep one")
    return marks.pop() if marks else Mark.NOTHING


@lru_cache(maxsize=4096)
def _is_mistyped_mark(entry: str) -> bool:
    """`_Checked=Yes`, `Cheked=Yes` and `SpaceAfter=No,Checked=Yes` are. `SpellChecked=Yes` is another key."""
    key, _, value = entry.partition("=")
    letters = re.sub("[^a-z]", "", key.lower())
    if letters == "checked" or _MARK_IN_TEXT.fullmatch(letters) or _MARK_IN_TEXT.search(value):
        return True
    is_other_key = letters.endswith("checked") and len(letters) > len("checked") + 1
    if is_other_key or value.strip().lower() not in ("yes", "arc"):
        return False
    return SequenceMatcher(None, letters, "checked").ratio() >= _LEAST_LIKENESS


def only_checked(sentence: Sentence, columns: Collection[int]) -> Sentence:
    """Return a copy with `_` in those cells of these columns that no mark vouches for."""
    return _only_vouched(sentence, columns, marks_of(sentence))


def _only_vouched(sentence: Sentence, columns: Collection[int], marks: Sequence[Mark]) -> Sentence:
    arc_columns = [column for column in columns if column in _ARC_COLUMNS]
    other_columns = [column for column in columns if column not in _ARC_COLUMNS]
    sentence = cleared_words(sentence, arc_columns, [mark is Mark.NOTHING for mark in marks])
    return cleared_words(sentence, other_columns, [mark is not Mark.WORD for mark in marks])


def around_checked(sentence: Sentence, columns: Collection[int]) -> Sentence:
    """Make a sentence ready to be parsed again: its checked arcs, `# spans` and `# forbidden` become constraints."""
    return read_constraints(only_checked(sentence, columns))


def checked_or_sure(sentence: Sentence, least_confidence: float | None) -> Sentence:
    """Return what training reads: the checked cells, and the guesses that have at least this confidence."""
    marks = marks_of(sentence)
    if least_confidence is not None:
        for index, (mark, misc) in enumerate(zip(marks, sentence.misc)):
            if mark is not Mark.WORD and _confidence_of_guesses(sentence, index + 1, mark, misc) >= least_confidence:
                marks[index] = Mark.WORD
    return _only_vouched(sentence, _ANNOTATED_COLUMNS, marks)


def _confidence_of_guesses(sentence: Sentence, word: int, mark: Mark, misc: str) -> float:
    """Multiply the confidences of the cells that the mark leaves unchecked."""
    entries = misc.split("|")
    if mark is Mark.ARC:
        values = [entry.partition("=")[2] for entry in entries if entry.startswith("TagConfidence=")]
        return float(values[0]) if values and _PROBABILITY.fullmatch(values[0]) else -math.inf
    values = [entry.partition("=")[2] for entry in entries if entry.startswith(CONFIDENCES)]
    if len(values) != len(CONFIDENCES) or not all(map(_PROBABILITY.fullmatch, values)):
        raise NparseError(
            f"{sentence.where(word)}: data.least_confidence needs an unchecked word's three confidences in MISC, "
            "as `nparse parse --checked --all-confidence` writes them"
        )
    return math.prod(map(float, values))
