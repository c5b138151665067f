"""The tokenizer that is learnt from a treebank: three classifiers, for tokens, sentences and multiword tokens."""

import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import chain, pairwise
from zlib import crc32

import numpy as np
import safetensors.numpy

from nparse.data.typography import fold
from nparse.data.word_features import normalize
from nparse.tokenizer.learned.characters import Characters, clinging, whole_tokens
from nparse.tokenizer.learned.features import Lexicon, TokenCounts, Tokens, all_gaps, gap_features
from nparse.tokenizer.learned.linear import Classifier, feature_rows, mix
from nparse.tokenizer.learned.multiword import Expansions, Pattern, expand, stem_index, words_of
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
    folds: bool = False  # it has learnt from folded text
    marks_paragraphs: bool = True

    @cached_property
    def lexicon(self) -> Lexicon:
        return Lexicon(self.counts)

    def open_gaps(self, text: Characters) -> np.ndarray:
        """The gaps that the classifier decides."""
        gaps, kinds, is_obvious = all_gaps(text)
        return gaps[(~is_obvious | np.isin(kinds, self.doubtful_gaps)) & ~np.isin(kinds, self.closed_gaps)]

    def split(
        self, paragraphs: Sequence[str], finds_sentences: bool, keep: re.Pattern[str] | None = None
    ) -> list[list[TokenizedSentence]]:
        text = Characters(paragraphs)
        kept = [match.span() for match in keep.finditer(text.text)] if keep else []
        starts, ends = self._find_tokens(text, kept)
        is_kept = np.isin(starts, [start for start, _ in kept])
        tokens = Tokens(text, starts, ends, self.lexicon)
        is_last = np.append(np.diff(tokens.paragraphs) > 0, True)
        if finds_sentences:
            scores = self.classifiers["sentences"].scores(feature_rows(tokens.features(np.arange(len(starts)))))
            for at in np.flatnonzero(is_kept[:-1]):  # an abbreviation's full stop ends no sentence by itself
                scores[at] = scores[at] if text.text[starts[at + 1]].isupper() else -np.inf
            is_last = _with_bounded_length(is_last | (scores > self.sentence_threshold), scores)
        words = self._expand(tokens, [text.text[start:end] for start, end in zip(starts.tolist(), ends.tolist())])
        words = {at: own for at, own in words.items() if not is_kept[at]}
        owners, origins = tokens.paragraphs - 1, text.starts[tokens.paragraphs - 1]
        first_characters, last_characters = (starts - origins).tolist(), (ends - origins).tolist()
        found: list[list[TokenizedSentence]] = [[] for _ in paragraphs]
        for first, end in pairwise([0, *(np.flatnonzero(is_last) + 1).tolist()]):
            own = {at - first: words[at] for at in range(first, end) if at in words} if words else {}
            found[owners[first]].append(TokenizedSentence(first_characters[first:end], last_characters[first:end], own))
        return found

    def expand(self, sentences: Sequence[Sequence[str]]) -> list[dict[int, list[str]]]:
        """For sentences that are tokenized already: the words of their multiword tokens, by the token's index."""
        forms = [fold(token) if self.folds else normalize(token) for tokens in sentences for token in tokens]
        firsts = np.cumsum([0, *map(len, sentences)])
        text = Characters([" ".join(forms[first:end]) for first, end in pairwise(firsts)])
        lengths = np.array(list(map(len, forms)))
        places = np.cumsum(lengths + 1) - lengths - 1
        starts = places + np.repeat(text.starts[:-1] - places[firsts[:-1]], np.diff(firsts))
        words = self._expand(Tokens(text, starts, starts + lengths, self.lexicon), forms)
        return [
            {at - first: words[at] for at in range(first, end) if at in words}
            for first, end in pairwise(firsts.tolist())
        ]

    def _find_tokens(self, text: Characters, kept: Sequence[tuple[int, int]]) -> tuple[np.ndarray, np.ndarray]:
        ends_here = text.is_space.copy()  # before the character of that index
        gaps = self.open_gaps(text)
        ends_here[gaps] = self.classifiers["tokens"].scores(feature_rows(gap_features(text, gaps, self.lexicon))) > 0
        for start, end in chain(whole_tokens(text.text), kept):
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
        scores = self.classifiers["words"].scores(candidate_rows(tokens, forms, options, self.expansions))
        bounds = np.zeros(len(forms))
        if self.expansions.words is not None:
            # Rivals share the probability, so the best need only be likelier than that the token is one word.
            none = 1 - np.bincount([at for at, _, _ in options], 0.5 + 0.5 * np.tanh(0.5 * scores), len(forms))
            bounds = np.log(none.clip(1e-6, 1 - 1e-6)) - np.log1p(-none.clip(1e-6, 1 - 1e-6))
        ranked = sorted(zip(scores.tolist(), options))
        return {at: expand(forms[at], pattern) for score, (at, pattern, _) in ranked if score > bounds[at]}

    def to_bytes(self) -> bytes:
        """A safetensors file."""
        tensors = {"closed_gaps": self.closed_gaps.view(np.int64), "doubtful_gaps": self.doubtful_gaps.view(np.int64)}
        for name, classifier in self.classifiers.items():
            tensors |= classifier.tensors(name)
        counts = [[*token, count] for token, count in self.counts.items()]
        own = [counts, self.expansions.seen, self.expansions.regular, self.sentence_threshold]
        tables = json.dumps([*own, self.folds, self.expansions.words], separators=(",", ":"))
        return safetensors.numpy.save(tensors | {"tables": np.frombuffer(tables.encode(), np.uint8)})

    @classmethod
    def from_bytes(cls, content: bytes) -> "LearnedTokenizer":
        tensors = safetensors.numpy.load(content)
        counts, seen, regular, threshold, *added = json.loads(tensors["tables"].tobytes())
        folds, words = added or (False, None)  # as earlier releases had it
        return cls(
            {name: Classifier.from_tensors(tensors, name) for name in CLASSIFIERS},
            Counter({(form, tag, is_capitalised): count for form, tag, is_capitalised, count in counts}),
            Expansions({form: list(map(tuple, each)) for form, each in seen.items()}, map(tuple, regular), words),
            tensors["closed_gaps"].view(np.uint64),
            tensors["doubtful_gaps"].view(np.uint64),
            float(threshold),
            bool(folds),
        )

    def __reduce__(self) -> tuple[object, ...]:
        return LearnedTokenizer.from_bytes, (self.to_bytes(),)


Candidate = tuple[int, Pattern, bool]  # a token's index, a pattern, and whether it was seen with that token


def candidates_of(expansions: Expansions, forms: Sequence[str]) -> list[Candidate]:
    found = map(expansions.candidates.__getitem__, forms) if expansions.seen else ()
    return [(at, *option) for at, options in enumerate(found) for option in options]


def candidate_rows(
    tokens: Tokens, forms: Sequence[str], options: Sequence[Candidate], expansions: Expansions
) -> np.ndarray:
    places, patterns, seen = zip(*options)
    names = np.array([_hash(*pattern) for pattern in patterns])
    columns = [mix(names, column) for column in tokens.features(np.array(places))]
    columns += [np.array(seen), mix(names, np.array(seen))]
    if expansions.words is not None:
        describe = cache(partial(_describe_split, expansions.words))
        columns += list(np.array([describe(forms[at].lower(), pattern, is_seen) for at, pattern, is_seen in options]).T)
    return feature_rows(columns)


def _describe_split(known: Mapping[str, Sequence], form: str, pattern: Pattern, is_seen: bool) -> list[int]:
    """Whether its stem is a word, or looks like one. The features of its parts carry over to new stacks of them."""
    words, at = words_of(form, pattern), stem_index(pattern)
    stem, before, after = words[at], words[:at], words[at + 1 :]
    (count, tag), (own_count, _) = known.get(stem, (0, "")), known.get(form, (0, ""))
    frequency, alone = min(count.bit_length(), 3), min(own_count.bit_length(), 3)
    size, nearest = min(len(stem), 7), (before[-1:], after[:1], pattern[1 + at])
    parts = [(), (frequency,), (tag,), (size,), (alone, is_seen), (frequency, alone), (frequency, size)]
    parts += [(stem[:length],) for length in (1, 2, 3)] + [(stem[-length:],) for length in (1, 2, 3)]
    parts += [(stem[:1], size), (stem[:1], stem[-2:], size), (stem[1:2], size), (stem[2:3], size), (stem,)]
    # A stem that would be a word without its first letter probably has one more prefix.
    parts += [(stem[:1], stem[1:] in known, frequency > 0), (stem[:-1] in known, stem[:-2] in known, frequency > 0)]
    features = [
        (len(words), frequency, alone, is_seen),
        (frequency, size),
        (before[:2],),
        (after[-2:], tag),
        (before, tag),
    ]
    return [_hash(repr(each)) for each in (*features, *((nearest, each) for each in parts))]


def _hash(*texts: str) -> int:
    return crc32("\n".join(texts).encode(errors="replace"))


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
