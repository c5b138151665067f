"""One hidden layer over the words and flags of a context."""

from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from nparse.config.schema import DropoutRate, Size
from nparse.model.device import full_precision
from nparse.model.dropout import Dropout
from nparse.model.heads.base import Contexts, Head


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
        hidden = functional.embedding_bag(contexts.cells, prepared, mode="sum")
        with full_precision(prepared):
            return self.output(self.dropout(hidden.relu()))

    def scorer(self, prepared: Tensor, word_slots: int, slots: int) -> Callable[[np.ndarray], np.ndarray]:
        """The same scores with fewer calls, since each call's overhead counts."""
        if type(self).forward is not MLPHead.forward:
            return super().scorer(prepared, word_slots, slots)
        table, weight, bias = prepared.detach(), self.output.weight.detach().T, self.output.bias.detach()

        def score(numbers: np.ndarray) -> np.ndarray:
            rows = torch.from_numpy(numbers[:, :slots].ravel()).to(table.device)
            starts = torch.from_numpy(np.arange(0, len(rows), slots, dtype=np.int32)).to(table.device)
            return torch.addmm(bias, torch.embedding_bag(table, rows, starts)[0].relu_(), weight).cpu().numpy()

        return score
