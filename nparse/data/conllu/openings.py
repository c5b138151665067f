"""The comments that open a document or a paragraph. They pass from a sentence that is left out to the next one."""

import copy
import re
from collections.abc import Iterable
from typing import TypeVar

from nparse.data.editing import comment_lines, may_have_in_comments, set_comments
from nparse.data.sentence import Sentence

Kind = TypeVar("Kind", bound=Sentence)
_NEWDOC = re.compile(r"#\s*newdoc\b")
_NEWPAR = re.compile(r"#\s*newpar\b")
_OF_DOCUMENT = re.compile(r"#\s*(newdoc\b|meta::)")


class SkippedOpenings:
    """Holds the openings of skipped sentences until a sentence is kept. It is true while it holds any."""

    def __init__(self) -> None:
        self._of_document: list[str] = []
        self._of_paragraph: list[str] = []

    def __bool__(self) -> bool:
        return bool(self._of_document or self._of_paragraph)

    def take_from(self, lines: Iterable[str]) -> None:
        """Keep the openings among a skipped sentence's lines. They replace earlier ones, which opened nothing."""
        lines = [line.strip() for line in lines]
        if any(map(_NEWDOC.match, lines)):
            self._of_document = list(filter(_OF_DOCUMENT.match, lines))
            self._of_paragraph = []
        self._of_paragraph = list(filter(_NEWPAR.match, lines))[-1:] or self._of_paragraph

    def given_to(self, sentence: Kind) -> Kind:
        """Return the sentence, or a copy with the openings that it lacks, and forget them."""
        if not self:
            return sentence
        lines = comment_lines(sentence)
        if not any(map(_NEWDOC.match, lines)):
            of_paragraph = [] if any(map(_NEWPAR.match, lines)) else self._of_paragraph
            sentence = copy.copy(sentence)
            set_comments(sentence, [*self._of_document, *of_paragraph, *lines])
        self._of_document = []
        self._of_paragraph = []
        return sentence


def drop_document_opening(sentence: Sentence) -> None:
    """Remove its `# newdoc`, if it has one, and the metadata of that document."""
    if not may_have_in_comments(sentence, "newdoc"):
        return
    lines = comment_lines(sentence)
    if any(map(_NEWDOC.match, lines)):
        set_comments(sentence, [line for line in lines if not _OF_DOCUMENT.match(line)])
