"""What the Python interface accepts as a sentence."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, TypeAlias

from nparse.data.conllu.reader import OnInvalid
from nparse.data.editing import set_index
from nparse.data.sentence import Sentence
from nparse.errors import NparseError

if TYPE_CHECKING:
    from conllu import TokenList
    from spacy.tokens import Doc, Span

SentenceLike: TypeAlias = "Iterable[str] | Sentence | TokenList | Doc | Span"


def as_sentence(sentence: Any) -> Sentence:
    if isinstance(sentence, Sentence):
        return sentence
    # Testing attributes spares callers the import of libraries that they never use.
    if hasattr(sentence, "metadata"):
        return Sentence.from_tokenlist(sentence)
    if hasattr(sentence, "vocab"):
        return Sentence([token.text for token in sentence if not token.is_space])
    return Sentence(sentence)


def as_sentences(sentences: Iterable[SentenceLike], on_invalid: OnInvalid | None) -> Iterator[Sentence]:
    """A fault names the sentence's index, which is all that such a sentence can be told by."""
    for index, given in enumerate(sentences):
        try:
            sentence = as_sentence(given)
        except NparseError as cause:
            error = NparseError(f"the sentence at index {index}: {cause}")
            if on_invalid is None:
                raise error from None
            on_invalid(error)
        else:
            if sentence is not given:
                set_index(sentence, index)
            yield sentence
