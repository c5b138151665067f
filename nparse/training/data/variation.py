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
    """Return the share of sentences to vary: `data.variation`, or else a default.

    That is lower for a small treebank, which cannot spare many, and for a frozen encoder, which must encode them.
    """
    if config.data.variation is not None:
        return config.data.variation
    is_large = sum(map(len, sentences)) >= _MANY_WORDS
    return 0.2 if is_large and not is_built_in("encoder", config.encoder.kind, "frozen") else 0.1


def in_lower_case(sentence: Sentence) -> Sentence:
    """Return the sentence in lower case. It has no lemmas to learn, since their edits would be other ones."""
    return _with_words(sentence, [word.lower() for word in sentence.words])


def without_final_mark(sentence: Sentence) -> Sentence:
    """Return the sentence without its final punctuation. If it has none that is a leaf, return the sentence itself."""
    is_mark = all(unicodedata.category(character) == "Po" for character in sentence.words[-1])
    if not is_mark or len(sentence) in sentence.heads or not sentence.heads[-1]:
        return sentence
    return _with_words(sentence, sentence.words[:-1], sentence.lemmas[:-1])


def _with_words(sentence: Sentence, words: list[str], lemmas: list[str] | None = None) -> Sentence:
    """Return the sentence's annotation on other words, which may be fewer. For the same words, return the sentence."""
    if words == sentence.words:
        return sentence
    heads, labels, upos, xpos, feats = (
        getattr(sentence, column)[: len(words)] for column in ("heads", "deprels", "upos", "xpos", "feats")
    )
    return Sentence.annotate(Sentence(words), heads, labels, upos, xpos, feats, lemmas=lemmas)


_KINDS: Sequence[Vary] = (in_lower_case, in_lower_case, in_lower_case, in_lower_case, without_final_mark)


class Variation:
    """Picks the sentences that an epoch has in another form.

    Args:
        sentences: The training sentences.
        share: How many of them to vary in each epoch.
        seed: The run's seed.
        is_fixed: Whether a sentence has one variant or none, whatever the seed, so that few need to be encoded.
    """

    def __init__(self, sentences: Sequence[Sentence], share: float, seed: int, is_fixed: bool) -> None:
        self._sentences = sentences
        self._share = share
        self._seed = seed
        self._is_fixed = is_fixed

    def variants(self, epoch: int) -> dict[int, Sentence]:
        """Return, by index, the sentences that this epoch has in another form."""
        variants = {}
        for index, vary in self._chosen_kinds(Random(f"{self._seed} variation {epoch}")):
            variant = vary(self._sentences[index])
            if variant is not self._sentences[index]:
                variants[index] = variant
        return variants

    def fixed_variants(self) -> list[Sentence]:
        """Return all the variants that any epoch can have, if they are fixed."""
        return [vary(self._sentences[index]) for index, vary in self._fixed_kinds()]

    def spellings(self, word: str) -> set[str]:
        """Return all that a word may become. A sentence in capitals is read in lower case too."""
        return {word, word.lower()}

    def _chosen_kinds(self, chance: Random) -> Iterator[tuple[int, Vary]]:
        if self._is_fixed:
            for index, vary in self._fixed_kinds():
                if chance.random() < max(0.5, self._share):
                    yield index, vary
        else:
            for index in range(len(self._sentences)):
                if chance.random() < self._share:
                    yield index, chance.choice(_KINDS)

    def _fixed_kinds(self) -> Iterator[tuple[int, Vary]]:
        """Yield twice the share of the sentences, picked by a hash of their words. An epoch varies half of those."""
        for index, sentence in enumerate(self._sentences):
            draw = zlib.crc32(" ".join(sentence.words).encode(errors="replace"))
            if draw / 2**32 < 2 * self._share:
                yield index, _KINDS[draw % len(_KINDS)]
