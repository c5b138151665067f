"""The heads that score moves."""

from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from nparse.config.schema import DropoutRate, Size
from nparse.model.torch.device import full_precision
from nparse.model.torch.heads.base import Contexts, Head
from nparse.model.torch.operations import Dropout, summed_rows
from nparse.model.torch.padding import indices
from nparse.transitions.search.table import TableScorer


class MLPHead(Head):
    """Scores moves with one hidden layer over the context's vectors.

    Each vector is projected once for each slot. A context's hidden layer is then a sum of table rows.

    Args:
        size: The number of hidden units. By default it is `encoder.head_size`.
        dropout: The dropout on them. By default it is `encoder.dropout`.
    """

    def __init__(
        self, input_size: int, word_slots: int, kinds: int, size: Size | None = None, dropout: DropoutRate | None = None
    ) -> None:
        """A `size` or `dropout` of None is filled in from the encoder's settings."""
        super().__init__()
        assert size is not None and dropout is not None
        self.size = size
        self.projection = nn.Linear(input_size, word_slots * size, bias=False)
        self.dropout = Dropout(dropout)
        self.output = nn.Linear(size, kinds)

    def prepare(self, vectors: Tensor) -> Tensor:
        return self.projection(vectors).float().view(-1, self.size)

    def forward(self, prepared: Tensor, contexts: Contexts) -> Tensor:
        hidden = summed_rows(prepared, contexts.cells)
        with full_precision(prepared):
            return self.output(self.dropout(hidden.relu()))

    @property
    def is_plain(self) -> bool:
        """Whether a `TableScorer` gives the same scores."""
        return type(self).forward is MLPHead.forward and type(self).prepare is MLPHead.prepare

    def scorer(self, prepared: Tensor, word_slots: int, slots: int) -> Callable[[np.ndarray], np.ndarray]:
        """Return a scorer that reads the table directly. It has no dropout, even in training."""
        if not self.is_plain:
            return super().scorer(prepared, word_slots, slots)
        table = prepared.detach()
        weight = self.output.weight.detach()
        bias = self.output.bias.detach()
        if table.is_cpu:
            return TableScorer(table.contiguous().numpy(), weight.numpy(), bias.numpy(), slots)

        def score(numbers: np.ndarray) -> np.ndarray:
            hidden = summed_rows(table, indices(numbers[:, :slots], table.device))
            return torch.addmm(bias, hidden.relu_(), weight.T).cpu().numpy()

        return score


class BiaffineHead(MLPHead):
    """Adds to the MLP's score of a move a biaffine score of the arc that the move builds.

    Args:
        arc_size: The width of a word's vector as a head, and of that as a dependent.
    """

    reads_arcs = True

    def __init__(
        self,
        input_size: int,
        word_slots: int,
        kinds: int,
        size: Size | None = None,
        dropout: DropoutRate | None = None,
        arc_size: Size = 64,
    ) -> None:
        super().__init__(input_size, word_slots, kinds, size, dropout)
        self.roles = nn.Linear(input_size, 2 * arc_size)
        # Zero at first, so that a trained MLP head can be fine-tuned into this one without loss.
        self.bilinear = nn.Linear(arc_size, arc_size)
        nn.init.zeros_(self.bilinear.weight)
        nn.init.zeros_(self.bilinear.bias)
        self.scale = arc_size**-0.5

    def prepare(self, vectors: Tensor) -> Any:
        as_head, as_dependent = self.dropout(functional.leaky_relu(self.roles(vectors), 0.1)).chunk(2, dim=1)
        return super().prepare(vectors), as_head.float().contiguous(), self.bilinear(as_dependent).float() * self.scale

    def forward(self, prepared: Any, contexts: Contexts) -> Tensor:
        table, as_head, as_dependent = prepared
        scores = super().forward(table, contexts)
        heads, dependents = contexts.heads.flatten(), contexts.dependents.flatten()
        moves = dependents.nonzero()[:, 0]
        arcs = as_head.index_select(0, heads[moves]) * as_dependent.index_select(0, dependents[moves])
        return scores.flatten().scatter_add(0, moves, arcs.sum(1)).view_as(scores)


class PairHead(MLPHead):
    """The MLP for a system that shows it only the top of the stack, the front of the buffer and their distance.

    Args:
        arc_size: The width of a word's vector in the biaffine score of its arc, which a move also gets with `loss=crf`.
    """

    def __init__(
        self,
        input_size: int,
        word_slots: int,
        kinds: int,
        size: Size | None = None,
        dropout: DropoutRate | None = None,
        arc_size: Size = 64,
    ) -> None:
        super().__init__(input_size, word_slots, kinds, size, dropout)
        self.arc_size = arc_size
