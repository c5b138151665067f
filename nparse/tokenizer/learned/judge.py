"""Scores the places in one text where a token, a sentence or a word may end."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from operator import itemgetter

import numpy as np

from nparse.tokenizer.learned.characters import Characters
from nparse.tokenizer.learned.features import Lexicon
from nparse.tokenizer.learned.gap_features import gap_rows
from nparse.tokenizer.learned.linear import Classifier
from nparse.tokenizer.learned.multiword import Expansions
from nparse.tokenizer.learned.patterns import Pattern, expand
from nparse.tokenizer.learned.token_features import Tokens

ScoredPattern = tuple[float, Pattern]
NO_KINDS = np.zeros(0, np.uint64)


class Judge:
    """Judges by the characters and the known words around a place. All scores are log-odds."""

    def __init__(
        self,
        text: Characters,
        classifiers: Mapping[str, Classifier],
        lexicon: Lexicon,
        expansions: Expansions,
        closed_ends: np.ndarray = NO_KINDS,
    ) -> None:
        """`closed_ends` has the sorted kinds of gap between two tokens at which no sentence may end."""
        self.text = text
        self.classifiers = classifiers
        self.lexicon = lexicon
        self.expansions = expansions
        self.closed_ends = closed_ends

    def token_ends(self, gaps: list[int]) -> list[float]:
        """Score for each gap that a token ends there."""
        return self.classifiers["tokens"].scores(gap_rows(self.text, gaps, self.lexicon))

    def sentence_ends(self, tokens: Tokens, ends: list[int]) -> list[float]:
        """Score for each token that a sentence ends with it. `ends` are the tokens' places in the text."""
        undecided = tokens.open_ends(self.closed_ends.data)
        scores = [-math.inf] * len(ends)
        for token, score in zip(undecided, self.classifiers["sentences"].scores(tokens.end_rows(undecided))):
            scores[token] = score
        return scores

    def multiword_tokens(self, tokens: Tokens, forms: Sequence[str], starts: list[int]) -> dict[int, list[str]]:
        """Return the words of the tokens that hold several, by the token's index."""
        words = {}
        for index, patterns in self.scored_patterns(tokens, forms):
            best_score, best_pattern = max(patterns)
            # Rivals share the probability, so the best need only be likelier than that the token is one word.
            rivals = [best_score] if self.expansions.words is None else [score for score, _ in patterns]
            if _probability(best_score) > max(1 - sum(map(_probability, rivals)), 1e-6):
                words[index] = expand(forms[index], best_pattern)
        return words

    def scored_patterns(self, tokens: Tokens, forms: Sequence[str]) -> Iterator[tuple[int, list[ScoredPattern]]]:
        """Yield the index of each token that some patterns fit, with those patterns and their scores."""
        indices, candidates = self.expansions.candidates_of(forms)
        if not indices:
            return
        rows = tokens.candidate_rows(indices, [candidate.features for candidate in candidates])
        scores = self.classifiers["words"].scores(rows)
        for index, group in groupby(zip(indices, scores, candidates), itemgetter(0)):
            yield index, [(score, candidate.pattern) for _, score, candidate in group]


def _probability(score: float) -> float:
    return 0.5 + 0.5 * math.tanh(0.5 * score)
