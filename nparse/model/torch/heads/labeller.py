"""Labels the arcs of a finished tree."""

import torch
from torch import Tensor, nn

from nparse.data.vocabulary import Vocabulary
from nparse.model.inputs import ROOT_ROW
from nparse.model.torch.device import full_precision
from nparse.model.torch.operations import Dropout


class Labeller(nn.Module):
    """Scores an arc's labels, its transform marks, and the arc itself for choosing a postponed word's head."""

    def __init__(self, input_size: int, size: int, vocabulary: Vocabulary, dropout: float, sees_tree: bool) -> None:
        super().__init__()
        self.parts = [len(vocabulary.labels), len(vocabulary.marks), 1]
        self.projection = nn.Linear(input_size, 2 * size)
        self.direction = nn.Embedding(2, size)
        nn.init.zeros_(self.direction.weight)
        self.dropout = Dropout(dropout)
        self.output = nn.Linear(size, sum(self.parts))
        self.surroundings = Surroundings(input_size, size) if sees_tree else None
        allowed = [
            [label in group for label in vocabulary.labels]
            for group in (vocabulary.inner_labels, vocabulary.root_labels)
        ]
        self.penalties: Tensor
        self.register_buffer("penalties", torch.where(torch.tensor(allowed), 0.0, -1e9), persistent=False)

    def hidden_layers(self) -> list[nn.Module]:
        if self.surroundings is None:
            return [self.projection]
        return [self.projection, self.surroundings.projection]

    def forward(
        self, vectors: Tensor, rows: Tensor, parents: Tensor, heads: Tensor, dependents: Tensor
    ) -> tuple[Tensor, ...]:
        """Return the scores of each arc's labels, of its marks, and of itself. The indices are those of `Arcs`."""
        head_rows, word_rows = rows[heads], rows[dependents]
        projected = self.projection(vectors).view(-1, self.direction.embedding_dim)
        hidden = projected.index_select(0, 2 * head_rows) + projected.index_select(0, 2 * word_rows + 1)
        hidden = hidden + self.direction((head_rows < word_rows).long())
        with full_precision(hidden):
            if self.surroundings is not None:
                hidden = hidden + self.surroundings(vectors.float(), rows, parents, heads, dependents)
            labels, marks, arcs = self.output(self.dropout(hidden.relu())).split(self.parts, dim=1)
        return labels + self.penalties.index_select(0, (head_rows == ROOT_ROW).long()), marks, arcs[:, 0]


class Surroundings(nn.Module):
    """What the finished tree adds to an arc: the word's children, its siblings, and its head's head."""

    def __init__(self, input_size: int, size: int) -> None:
        super().__init__()
        self.projection = nn.Linear(input_size, 3 * size)
        # Zero at first, so that a checkpoint without it can be fine-tuned into one with it.
        self.output = nn.Linear(3 * size, size, bias=False)
        nn.init.zeros_(self.output.weight)

    def forward(self, vectors: Tensor, rows: Tensor, parents: Tensor, heads: Tensor, dependents: Tensor) -> Tensor:
        roles = self.projection(vectors).relu().index_select(0, rows)
        totals = torch.zeros_like(roles).scatter_add(0, parents[:, None].expand_as(roles), roles)
        children = totals.index_select(0, dependents).chunk(3, dim=1)[0]
        own_share = roles.index_select(0, dependents) * (parents[dependents] == heads)[:, None]
        siblings = (totals.index_select(0, heads) - own_share).chunk(3, dim=1)[1] * (heads > 0)[:, None]
        grandparent = roles.index_select(0, parents[heads]).chunk(3, dim=1)[2]
        return self.output(torch.cat([children.tanh(), siblings.tanh(), grandparent], dim=1))
