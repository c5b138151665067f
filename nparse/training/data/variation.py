"""Training sentences as people also write them: in lower case, or without their final punctuation."""

import unicodedata
import zlib
from collections.abc import Callable, Iterator, Sequence
from random import Random

from nparse.config.schema import TrainConfig
from nparse.data.sentence import Sentence
from nparse.registry import is_built_in

Vary = Callable[[Sentence], Sentence]
_MANY_WORDS = 100_000


def variation_share(config: TrainConfig, sentences: Sequence[Sentence]) -> float:
    """A small treebank cannot spare many sentences, and a frozen encoder has to encode each variant."""
    if config.data.variation is not None:
        return config.data.variation
    is_large = sum(map(len, sentences)) >= _MANY_WORDS
    return 0.2 if is_large and not is_built_in("encoder", config.encoder.kind, "frozen") else 0.1


def in_lower_case(sentence: Sentence) -> Sentence:
    return _with_words(sentence, [word.lower() for word in sentence.words])


def without_final_mark(sentence: Sentence) -> Sentence:
    is_mark = all(unicodedata.category(character) == "Po" for character in sentence.words[-1])
    if not is_mark or len(sentence) in sentence.heads or not sentence.heads[-1]:
        return sentence
    return _with_words(sentence, sentence.words[:-1], sentence.lemmas[:-1])


def _with_words(sentence: Sentence, words: list[str], lemmas: list[str] | None = None) -> Sentence:
    """In another case there are no lemmas to learn, since the edits would be other ones."""
    if words == sentence.words:
        return sentence
    heads, labels, upos, xpos, feats = (
        getattr(sentence, column)[: len(words)] for column in ("heads", "deprels", "upos", "xpos", "feats")
    )
    return Sentence.annotate(Sentence(words), heads, labels, upos, xpos, feats, lemmas=lemmas)


_KINDS: Sequence[Vary] = (in_lower_case, in_lower_case, in_lower_case, in_lower_case, without_final_mark)


class Variation:
    def __init__(self, sentences: Sequence[Sentence], share: float, seed: int, is_fixed: bool) -> None:
        """With `is_fixed`, a sentence has one variant or none, whatever the seed, so that few need to be encoded."""
        self._sentences, self._share, self._seed, self._is_fixed = sentences, share, seed, is_fixed

    def variants(self, epoch: int) -> dict[int, Sentence]:
        """By index, the sentences that this epoch has in another form."""
        chance = Random(f"{self._seed} variation {epoch}")
        if self._is_fixed:
            chosen = [each for each in self._fixed_kinds() if chance.random() < max(0.5, self._share)]
        else:
            chosen = [
                (at, chance.choice(_KINDS)) for at in range(len(self._sentences)) if chance.random() < self._share
            ]
        return {at: variant for at, vary in chosen if (variant := vary(self._sentences[at])) is not self._sentences[at]}

    def fixed_variants(self) -> list[Sentence]:
        return [vary(self._sentences[at]) for at, vary in self._fixed_kinds()]

    def spellings(self, word: str) -> set[str]:
        """All that a word may become. A sentence in capitals is read in lower case too."""
        return {word, word.lower()}

    def _fixed_kinds(self) -> Iterator[tuple[int, Vary]]:
        for at, sentence in enumerate(self._sentences):
            draw = zlib.crc32(" ".join(sentence.words).encode(errors="replace"))
            if draw / 2**32 < 2 * self._share:
                yield at, _KINDS[draw % len(_KINDS)]
