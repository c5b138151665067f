"""Adds a network to a learned tokenizer: finds its transformer, chooses its text, and has it trained."""

import logging
import math
from collections.abc import Iterator, Sequence
from random import Random

import numpy as np
from tqdm import tqdm

from nparse.config.schema import TrainConfig
from nparse.data.sentence import Sentence
from nparse.data.typography import fold
from nparse.data.word_features import normalize
from nparse.errors import NparseError
from nparse.model.frozen.running_text import RunningTextEncoder
from nparse.model.frozen.torch_transformer import TorchTransformer, usual_depth
from nparse.model.pieces import is_unspaced
from nparse.model.spec import ModelSpec
from nparse.model.torch.model import TorchModel
from nparse.tokenizer.contextual.cuts import cuts_of
from nparse.tokenizer.contextual.inputs import CutParagraph, EncodedText
from nparse.tokenizer.contextual.network import NOTHING, SENTENCE_END, TOKEN_END
from nparse.tokenizer.contextual.tokenizer import ContextualTokenizer
from nparse.tokenizer.learned.characters import Characters
from nparse.tokenizer.learned.respelling import in_case, is_tokenized, with_ordinary_spacing
from nparse.tokenizer.learned.running_text import GoldToken, paragraphs_of, text_of
from nparse.tokenizer.learned.tokenizer import LearnedTokenizer
from nparse.training.config.resolve import transformer_name
from nparse.training.data.frozen_vectors import text_cache
from nparse.training.distributed import Processes
from nparse.training.tokenizers.network import Examples, train_networks

log = logging.getLogger(__name__)
_PASSAGE_TOKENS = 300
_MOST_CHARACTERS = 400_000  # of a larger treebank, a sample is encoded
_LOWER_CASE_WEIGHT = 1.5  # times `variation`: the share of the passages that is added in lower case
_LOWEST_SENTENCE_THRESHOLD = -0.7  # the network misses fewer ends than the classifier alone

Passage = list[GoldToken]


class ContextualLearner:
    """Gives a run's learned tokenizers the networks that make them contextual."""

    def __init__(
        self,
        model: TorchModel,
        config: TrainConfig,
        earlier: ModelSpec | None,
        sentences: Sequence[Sentence],
        processes: Processes,
    ) -> None:
        """Find the transformer and its depth, for all the `sentences` that the run's tokenizers learn from."""
        self._config = config
        self._processes = processes
        self._is_unspaced = 2 * sum(is_unspaced(sentence.words[0]) for sentence in sentences) > len(sentences)
        self.transformer = self._find_transformer(model, earlier)
        if not self.transformer.pieces.has_offsets():
            raise NparseError(
                f"{transformer_name(config)}: its tokenizer gives no character offsets, "
                "which tokenizer=contextual needs; use tokenizer=learned"
            )
        self.depth = self._choose_depth(model, earlier)
        model.spec.use_transformer(self.transformer, only_tokenizes=model.spec.frozen is None)
        model.place(processes.device, config.encoder.parse_precision)
        self._cache = text_cache(self.transformer, self.depth, config)

    def _find_transformer(self, model: TorchModel, earlier: ModelSpec | None) -> TorchTransformer:
        """An encoder that is not frozen has none to lend, so the tokenizer gets a copy of the layers that it runs."""
        stored = model.spec.frozen or (earlier and earlier.stored_transformer)
        if isinstance(stored, TorchTransformer):
            return stored
        name = transformer_name(self._config)
        if name is None:
            raise NparseError(f"tokenizer=contextual needs a transformer, and {self._config.model.init} has none")
        depth = self._config.tokenizer.depth or (lambda layers: self._usual_depth(usual_depth(layers)))
        return TorchTransformer.fetch(name, depth, mixed_layers=1, pooling="mean", window=512)

    def _choose_depth(self, model: TorchModel, earlier: ModelSpec | None) -> int:
        asked = self._config.tokenizer.depth
        for tokenizer in earlier.contextual_tokenizers() if earlier else ():
            if asked not in (None, tokenizer.depth):
                raise NparseError(
                    f"{self._config.model.init}: fine-tuning cannot change the architecture: "
                    f"tokenizer.depth from {tokenizer.depth} to {asked}"
                )
            return tokenizer.depth
        layers = self.transformer.depth
        if asked is not None and asked > layers:
            raise NparseError(f"tokenizer.depth cannot be {asked}: the encoder keeps only {layers} layers")
        return asked or (self._usual_depth(layers) if model.spec.frozen else layers)

    def _usual_depth(self, parsers_layers: int) -> int:
        """Text without spaces gains from more layers, as it often has no mark for a sentence's end."""
        return math.ceil(parsers_layers * (0.75 if self._is_unspaced else 0.625))

    def with_network(
        self,
        learned: LearnedTokenizer,
        sentences: Sequence[Sentence],
        earlier: LearnedTokenizer | None,
        variation: float,
    ) -> ContextualTokenizer:
        """Return `learned` with a network that is trained on the sentences, going on from the `earlier` one's."""
        passages = _varied(_sampled(list(_passages(sentences, learned.folds))), variation)
        text = Characters(list(map(text_of, passages)))
        log.info("The tokenizer reads the training text with %d of the transformer's layers.", self.depth)
        shows_bars = self._processes.leads
        encoder = _ShownEncoder(self.transformer, self.depth, self._cache) if shows_bars else self._encoder()
        encoded = EncodedText(text, encoder, self.transformer.size, lambda vectors: vectors)
        examples = Examples(encoded, *_gaps_and_classes(text, passages, learned))
        starts = earlier.networks if isinstance(earlier, ContextualTokenizer) else ()
        networks = train_networks(examples, starts, self._config.seed, shows_bars)
        tokenizer = ContextualTokenizer.over(learned, networks, self.depth)
        tokenizer.sentence_threshold = max(learned.sentence_threshold, _LOWEST_SENTENCE_THRESHOLD)
        tokenizer.encoder = self._encoder()
        return tokenizer

    def _encoder(self) -> RunningTextEncoder:
        return RunningTextEncoder(self.transformer, self.depth, self._cache)


class _ShownEncoder(RunningTextEncoder):
    """Shows a progress bar on a terminal."""

    def vectors(self, paragraphs: Sequence[CutParagraph]) -> Iterator[tuple[int, int, np.ndarray]]:
        total = sum(len(paragraph.ids) for paragraph in paragraphs)
        with tqdm(desc="encoding", total=total, unit=" pieces", leave=False, disable=None) as bar:
            for paragraph, first_piece, vectors in super().vectors(paragraphs):
                bar.update(len(vectors))
                yield paragraph, first_piece, vectors


def _passages(sentences: Sequence[Sentence], folds: bool) -> Iterator[Passage]:
    """Yield the paragraphs. Long ones are cut between sentences, so that the network sees many starts and ends."""
    for paragraph in paragraphs_of(sentences, fold if folds else normalize):
        passage: Passage = []
        for token in paragraph:
            passage.append(token)
            if token.ends_sentence and len(passage) >= _PASSAGE_TOKENS:
                yield passage
                passage = []
        if passage:
            yield passage


def _sampled(passages: list[Passage]) -> list[Passage]:
    """The sample and the variants are the same whatever the seed, so that all runs share their vectors."""
    share = _MOST_CHARACTERS / sum(len(text_of(passage)) for passage in passages)
    count = max(1, min(len(passages), round(share * len(passages))))
    return [passages[index] for index in sorted(Random(0).sample(range(len(passages)), count))]


def _varied(passages: list[Passage], variation: float) -> list[Passage]:
    """Give every other passage ordinary spacing if the treebank has none, and add some in lower case."""
    if variation > 0 and is_tokenized(passages):
        passages = [with_ordinary_spacing(passage) if index % 2 else passage for index, passage in enumerate(passages)]
    chance = Random(0)
    chosen = [passage for passage in passages if chance.random() < _LOWER_CASE_WEIGHT * variation]
    return passages + [lowered for passage in chosen if (lowered := in_case(passage, str.lower)) != passage]


def _gaps_and_classes(
    text: Characters, passages: Sequence[Passage], learned: LearnedTokenizer
) -> tuple[np.ndarray, np.ndarray]:
    """Return the gaps about which the network can be asked, and what ends at each."""
    classes = np.full(len(text), NOTHING)
    is_asked = np.zeros(len(text), bool)
    is_asked[learned.open_gaps(text)] = True
    for passage, start in zip(passages, text.starts):
        for number, token in enumerate(passage, 1):
            end = start + len(token.form)
            if learned.expansions.seen:
                is_asked[start + 1 : end] = True
            if len(token.words) > 1:
                for place, kind in cuts_of(token.form, token.words).items():
                    classes[start + place] = kind
            classes[end] = SENTENCE_END if token.ends_sentence else TOKEN_END
            is_asked[end] = number < len(passage)  # the end of a paragraph is not in doubt
            start = end + token.space_after
    places = np.flatnonzero(is_asked)
    return places, classes[places]
