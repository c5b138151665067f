"""How `system=graph` is learnt: each word chooses its head among all the others."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor

from nparse.model.arcs import arc_scores, distances, node_rows
from nparse.model.base import EncodedBatch
from nparse.model.torch.padding import indices
from nparse.training.data.examples import Example
from nparse.training.losses.base import Choices
from nparse.training.move_objectives import MoveObjective
from nparse.transitions.oracles.policies import Teacher


class ArcObjective(MoveObjective):
    """To the loss, a word's possible heads are one group of alternatives."""

    def of_batch(
        self, examples: Sequence[Example], vectors: Tensor, first_words: list[int], teacher: EncodedBatch | None
    ) -> Tensor:
        scorer, device = self.model.network.arc_scorer, vectors.device
        assert scorer is not None
        rows, is_arc = node_rows(list(map(len, examples)), first_words)
        gold = np.full(rows.shape, -1)
        for at, example in enumerate(examples):
            gold[at, 1 : len(example) + 1] = example.heads if len(example) > 1 else -1
        places = np.flatnonzero(is_arc & (gold >= 0)[:, :, None])
        words, heads = np.divmod(places, rows.shape[1])
        scores = scorer.scores(vectors, indices(rows, device), indices(distances(rows.shape[1]).copy(), device))
        costs, groups = (heads != gold.ravel()[words]).astype(np.int64), np.cumsum(heads == 0) - 1
        choices = Choices(scores.flatten()[indices(places, device)], indices(costs, device), indices(groups, device))
        if teacher is None or not choices.count:
            return self._loss_of(choices)
        assert isinstance(self.policy, Teacher)
        with torch.inference_mode():
            teachers_scores = arc_scores(teacher.arc_factors(), rows).ravel()[places]
        return self._taught(choices, teachers_scores, 1.0 if examples[0].is_raw else self.policy.weight)
