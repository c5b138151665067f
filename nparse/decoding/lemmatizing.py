"""Picks each word's lemma: from the user's dictionary, or by the model's scores for its rules."""

import reprlib
from collections.abc import Mapping, Sequence
from itertools import accumulate

import numpy as np

from nparse.data.lemmas import LemmaDictionary, unpack
from nparse.data.sentence import Sentence
from nparse.data.vocabulary import normalize
from nparse.errors import NparseError
from nparse.model.features import word_row
from nparse.model.model import Model, Reading

Dictionary = dict[tuple[str, str], str]  # by form and UPOS, which is "" for any


def checked_dictionary(entries: LemmaDictionary | None) -> Dictionary:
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
        ):
            raise NparseError(f"lemmas must map a form, or a form and a UPOS, to a lemma, not {key!r} to {lemma!r}")
        dictionary[normalize(parts[0]), parts[1]] = lemma
    return dictionary


def choose_lemmas(
    model: Model,
    reading: Reading,
    sentences: Sequence[Sentence],
    upos: Sequence[str],
    dictionary: Dictionary,
    replaces: bool,
) -> list[str] | None:
    """For all the words of a batch. Those of a sentence that has its lemmas already are not worked out."""
    if not (model.vocabulary.lemmas or dictionary):
        return None
    forms = [normalize(word) for sentence in sentences for word in sentence.words]
    lemmas = ["_"] * len(forms)
    if model.vocabulary.lemmas:
        candidates_of, undecided, options = model.lemma_rules.candidates, [], []
        for sentence, end in zip(sentences, accumulate(map(len, sentences))):
            for word in range(end - len(sentence), end) if replaces or "_" in sentence.lemmas else ():
                candidates = candidates_of[forms[word]]
                lemmas[word] = candidates.lemmas[0]
                if len(candidates.lemmas) > 1:
                    undecided.append(word)
                    options.append(candidates)
        if undecided:
            classes, bonuses = unpack(options)
            scores = np.take_along_axis(reading.lemmas(np.array(undecided) + word_row(0, 1)), classes, 1) + bonuses
            for word, candidates, best in zip(undecided, options, scores.argmax(1).tolist()):
                lemmas[word] = candidates.lemmas[best]
    for word, (form, tag) in enumerate(zip(forms, upos) if dictionary else ()):
        keys = [(spelling, each) for spelling in (form, form.lower()) for each in (tag, "")]
        lemmas[word] = next((dictionary[key] for key in keys if key in dictionary), lemmas[word])
    return lemmas
