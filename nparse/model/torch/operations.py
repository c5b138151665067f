"""Operations for which torch's own way does not fit: it is slow on a CPU, say, or exports badly."""

from typing import Literal

import torch
from torch import Tensor, nn
from torch.nn import functional

IGNORED = -100  # a target that is left out of the loss


def cross_entropy(scores: Tensor, targets: Tensor, smoothing: float = 0.0) -> Tensor:
    """Return the summed loss. Smoothing spreads over the classes that are possible at all."""
    loss = functional.cross_entropy(scores, targets, ignore_index=IGNORED, reduction="sum")
    if not smoothing:
        return loss
    possible = (scores > -1e8) & (targets != IGNORED)[:, None]
    spread = -(scores.log_softmax(1) * possible).sum(1) / possible.sum(1).clamp(min=1)
    return (1 - smoothing) * loss + smoothing * spread.sum()


def summed_rows(table: Tensor, rows: Tensor) -> Tensor:
    """For each line of `rows`, the sum of the table's rows that it names. embedding_bag would export as a loop."""
    return table[rows].sum(1) if torch.jit.is_tracing() else functional.embedding_bag(rows, table, mode="sum")


def pooled(vectors: Tensor, counts: Tensor, mode: Literal["mean", "max"]) -> Tensor:
    """Return one vector for each run of `counts` vectors. No run is empty."""
    starts = counts.cumsum(0) - counts
    if not torch.jit.is_tracing():
        return functional.embedding_bag(torch.arange(len(vectors), device=vectors.device), vectors, starts, mode=mode)
    assert mode == "max"
    places = torch.arange(counts.max())  # type: ignore[call-overload]
    return vectors[starts[:, None] + torch.minimum(places, counts[:, None] - 1)].amax(1)


class Dropout(nn.Module):
    """Dropout that draws one random byte a unit. torch's draws cost as much as a small model's layers."""

    def __init__(self, rate: float) -> None:
        super().__init__()
        self.p = rate  # Hugging Face's attention reads it by this name
        self.threshold = round(rate * 256)

    def forward(self, inputs: Tensor) -> Tensor:
        if not self.training or not self.threshold:
            return inputs
        if not inputs.is_cpu:
            return functional.dropout(inputs, self.threshold / 256)
        words = torch.empty(inputs.numel() // 8 + 1, dtype=torch.int64).random_(-(2**63), None)
        kept = words.view(torch.uint8)[: inputs.numel()].view(inputs.shape) >= self.threshold
        return inputs * kept.view(torch.uint8).to(inputs.dtype).mul_(256 / (256 - self.threshold))
