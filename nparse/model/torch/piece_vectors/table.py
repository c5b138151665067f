"""The small table that parsing reads, and the projection that training folds into it."""

import zlib
from collections.abc import Callable

import torch
from torch import Tensor, nn
from torch.nn import functional

from nparse.model.torch.device import full_precision
from nparse.model.torch.operations import Dropout
from nparse.model.torch.piece_vectors.source import ROWS_AT_A_TIME

_GAIN = 10.0  # how fast the projection learns, beside the other weights
_MASKING = 3 / 7  # the share of whole words that are hidden, over the dropout


class PieceTable(nn.Module):
    """Gives a word the mean of its pieces' rows. A row is 8-bit numbers and a scale."""

    def __init__(self, pieces: int, size: int, dropout: float) -> None:
        super().__init__()
        self.dropout = dropout
        self.rows: Tensor
        self.scales: Tensor
        self.register_buffer("rows", torch.zeros(pieces + 1, size, dtype=torch.int8))
        self.register_buffer("scales", torch.zeros(pieces + 1))
        # While a `PieceProjection` learns, it answers for the table. As a function it stays out of the checkpoint.
        self.in_training: Callable[[Tensor], Tensor] | None = None

    def forward(self, pieces: Tensor) -> Tensor:
        """Return a vector for each word. `pieces` is [word, piece], from `PieceRows.of`. Training hides some words."""
        if not self.training:
            return self._mean(pieces)
        vectors = (self.in_training or self._mean)(pieces)
        is_shown = torch.rand(len(vectors), 1, device=vectors.device) >= _MASKING * self.dropout
        return vectors * is_shown

    def _mean(self, pieces: Tensor) -> Tensor:
        counts = (pieces > 0).sum(1, keepdim=True).clamp(min=1)
        shares = functional.embedding(pieces, self.scales[:, None]) / counts[:, None]
        with full_precision(pieces):
            return (shares.transpose(1, 2) @ functional.embedding(pieces, self.rows).float())[:, 0]


class PieceProjection(nn.Module):
    """Learns what a parser needs of the pretrained vectors. It is linear, so it can be applied to them beforehand."""

    def __init__(self, vectors: Tensor, table: PieceTable) -> None:
        super().__init__()
        self.vectors: Tensor
        self.register_buffer("vectors", vectors, persistent=False)
        self.checksum = zlib.crc32(vectors.numpy().data)  # a resumed run fetches them again
        self.weight = nn.Parameter(torch.zeros(table.rows.shape[1], vectors.shape[1]))
        self.dropout = Dropout(table.dropout)
        table.in_training = self.forward

    def forward(self, pieces: Tensor) -> Tensor:
        means = functional.embedding_bag(pieces, self.vectors, mode="mean", padding_idx=0).float()
        with full_precision(pieces):
            return functional.linear(self.dropout(means), _GAIN * self.weight)

    @torch.no_grad()
    def fold_into(self, table: PieceTable) -> None:
        """Fill the table with the projected vectors, in 8 bits."""
        parts = (tensor.split(ROWS_AT_A_TIME) for tensor in (self.vectors, table.rows, table.scales))
        for vectors, rows, scales in zip(*parts):
            projected = functional.linear(vectors.float(), _GAIN * self.weight)
            scales.copy_(projected.abs().amax(1) / 127)
            rows.copy_((projected / scales.clamp(min=1e-30)[:, None]).round())
