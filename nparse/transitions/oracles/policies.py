"""Oracle policies: which of the moves that a system's oracle has judged are taught, and which one is followed."""

from collections.abc import Sequence
from random import Random
from typing import Annotated, ClassVar, Literal

from nparse.config.schema import Share
from nparse.config.values import Between
from nparse.transitions.core.base import Move
from nparse.transitions.core.state import State


class OraclePolicy:
    """Chooses the path through each training sentence. This class itself follows the best-scoring correct move.

    A subclass overrides `explore_rate` to follow the model's own choice now and then, or `choose` to pick every move
    itself. `@nparse.register("name")` offers it as `oracle=name`, and its constructor's arguments become settings.
    """

    config_group: ClassVar[str] = "oracle"
    canonical = False
    """Whether only the first correct move is taught as correct."""
    leaves_gold_path = False
    """Whether it may follow a wrong move. It then needs a system with a dynamic oracle."""
    samples = True
    """Whether exploring draws from the model's distribution. Otherwise it takes the model's best move."""
    progress = 0.0
    """How far training has come, from 0 to 1. It is set before each batch."""

    def explore_rate(self, epoch: int) -> float:
        """Return the probability, in each state, of following the model instead of the oracle. Epochs count from 1.

        Above 0, training raises an NparseError unless the system has a dynamic oracle.
        """
        return 0.0

    def choose(self, state: State, moves: Sequence[Move], epoch: int, random: Random) -> Move | None:
        """Return the move to follow, or None to leave the choice to `explore_rate`.

        Training raises an NparseError if the result is not one of the `moves`, or if it is a wrong move and the system
        has no dynamic oracle.

        Args:
            state: The state to move on from. It must not be changed.
            moves: The legal moves that the oracle can go on from. Each has the model's `score`, and a `cost` that is 0
                for the correct ones.
            epoch: The epoch, counted from 1.
            random: The source for any chance, so that a seed repeats the run.
        """
        return None


class Static(OraclePolicy):
    """`oracle=static`: teaches one derivation for each tree, by always taking the first correct move."""

    canonical = True


class Dynamic(OraclePolicy):
    """`oracle=dynamic`: follows the model's own moves, wrong ones too, and teaches the best way on from there.

    Args:
        explore: The probability, in each state, of following the model.
        warmup: The number of first epochs in which it follows only correct moves.
        policy: Which of the model's moves is followed: one drawn from its distribution or, with `argmax`, its best.
    """

    leaves_gold_path = True

    def __init__(
        self,
        explore: Share = 1.0,
        warmup: Annotated[int, Between(0, 2**32)] = 1,
        policy: Literal["sample", "argmax"] = "sample",
    ) -> None:
        self.explore = explore
        self.warmup = warmup
        self.samples = policy == "sample"

    def explore_rate(self, epoch: int) -> float:
        """Return `explore` after the warm-up, and 0 during it."""
        return self.explore if epoch > self.warmup else 0.0


class Teacher(Dynamic):
    """`oracle=teacher`: explores as `Dynamic` does, and learns a teacher's distribution (Liu et al. 2018).

    Args:
        weight: The teacher's share of the loss for moves on gold trees. The system's oracle has the rest. On raw text
            the teacher has all.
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
