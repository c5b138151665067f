"""Picks each word's lemma: from the user's dictionary, or by the model's scores for its rules."""

import logging
import reprlib
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import groupby
from operator import itemgetter

import numpy as np

from nparse.data.conllu.rows import LEMMA
from nparse.data.editing import has_blank
from nparse.data.lemmas.rules import LemmaDictionary
from nparse.data.sentence import Sentence
from nparse.data.typography import fold
from nparse.data.vocabulary import LEMMAS
from nparse.errors import NparseError
from nparse.model.base import EncodedBatch, Model

log = logging.getLogger(__name__)

Dictionary = dict[tuple[str, str], str]  # by form and UPOS, which is "" for any


def checked_dictionary(entries: LemmaDictionary | None, model: Model) -> Dictionary:
    if entries is not None and not isinstance(entries, Mapping):
        raise NparseError(f"lemmas must be a mapping from forms to lemmas, not {reprlib.repr(entries)}")
    dictionary = {}
    for key, lemma in (entries or {}).items():
        parts = (key, "") if isinstance(key, str) else key
        if not (
            isinstance(parts, tuple)
            and len(parts) == 2
            and all(isinstance(each, str) for each in (*parts, lemma))
            and lemma
            and not any(mark in lemma for mark in "\t\n\r")
        ):
            raise NparseError(f"lemmas must map a form, or a form and a UPOS, to a lemma, not {key!r} to {lemma!r}")
        dictionary[fold(parts[0]), parts[1]] = lemma
    if dictionary and (unknown := {tag for _, tag in dictionary} - {"", *(tag[0] for tag in model.vocabulary.tags)}):
        log.warning(
            "The lemma dictionary has entries for a UPOS that the model never predicts, such as %r.", min(unknown)
        )
    return dictionary


def choose_lemmas(
    model: Model,
    encoded: EncodedBatch,
    sentences: Sequence[Sentence],
    upos: Sequence[str],
    treebanks: Sequence[int],
    dictionary: Dictionary,
    replaces: bool,
) -> list[str] | None:
    """For all the words of a batch. They are not worked out if every word has its lemma already."""
    has_rules = bool(model.vocabulary.lemmas)
    if not (has_rules or dictionary):
        return None
    words: list[str] = []
    for sentence in sentences:
        words += sentence.words
    if has_rules and (replaces or any(has_blank(sentence, LEMMA) for sentence in sentences)):
        lemmas: list[str] = []
        for treebank, run in groupby(zip(treebanks, sentences), itemgetter(0)):
            own = slice(len(lemmas), len(lemmas) + sum(len(sentence.words) for _, sentence in run))
            score = partial(_scores, encoded, own.start)
            lemmas += model.lemma_lexicon(treebank).choose(words[own], upos[own], score)
    else:
        lemmas = [lemma for sentence in sentences for lemma in sentence.lemmas] if dictionary else ["_"] * len(words)
    if not dictionary:
        return lemmas
    for word, (form, tag) in enumerate(zip(map(fold, words), upos)):
        keys = [(spelling, each) for spelling in (form, form.lower()) for each in (tag, "")]
        lemmas[word] = next((dictionary[key] for key in keys if key in dictionary), lemmas[word])
    return lemmas


def _scores(encoded: EncodedBatch, first_word: int, places: np.ndarray) -> np.ndarray:
    return encoded.word_scores(LEMMAS, first_word + places)


def listed_tags(dictionary: Dictionary) -> dict[str, frozenset[str]]:
    """By form. One that has an entry for any UPOS has "" among them."""
    tags: dict[str, frozenset[str]] = {}
    for form, tag in dictionary:
        tags[form] = tags.get(form, frozenset()) | {tag}
    return tags
