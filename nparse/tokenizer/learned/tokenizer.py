"""The tokenizer that is learnt from a treebank: three classifiers, for tokens, sentences and multiword tokens."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from zlib import crc32

import numpy as np
import safetensors.numpy

from nparse.tokenizer.learned.characters import Characters, clinging, whole_tokens
from nparse.tokenizer.learned.features import Lexicon, TokenCounts, Tokens, all_gaps, gap_features
from nparse.tokenizer.learned.linear import Classifier, feature_rows, mix
from nparse.tokenizer.learned.multiword import Expansions, Pattern, expand
from nparse.tokenizer.sentences import TokenizedSentence

MAX_SENTENCE_TOKENS = 400
MAX_TOKEN_CHARACTERS = 2_500
CLASSIFIERS = ("tokens", "sentences", "words")


@dataclass(eq=False)
class LearnedTokenizer:
    classifiers: dict[str, Classifier]
    counts: TokenCounts
    expansions: Expansions
    # Kinds of gap that hardly ever end a token; and kinds that look obvious, but have exceptions.
    closed_gaps: np.ndarray
    doubtful_gaps: np.ndarray
    sentence_threshold: float = 0.0
    marks_paragraphs: bool = True

    @cached_property
    def lexicon(self) -> Lexicon:
        return Lexicon(self.counts)

    def open_gaps(self, text: Characters) -> np.ndarray:
        """The gaps that the classifier decides."""
        gaps, kinds, is_obvious = all_gaps(text)
        return gaps[(~is_obvious | np.isin(kinds, self.doubtful_gaps)) & ~np.isin(kinds, self.closed_gaps)]

    def split(self, paragraphs: Sequence[str], finds_sentences: bool) -> list[list[TokenizedSentence]]:
        text = Characters(paragraphs)
        starts, ends = self._find_tokens(text)
        tokens = Tokens(text, starts, ends, self.lexicon)
        is_last = np.append(np.diff(tokens.paragraphs) > 0, True)
        if finds_sentences:
            scores = self.classifiers["sentences"].scores(feature_rows(tokens.features(np.arange(len(starts)))))
            is_last = _with_bounded_length(is_last | (scores > self.sentence_threshold), scores)
        words = self._expand(tokens, [text.text[start:end] for start, end in zip(starts.tolist(), ends.tolist())])
        owners, origins = tokens.paragraphs - 1, text.starts[tokens.paragraphs - 1]
        first_characters, last_characters = (starts - origins).tolist(), (ends - origins).tolist()
        found: list[list[TokenizedSentence]] = [[] for _ in paragraphs]
        for first, end in pairwise([0, *(np.flatnonzero(is_last) + 1).tolist()]):
            own = {at - first: words[at] for at in range(first, end) if at in words} if words else {}
            found[owners[first]].append(TokenizedSentence(first_characters[first:end], last_characters[first:end], own))
        return found

    def _find_tokens(self, text: Characters) -> tuple[np.ndarray, np.ndarray]:
        ends_here = text.is_space.copy()  # before the character of that index
        gaps = self.open_gaps(text)
        ends_here[gaps] = self.classifiers["tokens"].scores(feature_rows(gap_features(text, gaps, self.lexicon))) > 0
        for start, end in whole_tokens(text.text):
            ends_here[start - text.is_space[start - 1]] = ends_here[end] = True
            ends_here[start + 1 : end] = False
        ends_here &= ~clinging(text.points)
        ends_here[1:] &= ~text.is_space[:-1]
        ends_here[0] = False
        ends = np.flatnonzero(ends_here)
        visible = np.flatnonzero(~text.is_space)
        starts = visible[np.searchsorted(visible, np.append(0, ends[:-1]))]
        too_long = ends - starts > MAX_TOKEN_CHARACTERS
        for start, end in zip(starts[too_long], ends[too_long]):
            inside = visible[(visible >= start) & (visible < end)]
            ends_here[inside[MAX_TOKEN_CHARACTERS // 2 :: MAX_TOKEN_CHARACTERS // 2] + 1] = True
        ends = np.flatnonzero(ends_here)
        return visible[np.searchsorted(visible, np.append(0, ends[:-1]))], ends

    def _expand(self, tokens: Tokens, forms: Sequence[str]) -> dict[int, list[str]]:
        options = candidates_of(self.expansions, forms)
        if not options:
            return {}
        scores = self.classifiers["words"].scores(candidate_rows(tokens, options))
        ranked = sorted(zip(scores.tolist(), options))
        return {at: expand(forms[at], pattern) for score, (at, pattern, _) in ranked if score > 0}

    def to_bytes(self) -> bytes:
        """A safetensors file."""
        tensors = {"closed_gaps": self.closed_gaps.view(np.int64), "doubtful_gaps": self.doubtful_gaps.view(np.int64)}
        for name, classifier in self.classifiers.items():
            tensors |= classifier.tensors(name)
        counts = [[*token, count] for token, count in self.counts.items()]
        tables = json.dumps(
            [counts, self.expansions.seen, self.expansions.regular, self.sentence_threshold], separators=(",", ":")
        )
        return safetensors.numpy.save(tensors | {"tables": np.frombuffer(tables.encode(), np.uint8)})

    @classmethod
    def from_bytes(cls, content: bytes) -> "LearnedTokenizer":
        tensors = safetensors.numpy.load(content)
        counts, seen, regular, threshold = json.loads(tensors["tables"].tobytes())
        return cls(
            {name: Classifier.from_tensors(tensors, name) for name in CLASSIFIERS},
            Counter({(form, tag, is_capitalised): count for form, tag, is_capitalised, count in counts}),
            Expansions({form: list(map(tuple, each)) for form, each in seen.items()}, map(tuple, regular)),
            tensors["closed_gaps"].view(np.uint64),
            tensors["doubtful_gaps"].view(np.uint64),
            float(threshold),
        )

    def __reduce__(self) -> tuple[object, ...]:
        return LearnedTokenizer.from_bytes, (self.to_bytes(),)


Candidate = tuple[int, Pattern, bool]  # a token's index, a pattern, and whether it was seen with that token


def candidates_of(expansions: Expansions, forms: Sequence[str]) -> list[Candidate]:
    found = map(expansions.candidates.__getitem__, forms) if expansions.seen else ()
    return [(at, *option) for at, options in enumerate(found) for option in options]


def candidate_rows(tokens: Tokens, options: Sequence[Candidate]) -> np.ndarray:
    places, patterns, seen = zip(*options)
    names = np.array([crc32("\n".join(pattern).encode(errors="replace")) for pattern in patterns])
    columns = [mix(names, column) for column in tokens.features(np.array(places))]
    return feature_rows([*columns, np.array(seen), mix(names, np.array(seen))])


def _with_bounded_length(is_last: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """A run without a sentence end is cut where one is likeliest, so that any text can be parsed."""
    ends = np.flatnonzero(is_last) + 1
    starts = np.append(0, ends[:-1])
    too_long = ends - starts > MAX_SENTENCE_TOKENS
    for start, end in zip(starts[too_long], ends[too_long]):
        while end - start > MAX_SENTENCE_TOKENS:
            earliest = start + MAX_SENTENCE_TOKENS // 4
            start = earliest + 1 + scores[earliest : start + MAX_SENTENCE_TOKENS].argmax()
            is_last[start - 1] = True
    return is_last
