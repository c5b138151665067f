"""The heads of one pass, ready to score the states of one batch."""

from functools import partial

import numpy as np
import torch
from torch import Tensor
from torch.utils.checkpoint import checkpoint

from nparse.errors import NparseError
from nparse.model.base import Scorer, with_offsets
from nparse.model.torch.device import full_precision
from nparse.model.torch.heads.base import Contexts, Head
from nparse.model.torch.network import Network
from nparse.model.torch.padding import indices
from nparse.transitions.core.base import System
from nparse.transitions.search.table import TableScorer

_CONTEXTS_AT_ONCE = 50_000


class PreparedHeads:
    def __init__(self, network: Network, pass_index: int, stage: System, vectors: Tensor) -> None:
        self.vectors, self.kinds = vectors, len(stage.kinds)
        self.shape = (stage.word_slots, stage.word_slots + stage.flag_slots)
        self.head, self.offset_head = network.head(pass_index), network.offset_head(pass_index)
        self.prepared = self.head.prepare(vectors)
        self.prepared_offsets = self.offset_head.prepare(vectors) if self.offset_head else None

    def scorers(self) -> tuple[Scorer, Scorer]:
        """That of greedy search, and that of a beam, which also gets the offsets. Call them without autocast."""
        score = self.head.scorer(self.prepared, *self.shape)
        if not isinstance(score, TableScorer):
            score = partial(self._checked, score)
        offsets = self.offset_head.scorer(self.prepared_offsets, *self.shape) if self.offset_head else None
        return score, with_offsets(score, offsets)

    def _checked(self, score: Scorer, contexts: np.ndarray) -> np.ndarray:
        scores = score(contexts)
        self._check(scores.shape, len(contexts))
        return scores

    def scores(self, contexts: np.ndarray, cells: np.ndarray) -> Tensor:
        """The scores in these cells, with gradients."""
        scores = self._in_parts(self.head, self.prepared, contexts)
        self._check(scores.shape, len(contexts))
        return scores.float().flatten()[indices(cells, self.vectors.device)]

    def offsets(self, contexts: np.ndarray, cells: np.ndarray) -> Tensor:
        if self.offset_head is None:
            return torch.zeros(len(cells), device=self.vectors.device)
        offsets = self._in_parts(self.offset_head, self.prepared_offsets, contexts)
        return offsets.flatten()[indices(cells, self.vectors.device)]

    def _in_parts(self, head: Head, prepared: object, contexts: np.ndarray) -> Tensor:
        """Systems that score every pair of words would keep gigabytes for a long sentence's backward pass."""

        def score(part: np.ndarray) -> Tensor:
            with full_precision(self.vectors):
                return head(prepared, Contexts(indices(part, self.vectors.device), *self.shape))

        if len(contexts) <= _CONTEXTS_AT_ONCE:
            return score(contexts)
        parts = np.array_split(contexts, len(contexts) // _CONTEXTS_AT_ONCE + 1)
        return torch.cat([checkpoint(score, part, use_reentrant=False) for part in parts])

    def _check(self, shape: tuple[int, ...], count: int) -> None:
        if shape != (count, self.kinds):
            wanted = f"[contexts, kinds], here {[count, self.kinds]}"
            raise NparseError(f"the head {type(self.head).__name__} must return scores {wanted}, not {list(shape)}")
