"""Words that an annotator has checked: `Checked=Yes` in MISC."""

import math
import re
from collections.abc import Collection

from nparse.data.conllu.rows import DEPREL, HEAD, LEMMA, TAG_COLUMNS
from nparse.data.constraints.syntax import read_constraints
from nparse.data.editing import cleared_words
from nparse.data.sentence import CONFIDENCES, Sentence
from nparse.errors import NparseError

CHECKED = "Checked=Yes"
_ANNOTATED = (LEMMA, *TAG_COLUMNS, HEAD, DEPREL)


def has_checked_word(sentence: Sentence) -> bool:
    return CHECKED in "".join(sentence.misc)


def checked_words(sentence: Sentence) -> list[bool]:
    """A mark that is misspelt is refused, since the word's correction would be overwritten."""
    found = []
    for word, misc in enumerate(sentence.misc, 1):
        marks = [entry for entry in misc.split("|") if entry.strip().lower().partition("=")[0].strip() == "checked"]
        if wrong := set(marks) - {CHECKED, "Checked=No"}:
            raise NparseError(f"{sentence.where(word)}: write {CHECKED} or Checked=No, not {min(wrong)!r}")
        found.append(CHECKED in marks)
    return found


def only_checked(sentence: Sentence, columns: Collection[int]) -> Sentence:
    """With `_` in these columns for the other words."""
    return cleared_words(sentence, columns, [not is_checked for is_checked in checked_words(sentence)])


def checked_or_sure(sentence: Sentence, least_confidence: float | None) -> Sentence:
    """What training reads: the checked words, and those whose three confidences multiply to at least so much."""
    if least_confidence is None:
        return only_checked(sentence, _ANNOTATED)
    unsure = [
        not is_checked and _confidence(sentence, word, misc) < least_confidence
        for word, (is_checked, misc) in enumerate(zip(checked_words(sentence), sentence.misc), 1)
    ]
    return cleared_words(sentence, _ANNOTATED, unsure)


def _confidence(sentence: Sentence, word: int, misc: str) -> float:
    found = [entry.partition("=")[2] for entry in misc.split("|") if entry.startswith(CONFIDENCES)]
    if len(found) != len(CONFIDENCES) or not all(re.fullmatch(r"0(\.[0-9]+)?|1(\.0+)?", each) for each in found):
        raise NparseError(
            f"{sentence.where(word)}: data.least_confidence needs an unchecked word's three confidences in MISC, "
            "as `nparse parse --checked --all-confidence` writes them"
        )
    return math.prod(map(float, found))


def around_checked(sentence: Sentence, columns: Collection[int]) -> Sentence:
    """Ready to be parsed again: what is left of its tree is required, and so are its `# spans` and `# forbidden`."""
    return read_constraints(only_checked(sentence, columns))
