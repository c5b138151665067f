"""A BiLSTM whose output does not depend on the batch."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from nparse.config.schema import Layers, Size
from nparse.model.torch.encoders.base import Encoder
from nparse.model.torch.operations import Dropout
from nparse.model.torch.padding import Padding, Places


class BiLSTM(Encoder):
    """Stacked bidirectional LSTMs, with a residual connection around each but the first.

    Packed input would miss oneDNN's fast kernel, and padded input would reach the backward direction first.
    So each direction is its own LSTM, and the backward one reads each sentence reversed within its length.

    Args:
        size: The units of a layer, in each direction.
        layers: The number of BiLSTM layers.
    """

    def __init__(self, input_size: int, size: Size = 128, layers: Layers = 3, *, dropout: float) -> None:
        super().__init__()
        inputs = [input_size if layer == 0 else 2 * size for layer in range(layers)]
        self.forwards = nn.ModuleList(nn.LSTM(width, size) for width in inputs)
        self.backwards = nn.ModuleList(nn.LSTM(width, size) for width in inputs)
        self.dropout = Dropout(dropout)
        self.output_size = 2 * size if layers else input_size

    def forward(self, vectors: Tensor, lengths: Sequence[int], places: Places | None = None) -> Tensor:
        ahead = Padding(lengths, vectors.device, places=places)
        behind = Padding(lengths, vectors.device, reverse=True, places=places)
        for layer, (forward, backward) in enumerate(zip(self.forwards, self.backwards)):
            inputs = self.dropout(vectors)
            from_left = ahead.flatten(forward(ahead.pad(inputs))[0])
            from_right = behind.flatten(backward(behind.pad(inputs))[0])
            vectors = torch.cat([from_left, from_right], dim=1)
            if layer:
                vectors = vectors + inputs
        return vectors
