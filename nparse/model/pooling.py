"""Combines rows of vectors. torch's embedding_bag is the fastest way, but would be exported as a loop over the bags."""

from typing import Literal

import torch
from torch import Tensor
from torch.nn import functional


def summed_rows(table: Tensor, rows: Tensor) -> Tensor:
    """For each line of `rows`, the sum of the table's rows that it names."""
    return table[rows].sum(1) if torch.jit.is_tracing() else functional.embedding_bag(rows, table, mode="sum")


def pooled(vectors: Tensor, counts: Tensor, mode: Literal["mean", "max"]) -> Tensor:
    """One vector for each run of `counts` vectors. No run is empty."""
    starts = counts.cumsum(0) - counts
    if not torch.jit.is_tracing():
        return functional.embedding_bag(torch.arange(len(vectors), device=vectors.device), vectors, starts, mode=mode)
    places, counts = torch.arange(counts.max()), counts[:, None]  # type: ignore[call-overload]
    padded = vectors[starts[:, None] + torch.minimum(places, counts - 1)]
    return padded.amax(1) if mode == "max" else (padded * (places < counts)[..., None]).sum(1) / counts
