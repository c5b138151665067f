"""Protects annotation that the user plainly meant to keep. A parse in place that would destroy it is refused."""

import logging
from collections.abc import Iterable, Iterator

from nparse.data.constraints.checked import CHECKED, Mark, has_checked_word, marks_of
from nparse.data.editing import may_have_in_misc
from nparse.data.sentence import Sentence
from nparse.errors import NparseError
from nparse.options import ParseOptions

log = logging.getLogger(__name__)
_WAY_OUT = "or write to another file. Nothing was changed"


def guarded(sentences: Iterable[Sentence], options: ParseOptions, name: str) -> Iterator[Sentence]:
    """Yield the sentences of the file `name`, and raise an NparseError once it is plain that work would be lost."""
    has_marks = False
    for sentence in sentences:
        marks = marks_of(sentence)
        has_marks = has_marks or any(mark is not Mark.NOTHING for mark in marks)
        _check_marked_words(sentence, marks, options)
        _check_partial_tree(sentence, marks, options)
        yield sentence
    if options.checked and not has_marks:
        raise NparseError(
            f"{name}: no word has {CHECKED} in MISC, so --checked would replace all of its annotation; an editor may "
            f"have dropped that column. Restore the marks, {_WAY_OUT}"
        )


def warning_of_marks(sentences: Iterable[Sentence]) -> Iterator[Sentence]:
    """Yield the sentences of a parse that ignores marks, and warn at the first, as it would vouch for a guess."""
    remaining = iter(sentences)
    for sentence in remaining:
        is_marked = may_have_in_misc(sentence, "Checked=") and has_checked_word(sentence)
        yield sentence
        if is_marked:
            advice = "they will be marked in the output too, but parsed anew; --checked keeps them"
            log.warning("%s: it has words that are marked as checked; %s.", sentence.where(), advice)
            break
    yield from remaining


def _check_marked_words(sentence: Sentence, marks: list[Mark], options: ParseOptions) -> None:
    if options.checked:
        return
    for word, mark in enumerate(marks, 1):
        loses_arc = mark is not Mark.NOTHING and not options.constrained
        loses_tags = mark is Mark.WORD and options.retag
        if loses_arc or loses_tags:
            raise NparseError(
                f"{sentence.where(word)}: this word has {mark.value}, and the parse would overwrite it. "
                f"Add --checked, {_WAY_OUT}"
            )


def _check_partial_tree(sentence: Sentence, marks: list[Mark], options: ParseOptions) -> None:
    """A parser gives every word a head. So if only some have one, or a relation, a person has put them there."""
    if options.constrained and not options.checked:
        return
    words = list(sentence)
    if all(word.head is not None for word in words):
        return
    for word, mark in zip(words, marks):
        if mark is Mark.NOTHING and (word.head is not None or word.deprel != "_"):
            remedy = f"Mark it with {CHECKED}" if options.checked else "Add --constrained"
            raise NparseError(
                f"{sentence.where(word.id)}: the sentence is partly annotated, and the parse would overwrite this "
                f"word's arc. {remedy}, {_WAY_OUT}"
            )
