"""Trains the tokenizer."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from nparse.data.sentence import Sentence
from nparse.tokenizer.learned.characters import Characters
from nparse.tokenizer.learned.features import Lexicon, TokenCounts, Tokens, all_gaps, gap_features
from nparse.tokenizer.learned.linear import Classifier, feature_rows
from nparse.tokenizer.learned.multiword import Expansions, pattern_of
from nparse.tokenizer.learned.running_text import GoldToken, paragraphs_of, text_of
from nparse.tokenizer.learned.tokenizer import CLASSIFIERS, LearnedTokenizer, candidate_rows, candidates_of

_FOLDS = 8
_THRESHOLDS, _CLEAR_GAIN = (0.0, -0.7, -1.4), 0.03
_MOST_TOKENS = 500_000  # more would cost memory, and gain next to nothing
_CLOSED_SHARE, _FEWEST_GAPS = 0.001, 200
_SCHEDULES = {
    "tokens": (8, 0.2),
    "sentences": (6, 0.2),
    "words": (12, 0.2),
}  # epochs, and the share of features dropped


@dataclass
class _Fold:
    """A stretch of the training text. It is described by the other folds' tokens, as new text will be by all."""

    paragraphs: list[list[GoldToken]]

    def __post_init__(self) -> None:
        self.text = Characters(list(map(text_of, self.paragraphs)))
        self.tokens = [token for paragraph in self.paragraphs for token in paragraph]
        steps = [
            np.cumsum([0, *(len(each.form) + each.space_after for each in tokens[:-1])]) for tokens in self.paragraphs
        ]
        self.starts = np.concatenate([origin + each for origin, each in zip(self.text.starts, steps)])
        self.ends = self.starts + [len(token.form) for token in self.tokens]
        self.ends_token = np.isin(np.arange(len(self.text)), self.ends)
        follows = [False, *(not token.ends_sentence for token in self.tokens)]
        self.counts: TokenCounts = Counter(
            (token.form.lower(), token.tag, inside and token.form[0].isupper())
            for token, inside in zip(self.tokens, follows)
        )


def learn_tokenizer(
    sentences: Sequence[Sentence], seed: int, earlier: LearnedTokenizer | None = None
) -> LearnedTokenizer:
    """With `earlier`, it goes on from that one."""
    folds = list(_folds(sentences))
    counts = sum((fold.counts for fold in folds), earlier.counts if earlier else Counter())
    tokens = ((token.form, token.words) for fold in folds for token in fold.tokens)
    expansions = Expansions.collect(tokens, earlier.expansions if earlier else None)
    start = earlier.classifiers if earlier else {name: Classifier.empty() for name in CLASSIFIERS}
    tokenizer = LearnedTokenizer(dict(start), counts, expansions, *_settled_gaps(folds, earlier))
    examples = [_examples(fold, tokenizer, Lexicon(counts - fold.counts or counts)) for fold in folds]
    for name, (epochs, dropout) in _SCHEDULES.items():
        if found := [each.pop(name) for each in examples if name in each]:
            rows, labels = map(np.concatenate, zip(*found))
            if name == "sentences":
                tokenizer.sentence_threshold = _threshold(start[name], rows, labels, seed)
            tokenizer.classifiers[name] = start[name].trained(rows, labels, epochs, dropout, seed)
    return tokenizer


def _threshold(start: Classifier, rows: np.ndarray, ends: np.ndarray, seed: int) -> float:
    """Where ends are hard to see, as in Thai, the classifier finds too few. A held-out quarter shows if so."""
    cut = 3 * len(rows) // 4
    scores = start.trained(rows[:cut], ends[:cut], *_SCHEDULES["sentences"], seed).scores(rows[cut:])
    gold = set(pairwise(np.flatnonzero(ends[cut:])))
    found = {threshold: set(pairwise(np.flatnonzero(scores > threshold))) for threshold in _THRESHOLDS}
    quality = {threshold: 2 * len(gold & each) / max(len(gold) + len(each), 1) for threshold, each in found.items()}
    return max(quality, key=lambda threshold: quality[threshold] + _CLEAR_GAIN * (threshold == 0))


def _folds(sentences: Sequence[Sentence]) -> Iterator[_Fold]:
    """A large treebank is sampled in stretches from all over it."""
    stride = -(-sum(map(len, sentences)) // _MOST_TOKENS)
    size = -(-len(sentences) // (_FOLDS * stride))
    for start in range(0, len(sentences), size * stride):
        if paragraphs := list(paragraphs_of(sentences[start : start + size])):
            yield _Fold(paragraphs)


def _settled_gaps(folds: Sequence[_Fold], earlier: LearnedTokenizer | None) -> tuple[np.ndarray, np.ndarray]:
    """Most gaps need no classifier, such as those between two letters of a script with spaces."""
    parts = []
    for fold in folds:
        gaps, kinds, is_obvious = all_gaps(fold.text)
        parts.append((kinds, is_obvious, fold.text.is_space[gaps], fold.ends_token[gaps]))
    kinds, is_obvious, is_blank, ends = map(np.concatenate, zip(*parts))
    known, numbers, totals = np.unique(kinds[~is_blank], return_inverse=True, return_counts=True)
    is_closed = (totals >= _FEWEST_GAPS) & (np.bincount(numbers, ends[~is_blank], len(known)) <= _CLOSED_SHARE * totals)
    closed, doubtful = known[is_closed], np.unique(kinds[is_obvious & (is_blank != ends)])
    if earlier is None:
        return closed, doubtful
    # The classifier knows nothing about a kind that was closed, unless the new text teaches it.
    return np.union1d(closed, np.setdiff1d(earlier.closed_gaps, kinds[ends])), np.union1d(
        doubtful, earlier.doubtful_gaps
    )


def _examples(fold: _Fold, tokenizer: LearnedTokenizer, lexicon: Lexicon) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    gaps, tokens = tokenizer.open_gaps(fold.text), Tokens(fold.text, fold.starts, fold.ends, lexicon)
    inner = np.flatnonzero(np.diff(tokens.paragraphs) == 0)
    examples = {
        "tokens": (feature_rows(gap_features(fold.text, gaps, lexicon)), fold.ends_token[gaps]),
        "sentences": (
            feature_rows(tokens.features(inner)),
            np.array([each.ends_sentence for each in fold.tokens])[inner],
        ),
    }
    if options := candidates_of(tokenizer.expansions, [token.form for token in fold.tokens]):
        gold = [(fold.tokens[at], pattern) for at, pattern, _ in options]
        labels = [len(token.words) > 1 and pattern_of(token.form, token.words) == pattern for token, pattern in gold]
        examples["words"] = (candidate_rows(tokens, options), np.array(labels))
    return examples
