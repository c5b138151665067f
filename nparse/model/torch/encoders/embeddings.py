"""Word vectors from word and sub-word features, characters, and pretrained vectors."""

from collections.abc import Mapping

import torch
from torch import Tensor, nn

from nparse.config.schema import EncoderConfig
from nparse.data.vocabulary import Vocabulary
from nparse.data.word_features import FEATURES_PER_WORD
from nparse.model.inputs import WINDOW
from nparse.model.torch.device import full_precision
from nparse.model.torch.operations import pooled, summed_rows
from nparse.model.torch.piece_vectors.table import PieceTable

_CHARACTER_SIZE = 24


class WordEmbedder(nn.Module):
    """Gives each word a vector that does not know its context: the sum of all that is embedded of it."""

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
        self.pieces = PieceTable(len(vocabulary.pieces), size, config.piece_dropout) if vocabulary.pieces else None

    def forward(self, inputs: Mapping[str, Tensor]) -> Tensor:
        """Return the vectors [words, embedding_size] for what `Features.inputs` has made."""
        ids = inputs["ids"]  # of the batch's different words
        distinct = inputs["distinct"]  # for each word, its row among those
        if self.training:
            ids = ids[distinct]  # each occurrence of a word has its own dropout
            embedded = self._with_dropout(ids[:, :FEATURES_PER_WORD])
        else:
            embedded = summed_rows(self.features.weight, ids[:, :FEATURES_PER_WORD])
        if self.characters is not None:
            spelled = self.characters(inputs["windows"], inputs["window_counts"])
            embedded = embedded + (spelled.index_select(0, distinct) if self.training else spelled)
        if self.has_vectors:
            embedded = embedded + self.project_vectors(self.vectors[ids[:, FEATURES_PER_WORD]])
        if self.pieces is not None:
            embedded = embedded + self.pieces(inputs["pieces"][distinct] if self.training else inputs["pieces"])
        return embedded if self.training else embedded.index_select(0, distinct)

    def _with_dropout(self, features: Tensor) -> Tensor:
        features = features * (torch.rand(features.shape, device=features.device) >= self.drop_rates[features])
        if self.hides:
            features = features * (torch.rand(len(features), 1, device=features.device) >= self.hide_rates[features])
        rows, features = features.unique(return_inverse=True)
        return summed_rows(self.features(rows), features)


class CharacterEncoder(nn.Module):
    """A convolution over each distinct word's characters, max-pooled. The words lie end to end, so none is padded."""

    def __init__(self, vocabulary: Vocabulary, filters: int, size: int) -> None:
        super().__init__()
        self.embedding = nn.Embedding(len(vocabulary.characters) + 2, _CHARACTER_SIZE)
        self.convolution = nn.Linear(WINDOW * _CHARACTER_SIZE, filters)
        self.output = nn.Linear(filters, size)

    def forward(self, windows: Tensor, counts: Tensor) -> Tensor:
        with full_precision(windows):
            filtered = self.convolution(self.embedding(windows).flatten(1))
            return self.output(pooled(filtered, counts, "max").relu())
