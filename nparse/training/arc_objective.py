"""How `system=graph` is learnt: each word chooses its head among all the others."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor

from nparse.model.arcs import arc_scores, node_rows
from nparse.model.base import EncodedBatch
from nparse.model.torch.padding import indices
from nparse.training.data.examples import Example
from nparse.training.losses.base import Choices
from nparse.training.move_objectives import MoveObjective
from nparse.transitions.core.state import NONE
from nparse.transitions.oracles.policies import Teacher


class ArcObjective(MoveObjective):
    """To the loss, a word's possible heads are one group of alternatives."""

    def of_batch(
        self, examples: Sequence[Example], vectors: Tensor, first_words: list[int], teacher: EncodedBatch | None
    ) -> Tensor:
        """Return the loss of the batch's heads. With a `teacher`, its distribution over them is learnt too."""
        scorer = self.model.network.arc_scorer
        assert scorer is not None
        rows, is_arc = node_rows(list(map(len, examples)), first_words)
        gold = np.full(rows.shape, NONE)
        for index, example in enumerate(examples):
            if len(example) > 1:  # a lone word has no choice
                gold[index, 1 : len(example) + 1] = example.heads
        places = np.flatnonzero(is_arc & (gold != NONE)[:, :, None])
        words, heads = np.divmod(places, rows.shape[1])
        costs = (heads != gold.ravel()[words]).astype(np.int64)
        groups = np.cumsum(heads == 0) - 1  # each word's alternatives begin with the root
        device = vectors.device
        scores = scorer.scores(vectors, rows).flatten()[indices(places, device)]
        choices = Choices(scores, indices(costs, device), indices(groups, device))
        if teacher is None or not choices.count:
            return self._loss_of(choices)
        assert isinstance(self.policy, Teacher)
        with torch.inference_mode():
            teachers_scores = arc_scores(teacher.arc_factors(), rows).ravel()[places]
        return self._taught(choices, teachers_scores, weight=1.0 if examples[0].is_raw else self.policy.weight)
