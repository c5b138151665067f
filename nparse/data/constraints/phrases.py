"""Span constraints from a list of names and titles."""

import logging
import reprlib
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Self

from nparse.data.constraints.syntax import check_well_formed
from nparse.data.sentence import Sentence, Span
from nparse.data.textfile import Source, read_lines, source_name
from nparse.errors import NparseError

logger = logging.getLogger(__name__)

MAX_PHRASE_WORDS = 100


class PhraseList:
    """Phrases as a trie over words. Matching minds case, but not how accents are encoded."""

    def __init__(self, phrases: Iterable[Sequence[str]] = ()) -> None:
        self._next_node: dict[tuple[int, str], int] = {}
        self._final_nodes: set[int] = set()
        for phrase in phrases:
            self._add(phrase)

    @classmethod
    def of(cls, phrases: object) -> "PhraseList":
        """Make one from a caller's list, or raise an NparseError. A phrase is a list of words, or a string of them."""
        if isinstance(phrases, PhraseList):
            return phrases
        wanted = f"phrases must be a list of phrases of up to {MAX_PHRASE_WORDS} words, such as ['New York']"
        if not isinstance(phrases, list | tuple | set | frozenset):
            raise NparseError(f"{wanted}, not {reprlib.repr(phrases)}")
        phrase_list = cls()
        for phrase in phrases:
            words = phrase.split(maxsplit=MAX_PHRASE_WORDS) if isinstance(phrase, str) else phrase
            is_short_list = isinstance(words, list | tuple) and len(words) <= MAX_PHRASE_WORDS
            if not is_short_list or not all(isinstance(word, str) for word in words):
                raise NparseError(f"{wanted}, but one is {reprlib.repr(phrase)}")
            phrase_list._add(words)
        return phrase_list

    @classmethod
    def read(cls, path: Source, encoding: str | None = None) -> Self:
        """Read one phrase a line, its words separated by white space. One that is too long is refused."""
        phrases = cls()
        for line, text in read_lines(path, encoding, "phrases"):
            words = text.split(maxsplit=MAX_PHRASE_WORDS)
            if len(words) > MAX_PHRASE_WORDS:
                cause = f"the phrase has more than the limit of {MAX_PHRASE_WORDS} words; write one phrase a line"
                raise NparseError(f"{source_name(path)}:{line}: {cause}")
            phrases._add(words)
        if not phrases._final_nodes:
            logger.warning("%s: no phrase has two or more words, so the list adds no spans", source_name(path))
        return phrases

    def _add(self, phrase: Sequence[str]) -> None:
        if len(phrase) < 2:
            return  # One word is a span in every tree.
        node = 0
        for word in phrase:
            node = self._next_node.setdefault((node, unicodedata.normalize("NFC", word)), len(self._next_node) + 1)
        self._final_nodes.add(node)

    def mark(self, sentence: Sentence) -> Sentence:
        """Return the sentence with a span for each match that overlaps no other span: longest first, then leftmost."""
        check_well_formed(sentence)
        # None stands for a word that is taken, and for the positions before and after the sentence.
        free = [None, *(unicodedata.normalize("NFC", word) for word in sentence.words), None]
        for span in sentence.spans:
            free[span.start : span.end + 1] = [None] * (span.end - span.start + 1)
        spans = []
        longest_first = sorted(self._matches(free), key=lambda match: len(range(*match)), reverse=True)
        for start, end in longest_first:
            # Matches taken earlier are at least as long, so an overlap would cover one of the two ends.
            if free[start] and free[end]:
                free[start : end + 1] = [None] * (end - start + 1)
                spans.append(Span(start, end))
        if not spans:
            return sentence
        return sentence.with_constraints(sentence.arcs, sorted([*sentence.spans, *spans], key=lambda span: span.start))

    def _matches(self, words: list[str | None]) -> Iterable[tuple[int, int]]:
        """Yield the first and the last position of each match, from left to right."""
        for start in range(1, len(words)):
            node = 0
            end = start
            while (word := words[end]) and (node := self._next_node.get((node, word), 0)):
                if node in self._final_nodes:
                    yield start, end
                end += 1
