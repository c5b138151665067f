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
    """Chooses among a vocabulary's tags, each of which is a UPOS, an XPOS and FEATS. Threads may share it."""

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
        """Return the UPOS, XPOS and FEATS columns of all the words of a batch.

        Args:
            sentences: those of the batch, whose given cells the tags must agree with; or none, to choose freely.
            has_feats: whether the input has shown any FEATS. Then a `_` beside a given UPOS means none, and stays.
            limits: for some of the words, by their places, the only UPOS that they may be given.
        """
        if not limits and not any(map(Sentence.has_tags, sentences)):
            return self._columns.take(encoded.best_classes(TAGS), 1).tolist()
        scores = encoded.word_scores(TAGS)
        for word, allowed in limits.items():
            scores[word] -= np.where(np.isin(self._columns[_UPOS], list(allowed)), 0, _PENALTY)
        columns = self._columns.take(scores.argmax(1), 1).tolist()
        upos, xpos, feats = columns
        start = 0
        for sentence in sentences:
            if sentence.has_tags():
                for word, given in enumerate(tags_of(sentence), start):
                    upos[word], xpos[word], feats[word] = self._completed(given, has_feats, scores[word])
            start += len(sentence.words)
        return columns

    def probabilities(self, encoded: EncodedBatch, upos: Sequence[str]) -> np.ndarray:
        """Return the model's own probability of each word's UPOS."""
        names, numbers = np.unique(self._columns[_UPOS].astype(str), return_inverse=True)
        scores = encoded.word_scores(TAGS)
        has_upos = (numbers[:, None] == np.arange(len(names))).astype(np.float32)  # [tag, UPOS]
        shares = np.exp(scores - scores.max(1, keepdims=True)) @ has_upos  # [word, UPOS]
        is_chosen = np.array(upos)[:, None] == names
        return np.where(is_chosen, shares, 0).sum(1) / shares.sum(1)

    def _completed(self, given: Tag, has_feats: bool, scores: np.ndarray) -> Tag:
        """Return the best tag that agrees with the given cells, or those cells if none does."""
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
        """Return the tags that agree with all the given cells or else with fewer. A given UPOS must always agree."""
        known = {column for column, cell in enumerate(given) if cell != "_"}
        if keeps_feats:
            known.add(_FEATS)
        fewer = [{_UPOS, _XPOS}, {_UPOS, _FEATS}, {_UPOS}] if _UPOS in known else [{_XPOS}, {_FEATS}]
        for columns in (known, *fewer):
            if columns and columns <= known:
                agrees = np.all([self._columns[column] == given[column] for column in columns], axis=0)
                if agrees.any():
                    return np.flatnonzero(agrees)
        if _UPOS in known:
            return np.arange(0)
        return np.arange(self._columns.shape[1])
