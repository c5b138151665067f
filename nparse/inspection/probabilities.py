"""A model's view of single states, for tracing."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import torch

from nparse.data.sentence import Sentence
from nparse.model.model import Model
from nparse.transitions.search.lockstep import Hypothesis, LockStep


@torch.no_grad()
def move_probabilities(
    model: Model, sentence: Sentence, turn: int, built: Sequence[int] | None
) -> Callable[[Hypothesis], list[float]]:
    """Gives the probabilities of the listed moves of a state of `sentence`, in the pass `turn`."""
    vectors = model.network.encode([sentence], [0])
    head: Any = model.network.stages[turn]
    score = head.scorer(head.table(model.network.with_earlier_arcs(vectors, [built], [0]) if built else vectors))

    def probabilities(item: Hypothesis) -> list[float]:
        if item.moves.count == 1:
            return [1.0]
        scores = score(LockStep(model.system.stages()[turn], [item]).contexts()).ravel()
        chosen = scores[[move.cell for move in item.moves.to_list()]]
        shares = np.exp(chosen - chosen.max())
        return (shares / shares.sum()).tolist()

    return probabilities
