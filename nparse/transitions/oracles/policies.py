"""Oracle policies: which of the moves that a system's oracle has judged are taught, and which one is followed."""

from collections.abc import Sequence
from random import Random
from typing import Annotated, ClassVar, Literal

from nparse.config.schema import Share
from nparse.config.values import Between
from nparse.transitions.core.base import Move
from nparse.transitions.core.state import State


class OraclePolicy:
    """Chooses the path through each training sentence. As it is, it follows the best-scoring correct move.

    Override `explore_rate` to follow the model's own choice now and then, or `choose` to pick every move yourself.
    """

    config_group: ClassVar[str] = "oracle"
    canonical = False
    """Only the first correct move is taught as correct."""
    leaves_gold_path = False
    """It may follow a wrong move, so it needs a system with a dynamic oracle."""
    samples = True
    """When exploring, it draws from the model's distribution. Otherwise it takes the model's best move."""
    progress = 0.0
    """How far training has come, from 0 to 1. It is set before each batch."""

    def explore_rate(self, epoch: int) -> float:
        """The probability of following the model instead of the oracle. Epochs count from 1."""
        return 0.0

    def choose(self, state: State, moves: Sequence[Move], epoch: int, random: Random) -> Move | None:
        """The move to follow, or None to leave it to `explore_rate`.

        Each move has the model's `score`, and a `cost` that is 0 for the correct ones. Use `random` for any chance,
        so that a seed repeats the run.
        """
        return None


class Static(OraclePolicy):
    """One derivation for each tree."""

    canonical = True


class Dynamic(OraclePolicy):
    """After `warmup` epochs, follows the model with probability `explore`."""

    leaves_gold_path = True

    def __init__(
        self,
        explore: Share = 1.0,
        warmup: Annotated[int, Between(0, 2**32)] = 1,
        policy: Literal["sample", "argmax"] = "sample",
    ) -> None:
        self.explore, self.warmup, self.samples = explore, warmup, policy == "sample"

    def explore_rate(self, epoch: int) -> float:
        return self.explore if epoch > self.warmup else 0.0


class Teacher(Dynamic):
    """Explores as `Dynamic` does, and learns a teacher's distribution over the moves (Liu et al. 2018).

    On gold trees the teacher has this `weight`, and the system's oracle the rest. On raw text it has all.
    """

    leaves_gold_path = False  # with a system that has no dynamic oracle, it explores only raw text

    def __init__(
        self,
        weight: Share = 0.5,
        explore: Share = 1.0,
        warmup: Annotated[int, Between(0, 2**32)] = 1,
        policy: Literal["sample", "argmax"] = "sample",
    ) -> None:
        super().__init__(explore, warmup, policy)
        self.weight = weight
