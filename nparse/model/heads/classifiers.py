"""The classifiers over the encoder's vectors: moves, labels and tags."""

from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from nparse.data.vocabulary import Vocabulary, tag_parts
from nparse.model.device import full_precision
from nparse.model.dropout import Dropout


class TransitionHead(nn.Module):
    """Each vector is projected once for each slot. A context's hidden layer is then a sum of table rows."""

    def __init__(self, input_size: int, size: int, slots: int, kinds: int, dropout: float) -> None:
        super().__init__()
        self.size = size
        self.projection = nn.Linear(input_size, slots * size, bias=False)
        self.dropout = Dropout(dropout)
        self.output = nn.Linear(size, kinds)

    def table(self, vectors: Tensor) -> Tensor:
        return self.projection(vectors).float().view(-1, self.size)

    def scorer(self, table: Tensor) -> Callable[[np.ndarray], np.ndarray]:
        """From contexts to scores [context, kind], for the steps of a search. Each call's overhead counts."""
        table, weight, bias = table.detach(), self.output.weight.detach().T, self.output.bias.detach()

        def score(contexts: np.ndarray) -> np.ndarray:
            rows = torch.from_numpy(contexts.ravel()).to(table.device)
            starts = torch.from_numpy(np.arange(0, contexts.size, contexts.shape[1], dtype=np.int32)).to(table.device)
            return torch.addmm(bias, torch.embedding_bag(table, rows, starts)[0].relu_(), weight).cpu().numpy()

        return score

    def forward(self, table: Tensor, contexts: Tensor) -> Tensor:
        """The same scores, with dropout and gradients."""
        hidden = functional.embedding_bag(contexts, table, mode="sum")
        with full_precision(table):
            return self.output(self.dropout(hidden.relu()))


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

    def forward(self, vectors: Tensor, heads: Tensor, dependents: Tensor, root_row: int) -> tuple[Tensor, ...]:
        """`heads` and `dependents` are rows of `vectors`."""
        projected = self.projection(vectors).view(2 * len(vectors), -1)
        hidden = projected.index_select(0, 2 * heads) + projected.index_select(0, 2 * dependents + 1)
        hidden = hidden + self.direction((heads < dependents).long())
        with full_precision(hidden):
            labels, marks, arcs = self.output(self.dropout(hidden.relu())).split(self.parts, dim=1)
        return labels + self.penalties.index_select(0, (heads == root_row).long()), marks, arcs[:, 0]


class Tagger(nn.Module):
    """Picks UPOS, XPOS and FEATS as one tag. Tags share the weights of their parts, so rare ones are learnt too."""

    def __init__(self, input_size: int, vocabulary: Vocabulary) -> None:
        super().__init__()
        parts: dict[object, int] = {}
        bags = [[parts.setdefault(part, len(parts)) for part in [*tag_parts(tag), tag]] for tag in vocabulary.tags]
        self.parts = nn.EmbeddingBag(len(parts), input_size + 1, mode="sum")
        nn.init.zeros_(self.parts.weight)
        self.members: Tensor
        self.starts: Tensor
        self.register_buffer("members", torch.tensor([part for bag in bags for part in bag]), persistent=False)
        self.register_buffer("starts", torch.tensor([0, *map(len, bags[:-1])]).cumsum(0), persistent=False)

    def forward(self, vectors: Tensor) -> Tensor:
        weights = self.parts(self.members, self.starts)
        return functional.linear(vectors, weights[:, 1:], weights[:, 0])
