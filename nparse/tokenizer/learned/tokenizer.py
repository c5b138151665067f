"""The tokenizer that is learnt from a treebank: three classifiers, for tokens, sentences and multiword tokens."""

import json
import math
import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, chain, pairwise

import numpy as np
import safetensors.numpy

from nparse.data.typography import fold
from nparse.data.word_features import normalize
from nparse.tokenizer.learned.boundaries import cut, sentences_of, whole_tokens
from nparse.tokenizer.learned.characters import Characters
from nparse.tokenizer.learned.features import Lexicon, TokenCounts
from nparse.tokenizer.learned.gap_features import open_gaps
from nparse.tokenizer.learned.judge import NO_KINDS, Judge
from nparse.tokenizer.learned.linear import Classifier
from nparse.tokenizer.learned.multiword import Expansions
from nparse.tokenizer.learned.token_features import Tokens
from nparse.tokenizer.sentences import TokenizedSentence, pieces

MAX_SENTENCE_TOKENS = 400
MAX_TOKEN_CHARACTERS = 2_500
CLASSIFIERS = ("tokens", "sentences", "words")


@dataclass(eq=False)
class LearnedTokenizer:
    """Cuts paragraphs into sentences, tokens and words. `learn_tokenizer` makes one."""

    classifiers: dict[str, Classifier]
    counts: TokenCounts
    expansions: Expansions
    # Kinds of gap that hardly ever end a token; and kinds that look obvious, but have exceptions.
    closed_gaps: np.ndarray
    doubtful_gaps: np.ndarray
    sentence_threshold: float = 0.0
    folds: bool = False  # it has learnt from folded text
    marks_paragraphs: bool = True
    # Kinds of gap between two tokens that hardly ever end a sentence, such as between an article and a noun.
    closed_ends: np.ndarray = field(default_factory=NO_KINDS.copy)

    @cached_property
    def lexicon(self) -> Lexicon:
        return Lexicon(self.counts)

    @cached_property
    def _forms(self) -> frozenset[str]:
        return frozenset(form for form, _, _ in self.counts)

    def knows(self, form: str) -> bool:
        """Return whether its training text had this token, which is given in lower case."""
        return form in self._forms

    def open_gaps(self, text: Characters) -> list[int]:
        """Return the gaps of the text at which the classifier decides whether a token ends."""
        return open_gaps(text, self.closed_gaps.data, self.doubtful_gaps.data)

    def judge(self, text: Characters) -> Judge:
        """Return what scores the places of this text."""
        return Judge(text, self.classifiers, self.lexicon, self.expansions, self.closed_ends)

    def split(
        self, paragraphs: Sequence[str], finds_sentences: bool, keep: re.Pattern[str] | None = None
    ) -> list[list[TokenizedSentence]]:
        """Return the sentences of each paragraph, as `Splitter.split` describes."""
        text = Characters(paragraphs)
        judge = self.judge(text)
        kept = [match.span() for match in keep.finditer(text.text)] if keep else []
        gaps = self.open_gaps(text)
        starts, ends = cut(text, gaps, judge.token_ends(gaps), whole_tokens(text) + kept, MAX_TOKEN_CHARACTERS)
        tokens = Tokens(text, starts, ends, self.lexicon)
        forms = pieces(text.text, starts, ends)
        words = judge.multiword_tokens(tokens, forms, starts)
        end_scores = judge.sentence_ends(tokens, ends) if finds_sentences else [-math.inf] * len(forms)
        for token in (bisect_left(starts, start) for start, _ in kept):
            words.pop(token, None)
            if token + 1 < len(forms) and not forms[token + 1][0].isupper():
                end_scores[token] = -math.inf  # an abbreviation's full stop ends no sentence by itself
        most_tokens = MAX_SENTENCE_TOKENS if finds_sentences else len(forms)
        return sentences_of(text, starts, ends, words, end_scores, self.sentence_threshold, most_tokens)

    def expand(self, sentences: Sequence[Sequence[str]]) -> list[dict[int, list[str]]]:
        """Return the words of the multiword tokens in sentences that are tokenized already, by the token's index."""
        spelled = [list(map(fold if self.folds else normalize, tokens)) for tokens in sentences]
        text = Characters(list(map(" ".join, spelled)))
        forms = list(chain.from_iterable(spelled))
        starts = [
            start
            for origin, tokens in zip(text.starts, spelled)
            for start in accumulate((len(form) + 1 for form in tokens[:-1]), initial=origin)
        ]
        ends = [start + len(form) for start, form in zip(starts, forms)]
        words = self.judge(text).multiword_tokens(Tokens(text, starts, ends, self.lexicon), forms, starts)
        return [
            {at - first: words[at] for at in range(first, end) if at in words}
            for first, end in pairwise(accumulate(map(len, sentences), initial=0))
        ]

    def tensors(self) -> dict[str, np.ndarray]:
        """Return all that is stored of it."""
        kinds = {"closed_gaps": self.closed_gaps, "doubtful_gaps": self.doubtful_gaps, "closed_ends": self.closed_ends}
        tensors = {name: hashes.view(np.int64) for name, hashes in kinds.items()}
        for name, classifier in self.classifiers.items():
            tensors |= classifier.tensors(name)
        counts = [[*token, count] for token, count in self.counts.items()]
        expansions = self.expansions
        tables = [counts, expansions.seen, expansions.regular, self.sentence_threshold, self.folds, expansions.words]
        tensors["tables"] = np.frombuffer(json.dumps(tables, separators=(",", ":")).encode(), np.uint8)
        return tensors

    @staticmethod
    def from_tensors(tensors: dict[str, np.ndarray]) -> "LearnedTokenizer":
        counts, seen, regular, threshold, *added = json.loads(tensors["tables"].tobytes())
        folds, words = added or (False, None)  # as earlier releases had it
        seen_patterns = {form: list(map(tuple, patterns)) for form, patterns in seen.items()}
        return LearnedTokenizer(
            classifiers={name: Classifier.from_tensors(tensors, name) for name in CLASSIFIERS},
            counts=Counter({(form, tag, is_capitalised): count for form, tag, is_capitalised, count in counts}),
            expansions=Expansions(seen_patterns, map(tuple, regular), words),
            closed_gaps=np.sort(tensors["closed_gaps"].view(np.uint64)),
            doubtful_gaps=np.sort(tensors["doubtful_gaps"].view(np.uint64)),
            sentence_threshold=float(threshold),
            folds=bool(folds),
            closed_ends=np.sort(tensors.get("closed_ends", NO_KINDS).view(np.uint64)),
        )

    def to_bytes(self) -> bytes:
        """Return it as a safetensors file."""
        return safetensors.numpy.save(self.tensors())

    @classmethod
    def from_bytes(cls, content: bytes) -> "LearnedTokenizer":
        return cls.from_tensors(safetensors.numpy.load(content))

    def __reduce__(self) -> tuple[object, ...]:
        return LearnedTokenizer.from_bytes, (self.to_bytes(),)
