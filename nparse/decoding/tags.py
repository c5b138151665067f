"""Picks each word's tag, in agreement with the cells that the input already has."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from nparse.data.sentence import Sentence
from nparse.data.vocabulary import Tag, tags_of
from nparse.model.base import EncodedBatch

# Which of UPOS, XPOS and FEATS a tag must share with the given cells: all, or as many as some known tag does.
_AGREEMENTS = ((0, 1, 2), (0, 1), (0, 2), (0,), (1,), (2,))


class TagChooser:
    def __init__(self, tags: Sequence[Tag]) -> None:
        self._columns = np.array(tags, dtype=object).T.copy()  # or `take` would copy it in each call
        self._candidates = lru_cache(maxsize=4096)(self._find_candidates)

    def choose(self, sentences: Sequence[Sentence], encoded: EncodedBatch, has_feats: bool) -> list[list[str]]:
        """The UPOS, XPOS and FEATS of all the words. With `has_feats`, `_` beside a given UPOS is an empty list."""
        if not any(map(Sentence.has_tags, sentences)):
            return self._columns.take(encoded.best_tags(), 1).tolist()
        scores = encoded.tags()
        columns = self._columns.take(scores.argmax(1), 1).tolist()
        end = 0
        for sentence in sentences:
            start, end = end, end + len(sentence.words)
            for word, given in enumerate(tags_of(sentence) if sentence.has_tags() else (), start):
                is_empty = has_feats and given[0] != "_"
                if given[0] != "_" and given[1] != "_" and (given[2] != "_" or is_empty):
                    tag: Tag | np.ndarray = given
                else:
                    candidates = self._candidates(given, is_empty)
                    tag = self._columns[:, candidates[scores[word, candidates].argmax()]] if len(candidates) else given
                columns[0][word], columns[1][word], columns[2][word] = tag[0], tag[1], given[2] if is_empty else tag[2]
        return columns

    def _find_candidates(self, given: Tag, feats_are_given: bool) -> np.ndarray:
        """None agree with a UPOS that the model does not know."""
        known = {column for column in range(3) if given[column] != "_" or (column == 2 and feats_are_given)}
        for columns in _AGREEMENTS:
            if known.issuperset(columns) and (0 in columns or 0 not in known) or (columns == (0, 1, 2) and known):
                matches = [self._columns[column] == given[column] for column in known.intersection(columns)]
                if (found := np.flatnonzero(np.all(matches, axis=0))).size:
                    return found
        return np.arange(0 if 0 in known else self._columns.shape[1])
