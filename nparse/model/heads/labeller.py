"""Labels the arcs of a finished tree."""

import torch
from torch import Tensor, nn

from nparse.data.vocabulary import Vocabulary
from nparse.model.device import full_precision
from nparse.model.dropout import Dropout
from nparse.model.features import ROOT_ROW


class Labeller(nn.Module):
    """Scores an arc's labels, its transform marks, and the arc itself for choosing a postponed word's head."""

    def __init__(self, input_size: int, size: int, vocabulary: Vocabulary, dropout: float) -> None:
        super().__init__()
        self.parts = [len(vocabulary.labels), len(vocabulary.marks), 1]
        self.projection = nn.Linear(input_size, 2 * size)
        self.direction = nn.Embedding(2, size)
        nn.init.zeros_(self.direction.weight)
        self.dropout = Dropout(dropout)
        self.output = nn.Linear(size, sum(self.parts))
        allowed = [
            [label in group for label in vocabulary.labels]
            for group in (vocabulary.inner_labels, vocabulary.root_labels)
        ]
        self.penalties: Tensor
        self.register_buffer("penalties", torch.where(torch.tensor(allowed), 0.0, -1e9), persistent=False)

    def forward(self, vectors: Tensor, heads: Tensor, dependents: Tensor) -> tuple[Tensor, ...]:
        """`heads` and `dependents` are rows of `vectors`."""
        projected = self.projection(vectors).view(2 * len(vectors), -1)
        hidden = projected.index_select(0, 2 * heads) + projected.index_select(0, 2 * dependents + 1)
        hidden = hidden + self.direction((heads < dependents).long())
        with full_precision(hidden):
            labels, marks, arcs = self.output(self.dropout(hidden.relu())).split(self.parts, dim=1)
        return labels + self.penalties.index_select(0, (heads == ROOT_ROW).long()), marks, arcs[:, 0]
