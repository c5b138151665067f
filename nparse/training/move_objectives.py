"""How the moves of one pass are learnt: roll the system out without gradients, then score its states in one call."""

from collections import Counter
from dataclasses import dataclass
from functools import partial
from random import Random

import numpy as np
import torch
from torch import Tensor

from nparse.config.schema import TrainConfig
from nparse.decoding.search import drive
from nparse.errors import NparseError
from nparse.model.base import Scorer
from nparse.model.torch.device import full_precision
from nparse.model.torch.model import TorchModel
from nparse.model.torch.padding import indices
from nparse.model.torch.prepared import PreparedHeads
from nparse.training.config.losses import picks_moves
from nparse.training.losses.base import Choices, Loss, Paths
from nparse.transitions.core.base import System
from nparse.transitions.oracles.policies import OraclePolicy, Teacher
from nparse.transitions.search.beam_rollout import BeamRollout
from nparse.transitions.search.lockstep import Hypothesis, LockStep
from nparse.transitions.search.rollout import Rollout


@dataclass
class Pass:
    """One pass over a batch, whose sentences are all gold or all raw."""

    system: System
    heads: PreparedHeads
    items: list[Hypothesis]
    epoch: int
    seed: int
    is_raw: bool
    teachers_scorer: Scorer | None


class MoveObjective:
    """Computes the loss of a pass."""

    def __init__(
        self, model: TorchModel, config: TrainConfig, policy: OraclePolicy, loss: Loss, reads_arcs: bool
    ) -> None:
        self.model = model
        self.config = config
        self.policy = policy
        self.loss = loss
        self.reads_arcs = reads_arcs
        self.statistics: Counter[str] = Counter()

    def __call__(self, batch_pass: Pass) -> Tensor:
        raise NotImplementedError

    def built_heads(self, item: Hypothesis) -> list[int]:
        """Return the heads that a later pass starts from."""
        return item.state.head_list()

    def _loss_of(self, choices: Choices) -> Tensor:
        if not choices.count:
            return choices.scores.sum()
        with full_precision(choices.scores):
            loss = self.loss(choices)
        if not isinstance(loss, Tensor) or loss.ndim or not loss.requires_grad:
            raise NparseError(f"loss={self.config.loss.kind} must return one number, computed from choices.scores")
        return loss

    def _taught(self, choices: Choices, teachers_scores: np.ndarray, weight: float) -> Tensor:
        """Return the cross-entropy with the teacher's distribution, at `weight`. The rest is the job's own loss."""
        teachers = Choices(torch.tensor(teachers_scores, device=choices.scores.device), choices.costs, choices.groups)
        taught = -(teachers.log_probabilities().exp() * choices.log_probabilities()).sum()
        return taught if weight == 1 else weight * taught + (1 - weight) * self._loss_of(choices)

    def _drive(self, driver: LockStep, score: Scorer) -> None:
        with torch.inference_mode(), full_precision(self.model.network.specials):
            drive(driver, score, self.reads_arcs)


class LocalObjective(MoveObjective):
    """The loss over the moves of each state that the oracle policy leads through."""

    def __call__(self, batch_pass: Pass) -> Tensor:
        _, _, choices = self._visit(batch_pass, self.policy.explore_rate(batch_pass.epoch))
        return self._loss_of(choices)

    def _visit(self, batch_pass: Pass, explore: float) -> tuple[np.ndarray, np.ndarray, Choices]:
        """Derive each sentence. Return the states' contexts, the cells of their legal moves, and those moves."""
        guided = list(range(len(batch_pass.items)))
        sampled = guided * self.loss.sampled_derivations
        sentences = guided + sampled  # of each derivation
        items = [*batch_pass.items, *(_unguided(batch_pass.system, batch_pass.items[sentence]) for sentence in sampled)]
        rollout = self._roll_out(batch_pass, items, explore)
        contexts, cells, costs, groups = rollout.recorded()
        scores = batch_pass.heads.scores(contexts, cells)
        device = scores.device
        derivations, taken = rollout.paths()
        errors = [
            _errors(batch_pass.system, item, batch_pass.items[sentence]) for item, sentence in zip(items, sentences)
        ]
        paths = Paths(
            taken=indices(taken, device),
            derivations=indices(derivations, device),
            sentences=indices(np.array(sentences), device),
            errors=torch.from_numpy(np.array(errors, np.float32)).to(device),
            sampled=torch.arange(len(items), device=device) >= len(guided),
        )
        return contexts, cells, Choices(scores, indices(costs, device), indices(groups, device), paths)

    def _roll_out(self, batch_pass: Pass, items: list[Hypothesis], explore: float) -> Rollout:
        """Run the items to their end under the policy, and count the states that they pass."""
        system = batch_pass.system
        policy = self.policy
        if explore and not system.dynamic_oracle:
            raise NparseError(f"oracle={self.config.oracle.kind} explores, which needs a system with a dynamic oracle")
        random = Random(batch_pass.seed)
        choose = (
            (lambda state, moves: policy.choose(state, moves, batch_pass.epoch, random))
            if picks_moves(policy)
            else None
        )
        rollout = Rollout(
            system, items, policy.canonical, explore, policy.samples, batch_pass.seed, self.loss.needs_costs, choose
        )
        rollout.samples_unguided = bool(self.loss.sampled_derivations)
        self._drive(rollout, batch_pass.heads.scorers()[0] if rollout.needs_scores() else partial(_no_scores, system))
        for name in ("states", "states_off_gold", "correct_moves", "chosen_cost"):
            self.statistics[name] += getattr(rollout, name)
        return rollout


class TaughtObjective(LocalObjective):
    """The teacher's distribution over the moves. On gold trees, the oracle keeps a share of the loss."""

    policy: Teacher

    def __call__(self, batch_pass: Pass) -> Tensor:
        assert batch_pass.teachers_scorer is not None
        if batch_pass.is_raw:  # no oracle judges these
            batch_pass.items[:] = [Hypothesis(item.state, item.offset, item.constraint) for item in batch_pass.items]
        explore = self.policy.explore_rate(batch_pass.epoch) if batch_pass.system.dynamic_oracle else 0.0
        contexts, cells, choices = self._visit(batch_pass, explore)
        if not choices.count:
            return self._loss_of(choices)
        with torch.inference_mode(), full_precision(choices.scores):
            teachers_scores = batch_pass.teachers_scorer(contexts).ravel()[cells]
        return self._taught(choices, teachers_scores, 1.0 if batch_pass.is_raw else self.policy.weight)


class GlobalObjective(MoveObjective):
    """The loss over each sentence's beam, at the step of the update."""

    def __call__(self, batch_pass: Pass) -> Tensor:
        normalizes = self.model.spec.scoring != "raw"
        heads = batch_pass.heads
        width = self.config.decoder.width
        rollout = BeamRollout(
            batch_pass.system, batch_pass.items, width, normalizes, self.loss.updates_early, self.policy.canonical
        )
        self._drive(rollout, heads.scorers()[1])
        rivals = rollout.recorded()
        device = heads.vectors.device
        states = indices(rivals.states, device)
        steps = indices(rivals.steps, device)
        paths = indices(rivals.paths, device)
        correct = indices(rivals.correct, device)
        sentences = indices(rivals.sentences, device)
        moves = heads.scores(rivals.contexts, rivals.cells)
        if normalizes:
            by_state = Choices(moves, costs=states, groups=states)  # the costs are not read
            moves = by_state.log_probabilities() + heads.offsets(rivals.contexts, rivals.cells)
        # A shorter derivation's score is scaled up to the longest.
        lengths = paths.bincount(minlength=len(sentences))
        longest = lengths.new_zeros(len(batch_pass.items)).scatter_reduce(0, sentences, lengths, "amax")
        scores = moves.new_zeros(len(sentences)).index_add(0, paths, moves[steps]) * longest[sentences] / lengths
        return self._loss_of(Choices(scores, 1 - correct, sentences))

    def built_heads(self, item: Hypothesis) -> list[int]:
        return list(item.gold.heads[1:])


def _unguided(system: System, item: Hypothesis) -> Hypothesis:
    return Hypothesis(system.start(item.state.length), item.offset, item.constraint)


def _errors(system: System, item: Hypothesis, guided: Hypothesis) -> int:
    """Count the item's wrong heads. An early pass also answers for each arc that it should not have built."""
    return 0 if guided.gold is None else guided.gold.errors(item.state, not system.builds_tree)


def _no_scores(system: System, contexts: np.ndarray) -> np.ndarray:
    return np.zeros((len(contexts), len(system.kinds)), np.float32)
