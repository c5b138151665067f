"""The tokenizer that is learnt from a treebank: three classifiers, for tokens, sentences and multiword tokens."""

import json
import math
import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, chain, groupby, pairwise
from operator import itemgetter

import numpy as np
import safetensors.numpy

from nparse.data.typography import fold
from nparse.data.word_features import normalize
from nparse.tokenizer.learned.boundaries import cut, sentences_of, whole_tokens
from nparse.tokenizer.learned.characters import Characters
from nparse.tokenizer.learned.features import Lexicon, TokenCounts, Tokens, gap_rows, open_gaps
from nparse.tokenizer.learned.linear import Classifier
from nparse.tokenizer.learned.multiword import Expansions, expand
from nparse.tokenizer.sentences import TokenizedSentence, pieces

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

    def open_gaps(self, text: Characters) -> list[int]:
        return open_gaps(text, self.closed_gaps.data, self.doubtful_gaps.data)

    def split(
        self, paragraphs: Sequence[str], finds_sentences: bool, keep: re.Pattern[str] | None = None
    ) -> list[list[TokenizedSentence]]:
        text = Characters(paragraphs)
        kept = [match.span() for match in keep.finditer(text.text)] if keep else []
        gaps = self.open_gaps(text)
        scores = self.classifiers["tokens"].scores(gap_rows(text, gaps, self.lexicon))
        starts, ends = cut(text, gaps, scores, whole_tokens(text) + kept, MAX_TOKEN_CHARACTERS)
        tokens, forms = Tokens(text, starts, ends, self.lexicon), pieces(text.text, starts, ends)
        words, end_scores = self._expand(tokens, forms), [-math.inf] * len(forms)
        if finds_sentences:
            end_scores = self.classifiers["sentences"].scores(tokens.end_rows(list(range(len(forms)))))
        for token in (bisect_left(starts, start) for start, _ in kept):
            words.pop(token, None)
            if token + 1 < len(forms) and not forms[token + 1][0].isupper():
                end_scores[token] = -math.inf  # an abbreviation's full stop ends no sentence by itself
        most_tokens = MAX_SENTENCE_TOKENS if finds_sentences else len(forms)
        return sentences_of(text, starts, ends, words, end_scores, self.sentence_threshold, most_tokens)

    def expand(self, sentences: Sequence[Sequence[str]]) -> list[dict[int, list[str]]]:
        """For sentences that are tokenized already: the words of their multiword tokens, by the token's index."""
        spelled = [list(map(fold if self.folds else normalize, tokens)) for tokens in sentences]
        text, forms = Characters(list(map(" ".join, spelled))), list(chain.from_iterable(spelled))
        starts = [
            start
            for origin, own in zip(text.starts, spelled)
            for start in accumulate((len(form) + 1 for form in own[:-1]), initial=origin)
        ]
        ends = [start + len(form) for start, form in zip(starts, forms)]
        words = self._expand(Tokens(text, starts, ends, self.lexicon), forms)
        return [
            {at - first: words[at] for at in range(first, end) if at in words}
            for first, end in pairwise(accumulate(map(len, sentences), initial=0))
        ]

    def _expand(self, tokens: Tokens, forms: Sequence[str]) -> dict[int, list[str]]:
        places, candidates = self.expansions.candidates_of(forms)
        if not places:
            return {}
        scores = self.classifiers["words"].scores(tokens.candidate_rows(places, [each.features for each in candidates]))
        words = {}
        for at, group in groupby(zip(places, scores, candidates), itemgetter(0)):
            own = [(score, candidate.pattern) for _, score, candidate in group]
            best, pattern = max(own)
            # Rivals share the probability, so the best need only be likelier than that the token is one word.
            rivals = [best] if self.expansions.words is None else [score for score, _ in own]
            if _probability(best) > max(1 - sum(map(_probability, rivals)), 1e-6):
                words[at] = expand(forms[at], pattern)
        return words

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
            np.sort(tensors["closed_gaps"].view(np.uint64)),
            np.sort(tensors["doubtful_gaps"].view(np.uint64)),
            float(threshold),
            bool(folds),
        )

    def __reduce__(self) -> tuple[object, ...]:
        return LearnedTokenizer.from_bytes, (self.to_bytes(),)


def _probability(score: float) -> float:
    return 0.5 + 0.5 * math.tanh(0.5 * score)
