"""Picks each word's lemma: from the user's dictionary, or by the model's scores for its rules."""

import logging
import reprlib
from collections.abc import Mapping, Sequence
from functools import partial

from nparse.data.conllu.rows import LEMMA
from nparse.data.editing import has_blank
from nparse.data.lemmas.rules import LemmaDictionary
from nparse.data.sentence import Sentence
from nparse.data.vocabulary import LEMMAS
from nparse.data.word_features import normalize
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
        dictionary[normalize(parts[0]), parts[1]] = lemma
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
        lemmas = model.lemma_rules.choose(words, partial(encoded.word_scores, LEMMAS))
    else:
        lemmas = [lemma for sentence in sentences for lemma in sentence.lemmas] if dictionary else ["_"] * len(words)
    if not dictionary:
        return lemmas
    for word, (form, tag) in enumerate(zip(map(normalize, words), upos)):
        keys = [(spelling, each) for spelling in (form, form.lower()) for each in (tag, "")]
        lemmas[word] = next((dictionary[key] for key in keys if key in dictionary), lemmas[word])
    return lemmas
