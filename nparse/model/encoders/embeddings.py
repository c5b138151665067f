"""Word vectors from word and sub-word features, characters, and pretrained vectors."""

from array import array
from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from nparse.config import EncoderConfig
from nparse.data.vocabulary import FEATURES_PER_WORD, Vocabulary, normalize, word_features
from nparse.model.device import full_precision
from nparse.model.padding import indices

_MAX_CACHED_WORDS = 50_000
_EDGE, _UNKNOWN_CHARACTER = 0, 1
_CHARACTERS_AT_EACH_END = 12


class WordEmbedder(nn.Module):
    def __init__(self, config: EncoderConfig, vocabulary: Vocabulary) -> None:
        super().__init__()
        size = config.embedding_size
        self.feature_ids = {feature: row for row, feature in enumerate(vocabulary.features, 1)}
        self.vector_ids = {word: row for row, word in enumerate(vocabulary.vector_words, 1)}
        self.cache: dict[str, bytes] = {}
        self.common_words = vocabulary.common_words(_MAX_CACHED_WORDS // 5)
        self.features = nn.Embedding(len(self.feature_ids) + 1, size, sparse=True)  # row 0: unknown or dropped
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
        self.vectors: Tensor
        if self.vector_ids:
            self.register_buffer("vectors", torch.zeros(len(vocabulary.vector_words) + 1, vocabulary.vector_size))
            self.project_vectors = nn.Linear(vocabulary.vector_size, size, bias=False)

    def warm_up(self) -> None:
        """Look up the commonest words ahead of parsing."""
        for word in self.common_words:
            self._look_up(word)

    def _look_up(self, word: str) -> bytes:
        normal = normalize(word)
        find = self.feature_ids.get
        ids = [find(feature, 0) for feature in word_features(normal)]
        ids.append(self.vector_ids.get(normal) or self.vector_ids.get(normal.lower(), 0) if self.vector_ids else 0)
        if len(self.cache) > _MAX_CACHED_WORDS:
            self.cache = {}
        packed = self.cache[word] = array("i", ids).tobytes()
        return packed

    def forward(self, words: Sequence[str]) -> Tensor:
        cached = self.cache.get
        packed = bytearray().join([cached(word) or self._look_up(word) for word in words])
        ids = torch.frombuffer(packed, dtype=torch.int32).view(len(words), -1).to(self.drop_rates.device).long()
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
            embedded = embedded + self.characters(words)
        if self.vector_ids:
            embedded = embedded + self.project_vectors(self.vectors[ids[:, FEATURES_PER_WORD]])
        return embedded


class CharacterEncoder(nn.Module):
    """A convolution over each distinct word's characters, max-pooled. The words lie end to end, so none is padded."""

    WIDTH, CHARACTER_SIZE = 4, 24

    def __init__(self, vocabulary: Vocabulary, filters: int, size: int) -> None:
        super().__init__()
        self.ids = {character: row for row, character in enumerate(vocabulary.characters, 2)}
        self.cache: dict[str, bytes] = {}
        self.embedding = nn.Embedding(len(self.ids) + 2, self.CHARACTER_SIZE)
        self.convolution = nn.Linear(self.WIDTH * self.CHARACTER_SIZE, filters)
        self.output = nn.Linear(filters, size)

    def _windows(self, word: str) -> bytes:
        normal = normalize(word)
        if len(normal) > 2 * _CHARACTERS_AT_EACH_END:
            normal = normal[:_CHARACTERS_AT_EACH_END] + normal[-_CHARACTERS_AT_EACH_END:]
        ids = array("i", [_EDGE, _EDGE, *[self.ids.get(c, _UNKNOWN_CHARACTER) for c in normal], _EDGE, _EDGE]).tobytes()
        if len(self.cache) > _MAX_CACHED_WORDS:
            self.cache = {}
        packed = self.cache[word] = b"".join([ids[4 * at : 4 * (at + self.WIDTH)] for at in range(len(normal) + 1)])
        return packed

    def forward(self, words: Sequence[str]) -> Tensor:
        device = self.output.weight.device
        types = {word: index for index, word in enumerate(dict.fromkeys(words))}
        windows = [self.cache.get(word) or self._windows(word) for word in types]
        ids = torch.frombuffer(bytearray().join(windows), dtype=torch.int32).to(device)
        counts = np.array([len(packed) for packed in windows]) // (4 * self.WIDTH)
        starts = indices(np.cumsum(counts) - counts, device)
        with full_precision(ids):
            filtered = self.convolution(self.embedding(ids).view(-1, self.WIDTH * self.CHARACTER_SIZE))
            pooled = functional.embedding_bag(torch.arange(len(filtered), device=device), filtered, starts, mode="max")
            return self.output(pooled.relu()).index_select(0, indices([types[word] for word in words], device))
