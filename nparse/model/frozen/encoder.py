"""The layers that learn, over a frozen transformer's vectors and the word's own features."""

from collections.abc import Iterable, Sequence

import numpy as np
import torch
from torch import Tensor, nn

from nparse.config.schema import DropoutRate, Layers, Size
from nparse.model.frozen.statistics import mean_and_deviation
from nparse.model.frozen.torch_transformer import TorchTransformer
from nparse.model.pieces import Pooling, Spacing
from nparse.model.torch.encoders.base import Encoder
from nparse.model.torch.encoders.pretrained import Depth, Window, context_layers
from nparse.model.torch.operations import Dropout
from nparse.model.torch.padding import Places


class FrozenEncoder(Encoder):
    """`encoder=frozen`: standardizes and projects a fixed transformer's vectors, and trains layers above them.

    Args:
        projection_size: The width that the transformer's vectors are projected to.
        vector_dropout: The dropout on the transformer's vectors.
        word_masking: The share of words whose vector from the transformer is hidden in training.
        size: The units of each layer above the transformer; for a BiLSTM, in each direction.
        layers: The number of layers above the transformer.
        attention_heads: With more than 0, those layers are attention layers with this many heads, and not a BiLSTM.
    """

    def __init__(
        self,
        input_size: int,
        frozen_transformer: TorchTransformer | None = None,
        name: str = "FacebookAI/xlm-roberta-base",
        depth: Depth | None = None,
        mixed_layers: Size = 4,
        pooling: Pooling = "mean",
        window: Window = 512,
        projection_size: Size = 256,
        vector_dropout: DropoutRate = 0.2,
        word_masking: DropoutRate = 0.1,
        size: Size = 128,
        layers: Layers = 2,
        attention_heads: Layers = 0,
        dropout: float = 0.2,
        spacing: Spacing = "words",
    ) -> None:
        super().__init__()
        self.transformer = frozen_transformer or TorchTransformer.fetch(
            name, depth, mixed_layers, pooling, window, spacing
        )
        self.input_size = input_size
        self.word_size = self.transformer.size
        self.mean: Tensor
        self.deviation: Tensor
        self.register_buffer("mean", torch.zeros(self.word_size))
        self.register_buffer("deviation", torch.ones(self.word_size))
        self.dropout = Dropout(vector_dropout)
        self.word_masking = word_masking
        self.projection = nn.Linear(self.word_size, projection_size)
        self.context = context_layers(input_size + projection_size, size, layers, attention_heads, dropout)
        self.output_size = self.context.output_size

    def standardize_for(self, batches: Iterable[np.ndarray]) -> None:
        """Take the mean and the deviation of each number from the training data's vectors."""
        mean, deviation = mean_and_deviation(batches)
        self.mean.copy_(torch.from_numpy(mean))
        self.deviation.copy_(torch.from_numpy(deviation))

    def forward(self, vectors: Tensor, lengths: Sequence[int], places: Places | None = None) -> Tensor:
        features = vectors[:, : self.input_size]
        pretrained = vectors[:, self.input_size :]
        pretrained = self.dropout((pretrained - self.mean) / self.deviation)
        if self.training and self.word_masking:
            is_shown = torch.rand(len(pretrained), 1, device=pretrained.device) >= self.word_masking
            pretrained = pretrained * is_shown
        return self.context(torch.cat([features, self.projection(pretrained)], dim=1), lengths, places)
