"""Finds the multiword tokens of sentences that are tokenized already."""

from collections.abc import Iterable, Iterator

from nparse.data.batching import chunks
from nparse.data.editing import is_bare, with_other_rows
from nparse.data.sentence import Sentence
from nparse.errors import NparseError
from nparse.tokenizer.learned.tokenizer import LearnedTokenizer
from nparse.tokenizer.sentences import rows_of_tokens

_CHUNK_WORDS = 10_000


def expanded(sentences: Iterable[Sentence], tokenizer: LearnedTokenizer) -> Iterator[Sentence]:
    """Yield the sentences with their multiword tokens expanded. One that has annotation raises an NparseError."""
    for chunk in chunks(sentences, _CHUNK_WORDS):
        for sentence, words in zip(chunk, tokenizer.expand([sentence.words for sentence in chunk])):
            if not is_bare(sentence):
                cause = "only bare tokens can be expanded, and it has annotation or constraints that number its words"
                raise NparseError(f"{sentence.where()}: {cause}")
            if words:
                sentence.to_conllu()  # refuses a word with a tab
            yield with_other_rows(sentence, rows_of_tokens(sentence.words, sentence.misc, words)) if words else sentence
