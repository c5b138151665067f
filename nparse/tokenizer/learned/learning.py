"""Trains the tokenizer."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from random import Random

import numpy as np

from nparse.data.sentence import Sentence
from nparse.data.typography import fold
from nparse.data.word_features import normalize
from nparse.tokenizer.learned.characters import Characters
from nparse.tokenizer.learned.features import Lexicon, TokenCounts, Tokens, all_gaps, gap_rows
from nparse.tokenizer.learned.linear import Classifier
from nparse.tokenizer.learned.multiword import Expansions, TokenWords, words_of
from nparse.tokenizer.learned.respelling import in_case, is_tokenized, with_ordinary_spacing
from nparse.tokenizer.learned.running_text import GoldToken, paragraphs_of, text_of
from nparse.tokenizer.learned.tokenizer import CLASSIFIERS, LearnedTokenizer

_STRETCHES = 8
_THRESHOLDS, _CLEAR_GAIN = (0.0, -0.7, -1.4), 0.03
_MOST_TOKENS = 500_000  # more would cost memory, and gain next to nothing
_PASSAGE_TOKENS = 200
_CASE_WEIGHT = 4  # times `variation`: the share of the text that is added in each case
_CLOSED_SHARE, _FEWEST_GAPS = 0.001, 200
_SCHEDULES = {
    "tokens": (8, 0.2),
    "sentences": (6, 0.2),
    "words": (12, 0.2),
}  # epochs, and the share of features dropped


@dataclass
class _Stretch:
    """A stretch of the training text. It is described by the other stretches' tokens, as new text will be by all."""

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
        self.token_words: Counter[TokenWords] = Counter(token[:3] for token in self.tokens)
        follows = [False, *(not token.ends_sentence for token in self.tokens)]
        self.counts: TokenCounts = Counter(
            (token.form.lower(), token.tags[0], inside and token.form[0].isupper())
            for token, inside in zip(self.tokens, follows)
        )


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
    counts = sum((each.counts for each in stretches), earlier.counts if earlier else Counter())
    tokens = sum((each.token_words for each in stretches), Counter())
    known = earlier.expansions if earlier else None
    start = earlier.classifiers if earlier else {name: Classifier.empty() for name in CLASSIFIERS}
    gaps = _settled_gaps([*stretches, *(each for own in variants for each in own)], earlier)
    tokenizer = LearnedTokenizer(dict(start), counts, Expansions.collect(tokens, known), *gaps, folds=folds)
    plain, varied = [], []
    for stretch, own in zip(stretches, variants):
        lexicon = Lexicon(counts - stretch.counts or counts)
        expansions = Expansions.collect(tokens - stretch.token_words or tokens, known)
        plain.append(_examples(stretch, tokenizer, lexicon, expansions))
        varied += [_examples(each, tokenizer, lexicon, expansions) for each in own]
    rows, ends = map(np.concatenate, zip(*(each["sentences"] for each in plain)))
    tokenizer.sentence_threshold = _threshold(start["sentences"], rows, ends, seed)
    for name, (epochs, dropout) in _SCHEDULES.items():
        if found := [each.pop(name) for each in plain + varied if name in each]:
            rows, labels = map(np.concatenate, zip(*found))
            tokenizer.classifiers[name] = start[name].trained(rows, labels, epochs, dropout, seed)
    return tokenizer


def _variants(stretches: Sequence[_Stretch], share: float, seed: int) -> list[list[_Stretch]]:
    """For each stretch: some of it in lower case and in capitals, and all with ordinary spacing if it has none."""
    chance, found = Random(seed), []
    respaces = share > 0 and is_tokenized(paragraph for each in stretches for paragraph in each.paragraphs)
    for stretch in stretches:
        paragraphs = list(map(with_ordinary_spacing, stretch.paragraphs)) if respaces else stretch.paragraphs
        own = list(paragraphs) if respaces else []
        passages = [
            each[at : at + _PASSAGE_TOKENS] for each in paragraphs for at in range(0, len(each), _PASSAGE_TOKENS)
        ]
        for change in (str.lower, str.upper):
            chosen = [passage for passage in passages if chance.random() < _CASE_WEIGHT * share]
            own += [varied for passage in chosen if (varied := in_case(passage, change)) != passage]
        found.append([_Stretch(own)] if own else [])
    return found


def _threshold(start: Classifier, rows: np.ndarray, ends: np.ndarray, seed: int) -> float:
    """Where ends are hard to see, as in Thai, the classifier finds too few. A held-out quarter shows if so."""
    cut = 3 * len(rows) // 4
    scores = np.array(start.trained(rows[:cut], ends[:cut], *_SCHEDULES["sentences"], seed).scores(rows[cut:]))
    gold = set(pairwise(np.flatnonzero(ends[cut:])))
    found = {threshold: set(pairwise(np.flatnonzero(scores > threshold))) for threshold in _THRESHOLDS}
    quality = {threshold: 2 * len(gold & each) / max(len(gold) + len(each), 1) for threshold, each in found.items()}
    return max(quality, key=lambda threshold: quality[threshold] + _CLEAR_GAIN * (threshold == 0))


def _stretches(sentences: Sequence[Sentence], spell: Callable[[str], str]) -> Iterator[_Stretch]:
    """A large treebank is sampled in stretches from all over it."""
    stride = -(-sum(map(len, sentences)) // _MOST_TOKENS)
    size = -(-len(sentences) // (_STRETCHES * stride))
    for start in range(0, len(sentences), size * stride):
        if paragraphs := list(paragraphs_of(sentences[start : start + size], spell)):
            yield _Stretch(paragraphs)


def _settled_gaps(stretches: Sequence[_Stretch], earlier: LearnedTokenizer | None) -> tuple[np.ndarray, np.ndarray]:
    """Most gaps need no classifier, such as those between two letters of a script with spaces."""
    parts = []
    for stretch in stretches:
        gaps, kinds, is_obvious, is_blank = all_gaps(stretch.text)
        parts.append((kinds, is_obvious, is_blank, stretch.ends_token[gaps]))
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


def _examples(
    stretch: _Stretch, tokenizer: LearnedTokenizer, lexicon: Lexicon, expansions: Expansions
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    gaps = tokenizer.open_gaps(stretch.text)
    tokens = Tokens(stretch.text, stretch.starts.tolist(), stretch.ends.tolist(), lexicon)
    inner = tokens.inner()
    examples = {
        "tokens": (gap_rows(stretch.text, gaps, lexicon), stretch.ends_token[gaps]),
        "sentences": (tokens.end_rows(inner), np.array([each.ends_sentence for each in stretch.tokens])[inner]),
    }
    places, candidates = expansions.candidates_of([token.form for token in stretch.tokens])
    if places:
        labels = [
            words_of(token.form.lower(), each.pattern) == [word.lower() for word in token.words]
            for token, each in zip(map(stretch.tokens.__getitem__, places), candidates)
        ]
        examples["words"] = (tokens.candidate_rows(places, [each.features for each in candidates]), np.array(labels))
    return examples
