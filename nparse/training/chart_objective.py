"""How `loss=crf` is learnt: the chart sums over all of a sentence's derivations, and over those of its gold tree."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor

from nparse.data.sentence import Arc
from nparse.decoding.exact.pairs import Pairs
from nparse.decoding.exact.table import Table
from nparse.model.arcs import node_rows
from nparse.model.base import EncodedBatch
from nparse.model.torch.padding import indices
from nparse.model.torch.prepared import PreparedHeads
from nparse.training.data.examples import Example
from nparse.training.losses.base import Choices
from nparse.training.move_objectives import MoveObjective
from nparse.transitions.core.state import NONE
from nparse.transitions.satisfiability import projective_part, required_heads
from nparse.transitions.systems.arc_hybrid import ArcHybrid


class ChartObjective(MoveObjective):
    """To the loss, the batch is one group of two alternatives: its gold derivations, and all its derivations."""

    def of_batch(
        self, examples: Sequence[Example], vectors: Tensor, first_words: list[int], teacher: EncodedBatch | None
    ) -> Tensor:
        """Return the loss of the batch's trees. A teacher is never asked: this loss learns from its trees alone."""
        system = self.model.system
        assert isinstance(system, ArcHybrid)
        pairs = Pairs(system, list(map(len, examples)), first_words)
        scores = self._scores(pairs, vectors)
        tables = pairs.tables(pairs.legal_weights(scores.detach().cpu().numpy()))
        gold = [table.with_heads(_reachable_heads(example, system)) for table, example in zip(tables, examples)]
        totals = torch.stack([_log_total(gold, scores), _log_total(tables, scores)])
        costs = torch.arange(2, device=scores.device)
        return self._loss_of(Choices(totals, costs, groups=torch.zeros_like(costs)))

    def _scores(self, pairs: Pairs, vectors: Tensor) -> Tensor:
        """Return the scores [row, pair] that `Pairs.legal_weights` takes, with gradients."""
        network = self.model.network
        assert network.arc_scorer is not None
        heads = PreparedHeads(network, 0, pairs.system, vectors)
        moves = heads.scores(pairs.contexts, np.arange(len(pairs.contexts) * heads.kinds))
        shift, left, right = moves.view(-1, heads.kinds).T
        rows, _ = node_rows(pairs.lengths, pairs.first_words)
        arcs = network.arc_scorer.scores(vectors, rows).flatten()
        leftward, rightward = (arcs.index_select(0, indices(places, arcs.device)) for places in pairs.arc_places())
        return torch.stack([shift, left + leftward, right, rightward])


def _reachable_heads(example: Example, system: ArcHybrid) -> list[int]:
    """Return the example's heads. A partial tree is not lifted, so those of its arcs that cross others are left out."""
    if example.gold.derivable:
        return example.heads
    arcs = [Arc(head, word) for word, head in enumerate(example.heads, 1) if head != NONE]
    return required_heads(len(example), projective_part(len(example), arcs, system.single_root))


def _log_total(tables: Sequence[Table], scores: Tensor) -> Tensor:
    """Return the sum of the tables' `log_total`, as a function of the scores that they were made from."""
    totals, gradients = zip(*(table.log_total_and_gradient() for table in tables))
    gradient = torch.from_numpy(np.hstack(gradients).astype(np.float32)).to(scores.device)
    # It has the chart's value and the chart's gradient.
    return sum(totals) + (gradient * (scores - scores.detach())).sum()
