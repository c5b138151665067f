"""Trains the tokenizer."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from random import Random
from typing import NamedTuple

import numpy as np

from nparse.data.sentence import Sentence
from nparse.data.typography import fold
from nparse.data.word_features import normalize
from nparse.tokenizer.learned.characters import Characters
from nparse.tokenizer.learned.collecting import TokenWords, collect_expansions
from nparse.tokenizer.learned.features import Lexicon, TokenCounts
from nparse.tokenizer.learned.gap_features import all_gaps, gap_rows
from nparse.tokenizer.learned.linear import Classifier
from nparse.tokenizer.learned.multiword import Expansions
from nparse.tokenizer.learned.patterns import words_of
from nparse.tokenizer.learned.respelling import in_case, is_tokenized, with_ordinary_spacing
from nparse.tokenizer.learned.running_text import GoldToken, paragraphs_of, text_of
from nparse.tokenizer.learned.token_features import Tokens
from nparse.tokenizer.learned.tokenizer import CLASSIFIERS, LearnedTokenizer

_STRETCHES = 8
_THRESHOLDS = (0.0, -0.7, -1.4)
_CLEAR_GAIN = 0.03  # in the F1 of sentences
_MOST_TOKENS = 500_000  # more would cost memory, and gain next to nothing
_PASSAGE_TOKENS = 200
_CASE_WEIGHT = 4  # times `variation`: the share of the text that is added in each case
# A kind of gap is closed if it is seen often enough, and at most this share of it ends a token.
_CLOSED_SHARE = 0.001
_FEWEST_GAPS = 200
# The same two limits for a kind of gap between two tokens, and the share of it that ends a sentence.
_CLOSED_END_SHARE = 0.005
_FEWEST_ENDS = 50


class _Schedule(NamedTuple):
    epochs: int
    dropout: float  # the share of features


_SCHEDULES = {
    "tokens": _Schedule(epochs=8, dropout=0.2),
    "sentences": _Schedule(epochs=6, dropout=0.2),
    "words": _Schedule(epochs=12, dropout=0.2),
}


@dataclass
class _Stretch:
    """A stretch of the training text. It is described by the other stretches' tokens, as new text will be by all."""

    paragraphs: list[list[GoldToken]]

    def __post_init__(self) -> None:
        self.text = Characters(list(map(text_of, self.paragraphs)))
        self.tokens = [token for paragraph in self.paragraphs for token in paragraph]
        self.starts = np.concatenate(
            [origin + _token_starts(paragraph) for origin, paragraph in zip(self.text.starts, self.paragraphs)]
        )
        self.ends = self.starts + [len(token.form) for token in self.tokens]
        self.ends_token = np.isin(np.arange(len(self.text)), self.ends)
        self.token_words: Counter[TokenWords] = Counter((token.form, token.words, token.tags) for token in self.tokens)
        follows = [False, *(not token.ends_sentence for token in self.tokens)]
        self.counts: TokenCounts = Counter(
            (token.form.lower(), token.tags[0], inside and token.form[0].isupper())
            for token, inside in zip(self.tokens, follows)
        )


def _token_starts(paragraph: Sequence[GoldToken]) -> np.ndarray:
    widths = [len(token.form) + 1 if token.space_after else len(token.form) for token in paragraph[:-1]]
    return np.cumsum([0, *widths])


def learn_tokenizer(
    sentences: Sequence[Sentence],
    seed: int,
    earlier: LearnedTokenizer | None = None,
    folds: bool = True,
    variation: float = 0.1,
    taught: Sequence[Sentence] = (),
) -> LearnedTokenizer:
    """Train a tokenizer on the text of a treebank's `sentences`, and on text that a teacher has cut.

    With `earlier`, it goes on from that one. With `variation`, it also learns from the text written otherwise.
    """
    spell = fold if folds else normalize
    stretches = list(_stretches(sentences, spell))
    if taught:
        stretches += _stretches(taught, spell)
    variants = _variants(stretches, variation, seed)
    counts = sum((stretch.counts for stretch in stretches), earlier.counts if earlier else Counter())
    tokens = sum((stretch.token_words for stretch in stretches), Counter())
    known = earlier.expansions if earlier else None
    start = earlier.classifiers if earlier else {name: Classifier.empty() for name in CLASSIFIERS}
    closed, doubtful = _settled_gaps([*stretches, *chain.from_iterable(variants)], earlier)
    tokenizer = LearnedTokenizer(dict(start), counts, collect_expansions(tokens, known), closed, doubtful, folds=folds)
    plain = []
    varied = []
    for stretch, respelled in zip(stretches, variants):
        lexicon = Lexicon(counts - stretch.counts or counts)
        expansions = collect_expansions(tokens - stretch.token_words or tokens, known)
        plain.append(_examples(stretch, tokenizer, lexicon, expansions))
        varied += [_examples(variant, tokenizer, lexicon, expansions) for variant in respelled]
    end_kinds, ends = map(np.concatenate, zip(*(examples["end_kinds"] for examples in plain + varied)))
    tokenizer.closed_ends = _closed_kinds(end_kinds, ends, _FEWEST_ENDS, _CLOSED_END_SHARE)
    rows, ends = map(np.concatenate, zip(*(examples["sentences"] for examples in plain)))
    tokenizer.sentence_threshold = _threshold(start["sentences"], rows, ends, seed)
    for name, (epochs, dropout) in _SCHEDULES.items():
        if parts := [examples.pop(name) for examples in plain + varied if name in examples]:
            rows, labels = map(np.concatenate, zip(*parts))
            tokenizer.classifiers[name] = start[name].trained(rows, labels, epochs, dropout, seed)
    return tokenizer


def _variants(stretches: Sequence[_Stretch], share: float, seed: int) -> list[list[_Stretch]]:
    """Respell each stretch: some of it in lower case and in capitals, and all with ordinary spacing if it has none."""
    chance = Random(seed)
    variants = []
    respaces = share > 0 and is_tokenized(paragraph for stretch in stretches for paragraph in stretch.paragraphs)
    for stretch in stretches:
        paragraphs = list(map(with_ordinary_spacing, stretch.paragraphs)) if respaces else stretch.paragraphs
        respelled = list(paragraphs) if respaces else []
        passages = [
            tokens[at : at + _PASSAGE_TOKENS] for tokens in paragraphs for at in range(0, len(tokens), _PASSAGE_TOKENS)
        ]
        for change in (str.lower, str.upper):
            chosen = [passage for passage in passages if chance.random() < _CASE_WEIGHT * share]
            respelled += [varied for passage in chosen if (varied := in_case(passage, change)) != passage]
        variants.append([_Stretch(respelled)] if respelled else [])
    return variants


def _threshold(start: Classifier, rows: np.ndarray, ends: np.ndarray, seed: int) -> float:
    """Choose the score above which a sentence ends, on a held-out quarter of the examples.

    Where ends are hard to see, as in Thai, the classifier finds too few. It is 0 unless another is clearly better.
    """
    cut = 3 * len(rows) // 4
    epochs, dropout = _SCHEDULES["sentences"]
    scores = np.array(start.trained(rows[:cut], ends[:cut], epochs, dropout, seed).scores(rows[cut:]))
    gold = set(pairwise(np.flatnonzero(ends[cut:])))

    def quality(threshold: float) -> float:
        predicted = set(pairwise(np.flatnonzero(scores > threshold)))
        f1 = 2 * len(gold & predicted) / max(len(gold) + len(predicted), 1)
        return f1 + _CLEAR_GAIN if threshold == 0 else f1

    return max(_THRESHOLDS, key=quality)


def _stretches(sentences: Sequence[Sentence], spell: Callable[[str], str]) -> Iterator[_Stretch]:
    """Cut the text into stretches. Of a large treebank only some are taken, from all over it."""
    stride = -(-sum(map(len, sentences)) // _MOST_TOKENS)
    size = -(-len(sentences) // (_STRETCHES * stride))
    for start in range(0, len(sentences), size * stride):
        if paragraphs := list(paragraphs_of(sentences[start : start + size], spell)):
            yield _Stretch(paragraphs)


def _settled_gaps(stretches: Sequence[_Stretch], earlier: LearnedTokenizer | None) -> tuple[np.ndarray, np.ndarray]:
    """Return the closed and the doubtful kinds of gap, as `LearnedTokenizer` has them.

    Most gaps need no classifier, such as those between two letters of a script with spaces.
    """
    parts = []
    for stretch in stretches:
        gaps, kinds, is_obvious, is_blank = all_gaps(stretch.text)
        parts.append((kinds, is_obvious, is_blank, stretch.ends_token[gaps]))
    kinds, is_obvious, is_blank, ends = map(np.concatenate, zip(*parts))
    closed = _closed_kinds(kinds[~is_blank], ends[~is_blank], _FEWEST_GAPS, _CLOSED_SHARE)
    doubtful = np.unique(kinds[is_obvious & (is_blank != ends)])
    if earlier is None:
        return closed, doubtful
    # The classifier knows nothing about a kind that was closed, unless the new text teaches it.
    still_closed = np.setdiff1d(earlier.closed_gaps, kinds[ends])
    return np.union1d(closed, still_closed), np.union1d(doubtful, earlier.doubtful_gaps)


def _closed_kinds(kinds: np.ndarray, are_ends: np.ndarray, fewest: int, share: float) -> np.ndarray:
    """Return, sorted, the kinds that occur at least `fewest` times, and of which at most `share` are ends."""
    known, numbers, totals = np.unique(kinds, return_inverse=True, return_counts=True)
    end_counts = np.bincount(numbers, are_ends, len(known))
    return known[(totals >= fewest) & (end_counts <= share * totals)]


def _examples(
    stretch: _Stretch, tokenizer: LearnedTokenizer, lexicon: Lexicon, expansions: Expansions
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Return the feature rows and the labels that a stretch gives each classifier.

    Under "end_kinds" are the kinds of the gaps between its tokens, and whether a sentence ends at each.
    """
    gaps = tokenizer.open_gaps(stretch.text)
    tokens = Tokens(stretch.text, stretch.starts.tolist(), stretch.ends.tolist(), lexicon)
    inner = tokens.inner()
    ends_sentence = np.array([token.ends_sentence for token in stretch.tokens])[inner]
    examples = {
        "tokens": (gap_rows(stretch.text, gaps, lexicon), stretch.ends_token[gaps]),
        "sentences": (tokens.end_rows(inner), ends_sentence),
        "end_kinds": (np.array(tokens.end_kinds(), np.uint64)[inner], ends_sentence),
    }
    places, candidates = expansions.candidates_of([token.form for token in stretch.tokens])
    if places:
        labels = [
            words_of(token.form.lower(), candidate.pattern) == [word.lower() for word in token.words]
            for token, candidate in zip(map(stretch.tokens.__getitem__, places), candidates)
        ]
        rows = tokens.candidate_rows(places, [candidate.features for candidate in candidates])
        examples["words"] = (rows, np.array(labels))
    return examples
