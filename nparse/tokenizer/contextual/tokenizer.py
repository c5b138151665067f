"""The tokenizer that weighs its network's scores against those of the learned tokenizer's classifiers."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np
import safetensors.numpy

from nparse.tokenizer.contextual.cuts import cuts_of, parts_of
from nparse.tokenizer.contextual.inputs import TextEncoder
from nparse.tokenizer.contextual.network import (
    CHANGED_WORD_END,
    NOTHING,
    SENTENCE_END,
    TOKEN_END,
    WORD_END,
    Weights,
    score_text,
    weight_shapes,
)
from nparse.tokenizer.learned.characters import Characters
from nparse.tokenizer.learned.judge import Judge, ScoredPattern
from nparse.tokenizer.learned.patterns import BARE_STEM, STEM, expand
from nparse.tokenizer.learned.token_features import Tokens
from nparse.tokenizer.learned.tokenizer import LearnedTokenizer

_NETWORK_SHARE = 0.65  # of each score; the rest is the classifier's
_SHARE_FOR_KNOWN_WORDS = 0.4  # where new text has few unknown words, the classifier finds tokens as well
_FEW_UNKNOWN_WORDS = 0.06
_SHARE_FOR_UNMARKED_ENDS = 0.9  # where sentences have no full stop, the classifier has little to go by
_TOKENS_FOR_WHOLE_SHARE = 1000  # a network that has learnt from fewer gets less say
_UNKNOWN_PATTERN_SCORE = -3.0  # stands for the classifier's score of a split that no pattern gives
_NETWORK = "network."  # how the names of its stored tensors begin
_DEPTH = "transformer_depth"


@dataclass(eq=False, kw_only=True)
class ContextualTokenizer(LearnedTokenizer):
    networks: Sequence[Weights] = field(repr=False)  # their scores are averaged
    depth: int  # how many of the transformer's layers it runs
    encoder: TextEncoder | None = None  # a checkpoint stores the transformer apart, and loading sets this

    @classmethod
    def over(cls, learned: LearnedTokenizer, networks: Sequence[Weights], depth: int) -> "ContextualTokenizer":
        """Return `learned` with networks added. It still needs its `encoder`."""
        return cls(**_learned_parts(learned), networks=networks, depth=depth)

    def without_network(self) -> LearnedTokenizer:
        return LearnedTokenizer(**_learned_parts(self))

    def judge(self, text: Characters) -> Judge:
        return _ContextualJudge(text, self)

    @cached_property
    def clitics(self) -> frozenset[str]:
        """The words that the treebank splits off a stem."""
        words = {word for pattern in self.expansions.regular for word in pattern[1:]}
        return frozenset(word for word in words if STEM not in word and BARE_STEM not in word)

    @cached_property
    def unknown_share(self) -> float:
        """The share of new text's tokens that it is likely not to know: that of the tokens which it saw only once."""
        totals: Counter[str] = Counter()
        for (form, _, _), count in self.counts.items():
            totals[form] += count
        return sum(count == 1 for count in totals.values()) / max(totals.total(), 1)

    @cached_property
    def trust(self) -> float:
        """The factor, up to 1, on the networks' share of each score."""
        return min(1.0, self.counts.total() / _TOKENS_FOR_WHOLE_SHARE)

    def tensors(self) -> dict[str, np.ndarray]:
        tensors = super().tensors() | {_DEPTH: np.array([self.depth])}
        for name in self.networks[0]:
            tensors[_NETWORK + name] = np.stack([weights[name] for weights in self.networks]).astype(np.float16)
        return tensors

    def __reduce__(self) -> tuple[object, ...]:
        return read_tokenizer, (self.to_bytes(),), {"encoder": self.encoder}


def _learned_parts(tokenizer: LearnedTokenizer) -> dict[str, Any]:
    return {part.name: getattr(tokenizer, part.name) for part in fields(LearnedTokenizer)}


def read_tokenizer(content: bytes) -> LearnedTokenizer:
    """Return the tokenizer that a checkpoint's file holds, of either kind."""
    tensors = safetensors.numpy.load(content)
    learned = LearnedTokenizer.from_tensors(tensors)
    if _DEPTH not in tensors:
        return learned
    count, vector_size = tensors[_NETWORK + "mean"].shape
    shapes = weight_shapes(vector_size).items()
    networks = [
        {name: tensors[_NETWORK + name][index].astype(np.float32).reshape(shape) for name, shape in shapes}
        for index in range(count)
    ]
    return ContextualTokenizer.over(learned, networks, int(tensors[_DEPTH][0]))


class _ContextualJudge(Judge):
    def __init__(self, text: Characters, tokenizer: ContextualTokenizer) -> None:
        super().__init__(text, tokenizer.classifiers, tokenizer.lexicon, tokenizer.expansions)
        self._tokenizer = tokenizer

    @cached_property
    def _scores(self) -> np.ndarray:
        assert self._tokenizer.encoder is not None
        return score_text(self._tokenizer.networks, self.text, self._tokenizer.encoder)

    def token_ends(self, gaps: list[int]) -> list[float]:
        scores = self._scores[gaps]
        ends = np.logaddexp(scores[:, TOKEN_END], scores[:, SENTENCE_END])
        goes_on = np.logaddexp.reduce(scores[:, [NOTHING, WORD_END, CHANGED_WORD_END]], axis=1)
        share = _SHARE_FOR_KNOWN_WORDS if self._tokenizer.unknown_share < _FEW_UNKNOWN_WORDS else _NETWORK_SHARE
        return self._weighed(ends - goes_on, super().token_ends(gaps), share).tolist()

    def sentence_ends(self, tokens: Tokens, ends: list[int]) -> list[float]:
        scores = self._scores[ends]
        of_network = scores[:, SENTENCE_END] - scores[:, TOKEN_END]
        share = _SHARE_FOR_UNMARKED_ENDS if self._tokenizer.sentence_threshold < 0 else _NETWORK_SHARE
        return self._weighed(of_network, super().sentence_ends(tokens, ends), share).tolist()

    def multiword_tokens(self, tokens: Tokens, forms: Sequence[str], starts: list[int]) -> dict[int, list[str]]:
        if not self.expansions.seen:
            return {}
        patterns = dict(self.scored_patterns(tokens, forms))
        log_odds = self._scores - self._scores[:, [NOTHING]]
        words = {}
        for index, (form, start) in enumerate(zip(forms, starts)):
            best = self._best_words(form, log_odds[start : start + len(form)], patterns.get(index, ()))
            if len(best) > 1:
                words[index] = best
        return words

    def _best_words(self, form: str, log_odds: np.ndarray, patterns: Sequence[ScoredPattern]) -> list[str]:
        """Choose among the token itself, what each pattern makes of it, and its parts where the network cuts it."""
        splits = [(score, expand(form, pattern)) for score, pattern in patterns]
        parts = parts_of(form, (1 + np.flatnonzero(log_odds[1:, WORD_END] > 0)).tolist())
        if len(parts) > 1 and self._is_stem_with_clitics(parts) and all(parts != words for _, words in splits):
            splits.append((_UNKNOWN_PATTERN_SCORE, parts))
        choices = [(0.0, [form])]
        for score, words in splits:
            of_network = sum(log_odds[place, kind] for place, kind in cuts_of(form, tuple(words)).items())
            choices.append((float(self._weighed(of_network, score)), words))
        return max(choices, key=lambda choice: choice[0])[1]

    def _is_stem_with_clitics(self, parts: Sequence[str]) -> bool:
        stems = [part for part in parts if part.lower() not in self._tokenizer.clitics]
        return len(stems) <= 1 and not any(" " in part for part in parts)

    def _weighed(
        self, of_network: np.ndarray | float, of_classifier: Sequence[float] | float, share: float = _NETWORK_SHARE
    ) -> np.ndarray:
        share *= self._tokenizer.trust
        return share * of_network + (1 - share) * np.array(of_classifier)
