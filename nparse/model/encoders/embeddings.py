"""Word vectors from word and sub-word features, characters, and pretrained vectors."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional

from nparse.config.schema import EncoderConfig
from nparse.data.vocabulary import FEATURES_PER_WORD, Vocabulary
from nparse.model.device import full_precision
from nparse.model.features import WINDOW, Features
from nparse.model.padding import indices

_CHARACTER_SIZE = 24


class WordEmbedder(nn.Module):
    def __init__(self, config: EncoderConfig, vocabulary: Vocabulary) -> None:
        super().__init__()
        size = config.embedding_size
        self.features = nn.Embedding(len(vocabulary.features) + 1, size, sparse=True)  # row 0: unknown or dropped
        nn.init.normal_(self.features.weight, std=0.1)
        # Rare features are dropped more often, since the words that parsing meets will often lack them.
        counts = torch.tensor([1, *vocabulary.features.values()])
        self.drop_rates: Tensor
        self.register_buffer("drop_rates", config.feature_dropout * (1 + 8 / (counts + 1)), persistent=False)
        # Word dropout hides all of a word's features that are rarer than a random bound, as if the word were new.
        self.hide_rates: Tensor
        self.register_buffer("hide_rates", config.word_dropout * (1 + 40 / (counts + 2)), persistent=False)
        self.hides = config.word_dropout > 0
        self.characters = CharacterEncoder(vocabulary, config.character_size, size) if config.character_size else None
        self.has_vectors = bool(vocabulary.vector_words)
        self.vectors: Tensor
        if self.has_vectors:
            self.register_buffer("vectors", torch.zeros(len(vocabulary.vector_words) + 1, vocabulary.vector_size))
            self.project_vectors = nn.Linear(vocabulary.vector_size, size, bias=False)

    def inputs(self, features: Features, words: Sequence[str]) -> list[Tensor]:
        arrays = [features.word_ids(words), *(features.character_windows(words) if self.characters else ())]
        return [indices(array, self.drop_rates.device) for array in arrays]

    def forward(self, ids: Tensor, *windows: Tensor) -> Tensor:
        features = ids[:, :FEATURES_PER_WORD]
        if self.training:
            features = features * (torch.rand(features.shape, device=ids.device) >= self.drop_rates[features])
            if self.hides:
                features = features * (torch.rand(len(features), 1, device=ids.device) >= self.hide_rates[features])
            rows, features = features.unique(return_inverse=True)
            embedded = functional.embedding_bag(features, self.features(rows), mode="sum")
        else:
            embedded = functional.embedding_bag(features, self.features.weight, mode="sum")
        if self.characters is not None:
            embedded = embedded + self.characters(*windows)
        if self.has_vectors:
            embedded = embedded + self.project_vectors(self.vectors[ids[:, FEATURES_PER_WORD]])
        return embedded


class CharacterEncoder(nn.Module):
    """A convolution over each distinct word's characters, max-pooled. The words lie end to end, so none is padded."""

    def __init__(self, vocabulary: Vocabulary, filters: int, size: int) -> None:
        super().__init__()
        self.embedding = nn.Embedding(len(vocabulary.characters) + 2, _CHARACTER_SIZE)
        self.convolution = nn.Linear(WINDOW * _CHARACTER_SIZE, filters)
        self.output = nn.Linear(filters, size)

    def forward(self, windows: Tensor, counts: Tensor, distinct: Tensor) -> Tensor:
        with full_precision(windows):
            filtered = self.convolution(self.embedding(windows).flatten(1))
            everything = torch.arange(len(filtered), device=windows.device)
            pooled = functional.embedding_bag(everything, filtered, counts.cumsum(0) - counts, mode="max")
            return self.output(pooled.relu()).index_select(0, distinct)
