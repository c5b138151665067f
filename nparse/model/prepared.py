"""The heads of one pass, ready to score the states of one batch."""

import numpy as np
import torch
from torch import Tensor

from nparse.errors import NparseError
from nparse.model.device import full_precision
from nparse.model.heads.base import Contexts
from nparse.model.model import Scorer
from nparse.model.network import Network
from nparse.model.padding import indices
from nparse.transitions.core.base import System


class PreparedHeads:
    def __init__(self, network: Network, turn: int, stage: System, vectors: Tensor) -> None:
        self.vectors, self.kinds = vectors, len(stage.kinds)
        self.shape = (stage.word_slots, stage.word_slots + stage.flag_slots)
        self.head, self.offset_head = network.head(turn), network.offset_head(turn)
        self.prepared = self.head.prepare(vectors)
        self.prepared_offsets = self.offset_head.prepare(vectors) if self.offset_head else None

    def scorers(self) -> tuple[Scorer, Scorer]:
        """That of greedy search, and that of a beam, which also gets the offsets. Call them without autocast."""
        unchecked = self.head.scorer(self.prepared, *self.shape)

        def score(contexts: np.ndarray) -> np.ndarray:
            scores = unchecked(contexts)
            self._check(scores.shape, len(contexts))
            return scores

        if self.offset_head is None:
            return score, score
        offsets = self.offset_head.scorer(self.prepared_offsets, *self.shape)
        return score, lambda contexts: np.hstack([score(contexts), offsets(contexts)])

    def scores(self, contexts: np.ndarray, cells: np.ndarray) -> Tensor:
        """The scores in these cells, with gradients."""
        with full_precision(self.vectors):
            scores = self.head(self.prepared, self._wrap(contexts))
        self._check(scores.shape, len(contexts))
        return scores.float().flatten()[indices(cells, self.vectors.device)]

    def offsets(self, contexts: np.ndarray, cells: np.ndarray) -> Tensor:
        if self.offset_head is None:
            return torch.zeros(len(cells), device=self.vectors.device)
        offsets = self.offset_head(self.prepared_offsets, self._wrap(contexts))
        return offsets.flatten()[indices(cells, self.vectors.device)]

    def _wrap(self, contexts: np.ndarray) -> Contexts:
        return Contexts(indices(contexts, self.vectors.device), *self.shape)

    def _check(self, shape: tuple[int, ...], count: int) -> None:
        if shape != (count, self.kinds):
            wanted = f"[contexts, kinds], here {[count, self.kinds]}"
            raise NparseError(f"the head {type(self.head).__name__} must return scores {wanted}, not {list(shape)}")
