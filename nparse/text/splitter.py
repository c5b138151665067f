"""What the learned and the rule-based tokenizer have in common."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol


class Split(NamedTuple):
    """A sentence within its paragraph: where each token starts and ends, and the words of the multiword tokens."""

    starts: list[int]
    ends: list[int]
    words: dict[int, list[str]]  # by the token's index


class Splitter(Protocol):
    marks_paragraphs: bool

    def split(self, paragraphs: Sequence[str], finds_sentences: bool) -> list[list[Split]]:
        """The sentences of each paragraph. A paragraph is in NFC, and its white space is single blanks."""
