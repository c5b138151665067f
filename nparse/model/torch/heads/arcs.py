"""The head that scores every arc of a sentence at once, for `system=graph` and `loss=crf`."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from nparse.model.arcs import DISTANCES, distances
from nparse.model.torch.heads.base import Head
from nparse.model.torch.operations import Dropout
from nparse.model.torch.padding import indices


class ArcScorer(Head):
    """An arc's score is the product of its two words' factors, plus its dependent's score for that distance."""

    def __init__(self, input_size: int, arc_size: int, dropout: float) -> None:
        super().__init__()
        self.projection = nn.Linear(input_size, 2 * arc_size)
        self.dropout = Dropout(dropout)
        self.scale = arc_size**-0.5
        self.bilinear = nn.Linear(arc_size, arc_size + DISTANCES)
        nn.init.zeros_(self.bilinear.weight)
        nn.init.zeros_(self.bilinear.bias)

    def prepare(self, vectors: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Return each row's factor as a head, its factor as a dependent, and its scores by distance."""
        as_head, as_dependent = self.dropout(functional.leaky_relu(self.projection(vectors), 0.1)).chunk(2, dim=1)
        mapped = self.bilinear(as_dependent).float()
        return as_head.float(), mapped[:, DISTANCES:] * self.scale, mapped[:, :DISTANCES]

    def scores(self, vectors: Tensor, rows: np.ndarray) -> Tensor:
        """Score every arc as `nparse.model.arcs.arc_scores` does, but with gradients."""
        nodes = indices(rows, vectors.device).flatten()
        buckets = indices(distances(rows.shape[1]).copy(), vectors.device)
        as_head, as_dependent, by_distance = (
            table.index_select(0, nodes).view(*rows.shape, -1) for table in self.prepare(vectors)
        )
        with torch.autocast(vectors.device.type, enabled=False):
            return as_dependent @ as_head.transpose(1, 2) + by_distance.gather(2, buckets.expand(len(rows), -1, -1))
