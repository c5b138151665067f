"""Picks each word's tag, in agreement with the cells that the input already has."""

from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache

import numpy as np

from nparse.data.sentence import Sentence
from nparse.data.vocabulary import TAGS, Tag, tags_of
from nparse.model.base import EncodedBatch

_UPOS, _XPOS, _FEATS = range(3)
_PENALTY = 1e3  # larger than any difference of scores


class TagChooser:
    def __init__(self, tags: Sequence[Tag]) -> None:
        self._columns = np.array(tags, dtype=object).T.copy()  # or `take` would copy it in each call
        self._candidates = lru_cache(maxsize=4096)(self._find_candidates)

    def choose(
        self,
        sentences: Sequence[Sentence],
        encoded: EncodedBatch,
        has_feats: bool,
        limits: Mapping[int, Collection[str]],
    ) -> list[list[str]]:
        """The UPOS, XPOS and FEATS of all the words. With `has_feats`, `_` beside a given UPOS is an empty list.

        `limits` has, for some of the words by their places, the only UPOS that they may be given.
        """
        if not limits and not any(map(Sentence.has_tags, sentences)):
            return self._columns.take(encoded.best_classes(TAGS), 1).tolist()
        scores = encoded.word_scores(TAGS)
        for word, allowed in limits.items():
            scores[word] -= _PENALTY * ~np.isin(self._columns[_UPOS], list(allowed))
        columns = self._columns.take(scores.argmax(1), 1).tolist()
        end = 0
        for sentence in sentences:
            start, end = end, end + len(sentence.words)
            if not sentence.has_tags():
                continue
            for word, given in enumerate(tags_of(sentence), start):
                columns[_UPOS][word], columns[_XPOS][word], columns[_FEATS][word] = self._completed(
                    given, has_feats, scores[word]
                )
        return columns

    def probabilities(self, encoded: EncodedBatch, upos: Sequence[str]) -> np.ndarray:
        """The model's own, of each word's UPOS."""
        names, numbers = np.unique(self._columns[_UPOS].astype(str), return_inverse=True)
        scores = encoded.word_scores(TAGS)
        shares = np.exp(scores - scores.max(1, keepdims=True)) @ (numbers[:, None] == np.arange(len(names))).astype(
            np.float32
        )
        return (shares * (np.array(upos)[:, None] == names)).sum(1) / shares.sum(1)

    def _completed(self, given: Tag, has_feats: bool, scores: np.ndarray) -> Tag:
        upos, xpos, feats = given
        keeps_feats = has_feats and upos != "_"
        if upos != "_" and xpos != "_" and (feats != "_" or keeps_feats):
            return given
        candidates = self._candidates(given, keeps_feats)
        if not len(candidates):
            return given
        best = self._columns[:, candidates[scores[candidates].argmax()]]
        return best[_UPOS], best[_XPOS], feats if keeps_feats else best[_FEATS]

    def _find_candidates(self, given: Tag, keeps_feats: bool) -> np.ndarray:
        """The tags that agree with all the given cells or, failing that, with fewer. A given UPOS must always agree."""
        known = {column for column, cell in enumerate(given) if cell != "_"} | ({_FEATS} if keeps_feats else set())
        fewer = [{_UPOS, _XPOS}, {_UPOS, _FEATS}, {_UPOS}] if _UPOS in known else [{_XPOS}, {_FEATS}]
        for agreeing in (known, *fewer):
            if agreeing and agreeing <= known:
                found = np.flatnonzero(np.all([self._columns[column] == given[column] for column in agreeing], axis=0))
                if found.size:
                    return found
        return np.arange(0 if _UPOS in known else self._columns.shape[1])
