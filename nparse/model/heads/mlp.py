"""One hidden layer over the words and flags of a context."""

from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor, nn

from nparse.config.schema import DropoutRate, Size
from nparse.model.device import full_precision
from nparse.model.dropout import Dropout
from nparse.model.heads.base import Contexts, Head
from nparse.model.padding import indices
from nparse.model.pooling import summed_rows
from nparse.transitions.search.table import TableScorer


class MLPHead(Head):
    """Each vector is projected once for each slot. A context's hidden layer is then a sum of table rows."""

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
        """Without dropout, also in training."""
        if not self.is_plain:
            return super().scorer(prepared, word_slots, slots)
        table, weight, bias = prepared.detach(), self.output.weight.detach(), self.output.bias.detach()
        if table.is_cpu:
            return TableScorer(table.contiguous().numpy(), weight.numpy(), bias.numpy(), slots)

        def score(numbers: np.ndarray) -> np.ndarray:
            hidden = summed_rows(table, indices(numbers[:, :slots], table.device))
            return torch.addmm(bias, hidden.relu_(), weight.T).cpu().numpy()

        return score
