"""The MLP's score plus a bilinear score for the arc that a move builds (after Dozat and Manning 2017)."""

from torch import Tensor, nn
from torch.nn import functional

from nparse.config.schema import DropoutRate, Size
from nparse.model.heads.base import Contexts
from nparse.model.heads.mlp import MLPHead


class BiaffineHead(MLPHead):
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

    def prepare(self, vectors: Tensor) -> tuple[Tensor, Tensor, Tensor]:  # type: ignore[override]
        as_head, as_dependent = self.dropout(functional.leaky_relu(self.roles(vectors), 0.1)).chunk(2, dim=1)
        return super().prepare(vectors), as_head.float().contiguous(), self.bilinear(as_dependent).float() * self.scale

    def forward(self, prepared: tuple[Tensor, Tensor, Tensor], contexts: Contexts) -> Tensor:  # type: ignore[override]
        table, as_head, as_dependent = prepared
        scores = super().forward(table, contexts)
        heads, dependents = contexts.heads.flatten(), contexts.dependents.flatten()
        moves = dependents.nonzero()[:, 0]
        arcs = as_head.index_select(0, heads[moves]) * as_dependent.index_select(0, dependents[moves])
        return scores.flatten().scatter_add(0, moves, arcs.sum(1)).view_as(scores)
