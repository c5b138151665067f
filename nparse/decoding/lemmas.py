"""Picks each word's lemma: from the user's dictionary, or by the model's scores for its rules."""

from collections.abc import Sequence
from functools import partial
from itertools import groupby
from weakref import WeakKeyDictionary

import numpy as np

from nparse.data.conllu.rows import LEMMA, TAG_COLUMNS
from nparse.data.editing import has_blank
from nparse.data.lemmas.dictionary import LemmaDictionary
from nparse.data.lemmas.lexicon import LemmaLexicon
from nparse.data.vocabulary import LEMMAS
from nparse.decoding.labels import Batch
from nparse.model.base import EncodedBatch, Model

_lexicons: WeakKeyDictionary[Model, dict[int, LemmaLexicon]] = WeakKeyDictionary()  # by treebank


def gives_lemmas(model: Model, dictionary: LemmaDictionary | None) -> bool:
    """Return whether parsing with this model and this dictionary fills LEMMA."""
    return model.vocabulary.has_lemmas or bool(dictionary)


def predicted_columns(model: Model, dictionary: LemmaDictionary | None = None) -> list[int]:
    """Return the columns that parsing fills, beside the tree: the tags, and LEMMA if anything gives lemmas."""
    if gives_lemmas(model, dictionary):
        return [LEMMA, *TAG_COLUMNS]
    return list(TAG_COLUMNS)


class LemmaChooser:
    """Chooses the lemmas of a batch. With `replaces`, those that the sentences have count for nothing."""

    def __init__(self, model: Model, dictionary: LemmaDictionary | None, *, replaces: bool) -> None:
        self._model = model
        self._dictionary = dictionary
        self._replaces = replaces
        if dictionary and (unknown := dictionary.tags - {upos for upos, _, _ in model.vocabulary.tags}):
            message = "The lemma dictionary has entries for a UPOS that the model never predicts, such as"
            model.warn_once(f"lemmas for {min(unknown)}", f"{message} {min(unknown)!r}.")

    def choose(self, batch: Batch, treebanks: Sequence[int], upos: Sequence[str]) -> list[str]:
        """Return a lemma for each word of the batch. The model is not asked if every word has one already."""
        words: list[str] = []
        for sentence in batch.sentences:
            words += sentence.words
        are_wanted = self._replaces or any(has_blank(sentence, LEMMA) for sentence in batch.sentences)
        if self._model.vocabulary.has_lemmas and are_wanted:
            lemmas = self._predicted(batch, treebanks, words, upos)
        elif self._dictionary:
            lemmas = [lemma for sentence in batch.sentences for lemma in sentence.lemmas]
        else:
            lemmas = ["_"] * len(words)
        if self._dictionary:
            listed = map(self._dictionary.lemma_of, words, upos)
            lemmas = [entry or lemma for entry, lemma in zip(listed, lemmas)]
        return lemmas

    def _predicted(self, batch: Batch, treebanks: Sequence[int], words: list[str], upos: Sequence[str]) -> list[str]:
        lemmas: list[str] = []
        bounds = [*batch.first_words, len(words)]
        sentences_done = 0
        for treebank, run in groupby(treebanks):
            start = bounds[sentences_done]
            sentences_done += len(list(run))
            end = bounds[sentences_done]
            score = partial(_scores, batch.encoded, start)
            lemmas += self._lexicon(treebank).choose(words[start:end], upos[start:end], score)
        return lemmas

    def _lexicon(self, treebank: int) -> LemmaLexicon:
        """Return the treebank's lexicon, which is kept for as long as the model is."""
        lexicons = _lexicons.setdefault(self._model, {})
        if treebank not in lexicons:
            lexicons[treebank] = LemmaLexicon(self._model.vocabulary, treebank)
        return lexicons[treebank]


def _scores(encoded: EncodedBatch, first_word: int, places: np.ndarray) -> np.ndarray:
    return encoded.word_scores(LEMMAS, first_word + places)
