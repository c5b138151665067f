"""Words that an annotator has checked: `Checked=Yes` in MISC."""

from collections.abc import Collection

from nparse.data.conllu.rows import DEPREL, HEAD, LEMMA, TAG_COLUMNS
from nparse.data.constraints.syntax import read_constraints
from nparse.data.editing import cleared_words
from nparse.data.sentence import Sentence
from nparse.errors import NparseError

CHECKED = "Checked=Yes"


def checked_words(sentence: Sentence) -> list[bool]:
    """A mark that is misspelt is refused, since the word's correction would be overwritten."""
    found = []
    for word, misc in enumerate(sentence.misc, 1):
        marks = [entry for entry in misc.split("|") if entry.strip().lower().partition("=")[0].strip() == "checked"]
        if wrong := set(marks) - {CHECKED, "Checked=No"}:
            raise NparseError(f"{sentence.where(word)}: write {CHECKED} or Checked=No, not {min(wrong)!r}")
        found.append(CHECKED in marks)
    return found


def only_checked(sentence: Sentence, columns: Collection[int] = (LEMMA, *TAG_COLUMNS, HEAD, DEPREL)) -> Sentence:
    """With `_` in these columns for the other words."""
    return cleared_words(sentence, columns, [not is_checked for is_checked in checked_words(sentence)])


def around_checked(sentence: Sentence, columns: Collection[int]) -> Sentence:
    """Ready to be parsed again: what is left of its tree is required, and so are its `# spans` and `# forbidden`."""
    return read_constraints(only_checked(sentence, columns))
