"""A model's view of single states, for tracing."""

from collections.abc import Callable, Sequence

import numpy as np

from nparse.model.model import Model, Reading
from nparse.transitions.search.lockstep import Hypothesis, LockStep


def move_probabilities(
    model: Model, reading: Reading, turn: int, built: Sequence[int] | None
) -> Callable[[Hypothesis], list[float]]:
    """Gives the probabilities of the listed moves of a state of the one sentence that was read, in the pass `turn`."""
    score = reading.scorers(turn, [built] if built else None)[0]

    def probabilities(item: Hypothesis) -> list[float]:
        if item.moves.count == 1:
            return [1.0]
        driver = LockStep(model.system.stages()[turn], [item])
        if model.reads_arcs:
            driver.list_arcs()
        chosen = score(driver.contexts()).ravel()[[move.cell for move in item.moves.to_list()]]
        shares = np.exp(chosen - chosen.max())
        return (shares / shares.sum()).tolist()

    return probabilities
