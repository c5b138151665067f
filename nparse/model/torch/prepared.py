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
    """The head of one pass and any offset head, after their work on a batch's `vectors` that all states share.

    Scoring raises an NparseError if a head returns another shape than [contexts, kinds].
    """

    def __init__(self, network: Network, pass_index: int, stage: System, vectors: Tensor) -> None:
        self.vectors = vectors
        self.kinds = len(stage.kinds)
        self.word_slots = stage.word_slots
        self.slots = stage.word_slots + stage.flag_slots
        self.head = network.head(pass_index)
        self.offset_head = network.offset_head(pass_index)
        self.prepared = self.head.prepare(vectors)
        self.prepared_offsets = self.offset_head.prepare(vectors) if self.offset_head else None

    def scorers(self) -> tuple[Scorer, Scorer]:
        """Return the scorer of greedy search, and that of a beam, which has the offsets too. Use no autocast there."""
        score = self.head.scorer(self.prepared, self.word_slots, self.slots)
        if not isinstance(score, TableScorer):
            score = partial(self._checked, score)
        offsets = None
        if self.offset_head:
            offsets = self.offset_head.scorer(self.prepared_offsets, self.word_slots, self.slots)
        return score, with_offsets(score, offsets)

    def _checked(self, score: Scorer, contexts: np.ndarray) -> np.ndarray:
        scores = score(contexts)
        self._check(scores.shape, len(contexts))
        return scores

    def scores(self, contexts: np.ndarray, cells: np.ndarray) -> Tensor:
        """Return some of the contexts' scores, with gradients. A cell is an index into [contexts, kinds], flattened."""
        scores = self._in_parts(self.head, self.prepared, contexts)
        self._check(scores.shape, len(contexts))
        return scores.float().flatten()[indices(cells, self.vectors.device)]

    def offsets(self, contexts: np.ndarray, cells: np.ndarray) -> Tensor:
        """Return the offsets from global training in the same way. They are 0 if the model has none."""
        if self.offset_head is None:
            return torch.zeros(len(cells), device=self.vectors.device)
        offsets = self._in_parts(self.offset_head, self.prepared_offsets, contexts)
        return offsets.flatten()[indices(cells, self.vectors.device)]

    def _in_parts(self, head: Head, prepared: object, contexts: np.ndarray) -> Tensor:
        """Score the contexts. Very many go in parts, which the backward pass computes again.

        Systems that score every pair of words would otherwise keep gigabytes for a long sentence.
        """

        def score(part: np.ndarray) -> Tensor:
            with full_precision(self.vectors):
                return head(prepared, Contexts(indices(part, self.vectors.device), self.word_slots, self.slots))

        if len(contexts) <= _CONTEXTS_AT_ONCE:
            return score(contexts)
        parts = np.array_split(contexts, len(contexts) // _CONTEXTS_AT_ONCE + 1)
        return torch.cat([checkpoint(score, part, use_reentrant=False) for part in parts])

    def _check(self, shape: tuple[int, ...], count: int) -> None:
        if shape != (count, self.kinds):
            wanted = f"[contexts, kinds], here {[count, self.kinds]}"
            raise NparseError(f"the head {type(self.head).__name__} must return scores {wanted}, not {list(shape)}")
