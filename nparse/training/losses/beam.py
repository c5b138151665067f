"""The global loss: the gold derivations' share of a beam (Andor et al. 2016)."""

from typing import Literal

from nparse.training.losses.local import NegativeLogLikelihood


class BeamLoss(NegativeLogLikelihood):
    whole_derivations = True

    def __init__(self, update: Literal["max_violation", "early"] = "max_violation") -> None:
        super().__init__()
        self.updates_early = update == "early"
