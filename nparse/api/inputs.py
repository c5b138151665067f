"""What the Python interface accepts as a sentence."""

import logging
import reprlib
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, TypeAlias

from nparse.data.conllu.reader import OnInvalid, reject
from nparse.data.editing import set_index
from nparse.data.sentence import Sentence
from nparse.errors import NparseError

if TYPE_CHECKING:
    from conllu import TokenList
    from spacy.tokens import Doc, Span

log = logging.getLogger(__name__)

SentenceLike: TypeAlias = "Iterable[str] | Sentence | TokenList | Doc | Span"


def as_sentence(sentence: Any) -> Sentence:
    """Convert a list of words, a conllu.TokenList, or a spaCy Doc or Span. Raises an NparseError for anything else."""
    if isinstance(sentence, Sentence):
        return sentence
    # Testing attributes spares callers the import of libraries that they never use.
    if hasattr(sentence, "metadata"):
        return Sentence.from_tokenlist(sentence)
    if hasattr(sentence, "vocab"):
        return Sentence([token.text for token in sentence if not token.is_space])
    return Sentence(sentence)


def as_sentences(sentences: Iterable[SentenceLike], on_invalid: OnInvalid | None) -> Iterator[Sentence]:
    """Convert a caller's sentences lazily. They may also be one spaCy Doc. What is no list is refused at once."""
    if hasattr(sentences, "vocab"):
        sentences = _sentences_of_doc(sentences)
    if isinstance(sentences, str | Sentence) or not isinstance(sentences, Iterable):
        raise NparseError(f"sentences must be a list of sentences, not {reprlib.repr(sentences)}")
    return _converted(sentences, on_invalid)


def _sentences_of_doc(doc: Any) -> Iterable[SentenceLike]:
    if doc.has_annotation("SENT_START"):
        return doc.sents
    if any(token.text in (".", "!", "?", "。") for token in doc[:-2]):
        log.warning("The Doc has no sentence marks, so it becomes one tree; parse_text finds sentences.")
    return [doc]


def _converted(sentences: Iterable[SentenceLike], on_invalid: OnInvalid | None) -> Iterator[Sentence]:
    """An error names the sentence's index, which is all that such a sentence can be told by."""
    for index, given in enumerate(sentences):
        try:
            sentence = as_sentence(given)
        except NparseError as cause:
            reject(NparseError(f"the sentence at index {index}: {cause}"), on_invalid)
            continue
        if sentence is not given:
            set_index(sentence, index)
        yield sentence
