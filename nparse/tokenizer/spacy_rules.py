"""Splits raw text into sentences and words, with spaCy's rule-based tokenizers."""

import logging
import os
import re
import threading
from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from nparse.data.textfile import MAX_LINE_CHARACTERS
from nparse.errors import NparseError
from nparse.tokenizer.sentences import TokenizedSentence

if TYPE_CHECKING:
    from spacy.language import Language

log = logging.getLogger(__name__)

# spaCy strips affixes one at a time, in time quadratic in the run between two spaces. So a long run stays one word.
_LONG_RUN = re.compile(r"(?<!\S)\S{501,}")
# A long run of Thai, Lao, Myanmar, Khmer, Japanese or Chinese. It only earns a warning, so a sample will do.
_WITHOUT_SPACES = re.compile("[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u4e00-\u9fff]{12}")
# A pipeline frees its words at the end of each memory zone, so threads must take turns. A fork waits for its turn too.
_lock = threading.Lock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release)


class _Token(NamedTuple):
    start: int
    end: int
    is_punctuation: bool
    starts_sentence: bool


class RuleTokenizer:
    """A `Splitter` with spaCy's rules for one language. An unknown one raises an NparseError."""

    marks_paragraphs = False

    def __init__(self, lang: str, folds: bool = False) -> None:
        self.folds = folds
        if not isinstance(lang, str):
            raise NparseError(f"unknown language {lang!r}; give one of spaCy's language codes")
        self._pipeline = _pipeline(lang)
        self._has_warned = False
        if self._pipeline.lang == "zh":
            self._warn("spaCy's rules for zh cannot find words, and make each character one")

    def split(
        self, paragraphs: Sequence[str], finds_sentences: bool, keep: re.Pattern[str] | None = None
    ) -> list[list[TokenizedSentence]]:
        """Return the sentences of each paragraph, as `Splitter.split` describes."""
        if _uses_rules(self._pipeline) and any(map(_WITHOUT_SPACES.search, paragraphs)):
            self._warn(f"spaCy's rules for {self._pipeline.lang} cannot find the words of a script without spaces")
        by_paragraph = []
        for paragraph in paragraphs:
            shown = _masked(paragraph, keep) if keep else paragraph
            tokens = _tokenize(shown + " ", self._pipeline)
            sentences = _sentences(paragraph + " ", tokens) if finds_sentences else [tokens]
            by_paragraph.append(list(map(_as_tokenized, sentences)))
        return by_paragraph

    def _warn(self, cause: str) -> None:
        if not self._has_warned:
            log.warning("%s. A checkpoint that was trained with tokenizer=learned can, if no language is given.", cause)
        self._has_warned = True


@cache
def _pipeline(lang: str) -> "Language":
    """Return spaCy's blank pipeline for the language, with a sentencizer."""
    try:
        import spacy
    except ImportError:
        cause = "with a language given, or a checkpoint that has no tokenizer, text is split by spaCy's rules"
        raise NparseError(f"{cause}: install nparse with its `spacy` extra") from None
    advice = "give one of spaCy's language codes, such as en or hu, or xx for any language"
    if not re.fullmatch("[a-zA-Z]{2,3}([-_][a-zA-Z]{2,4})?", lang):
        raise NparseError(f"unknown language {lang!r}; {advice}")
    try:
        language = spacy.util.get_lang_class(re.split("[-_]", lang)[0].lower())
    except (ImportError, LookupError, ValueError):
        raise NparseError(f"unknown language {lang!r}; {advice}") from None
    try:
        pipeline = language()
    except ImportError as error:
        raise NparseError(f"spaCy's tokenizer for {lang!r} needs another package: {error}") from None
    pipeline.add_pipe("sentencizer")
    pipeline.max_length = 10 * MAX_LINE_CHARACTERS
    return pipeline


def _as_tokenized(tokens: list[_Token]) -> TokenizedSentence:
    return TokenizedSentence([token.start for token in tokens], [token.end for token in tokens], words={})


def _sentences(text: str, tokens: list[_Token]) -> list[list[_Token]]:
    """Group the tokens as the sentencizer does, but with an opening quote or bracket in the sentence that it opens."""

    def has_space_before(index: int) -> bool:
        return text[tokens[index - 1].end] == " "

    starts = [0]
    for index, token in enumerate(tokens):
        if index == 0 or not token.starts_sentence:
            continue
        first = index
        while first > starts[-1] and tokens[first - 1].is_punctuation and not has_space_before(first):
            first -= 1
        starts.append(first if first > starts[-1] and has_space_before(first) else index)
    return [tokens[start:end] for start, end in pairwise([*starts, len(tokens)])]


def _uses_rules(pipeline: "Language") -> bool:
    """Return whether it cuts at spaces and strips affixes. Some languages have a segmenter instead."""
    return hasattr(pipeline.tokenizer, "suffix_search")


def _masked(text: str, pattern: re.Pattern[str]) -> str:
    """Return the text with plain letters in place of each match, since the rules do not cut a run of those."""
    return pattern.sub(lambda match: "x" * len(match[0]), text)


def _tokenize(text: str, pipeline: "Language") -> list[_Token]:
    shown = _masked(text, _LONG_RUN) if _uses_rules(pipeline) else text
    with _lock, pipeline.memory_zone():
        return [
            _Token(token.idx, token.idx + len(token), token.is_punct, bool(token.is_sent_start))
            for token in pipeline(shown)
            if not token.is_space
        ]
