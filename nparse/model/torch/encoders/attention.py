"""A transformer to train from scratch. Rotary positions and a short convolution give it word order at any length."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional

from nparse.config.schema import Layers, Size
from nparse.errors import NparseError
from nparse.model.torch.encoders.base import Encoder
from nparse.model.torch.operations import Dropout
from nparse.model.torch.padding import Padding, Places


class Transformer(Encoder):
    """Pre-norm attention blocks over the words of each sentence.

    Args:
        size: The width of an attention layer.
        layers: The number of attention layers.
        attention_heads: The attention heads in each layer.
    """

    def __init__(
        self, input_size: int, size: Size = 128, layers: Layers = 4, attention_heads: Layers = 4, *, dropout: float
    ) -> None:
        super().__init__()
        if not attention_heads or size % (2 * attention_heads):
            raise NparseError("encoder.size must be a multiple of twice encoder.attention_heads")
        self.output_size = size
        self.heads = attention_heads
        self.input = nn.Sequential(Dropout(dropout), nn.Linear(input_size, size))
        self.blocks = nn.ModuleList(_Block(size, attention_heads, dropout) for _ in range(layers))
        self.norm = nn.LayerNorm(size)

    def forward(self, vectors: Tensor, lengths: Sequence[int], places: Places | None = None) -> Tensor:
        padding = Padding(lengths, vectors.device, places=places)
        states = padding.pad(self.input(vectors)).transpose(0, 1)
        mask = padding.mask()
        pairs = self.output_size // self.heads // 2
        frequencies = 200 ** -torch.linspace(0, 1, pairs, device=vectors.device)
        angles = torch.arange(mask.shape[1], device=vectors.device)[:, None] * frequencies
        for block in self.blocks:
            states = block(states, mask, angles.cos(), angles.sin())
        return self.norm(padding.flatten(states.transpose(0, 1)))


class _Block(nn.Module):
    def __init__(self, size: int, heads: int, dropout: float) -> None:
        super().__init__()
        self.heads = heads
        self.norms = nn.ModuleList(nn.LayerNorm(size) for _ in range(2))
        self.neighbours = nn.Parameter(0.3 * torch.randn(2, size))
        self.projections = nn.Linear(size, 3 * size)
        self.output = nn.Linear(size, size)
        self.feed_forward = nn.Sequential(nn.Linear(size, 2 * size), nn.ReLU(), nn.Linear(2 * size, size))
        self.dropout = Dropout(dropout)

    def forward(self, states: Tensor, mask: Tensor, cos: Tensor, sin: Tensor) -> Tensor:
        def rotate(vectors: Tensor) -> Tensor:
            first, second = vectors.chunk(2, dim=-1)
            return torch.cat([first * cos - second * sin, first * sin + second * cos], dim=-1).to(vectors.dtype)

        queries, keys, values = (
            self.projections(self.norms[0](states)).unflatten(2, (3, self.heads, -1)).permute(2, 0, 3, 1, 4)
        )
        attended = functional.scaled_dot_product_attention(rotate(queries), rotate(keys), values, mask[:, None, None])
        states = states + self.dropout(self.output(attended.transpose(1, 2).flatten(2)))
        normed = functional.pad(self.norms[1](states) * mask[..., None], (0, 0, 1, 1))
        mixed = normed[:, 1:-1] + normed[:, :-2] * self.neighbours[0] + normed[:, 2:] * self.neighbours[1]
        return states + self.dropout(self.feed_forward(mixed))
