"""A batch's loss: roll the system out without gradients, then score the recorded states in one call."""

from collections import Counter
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from nparse.config import TrainConfig
from nparse.decoding.search import drive
from nparse.model.model import Model
from nparse.model.padding import indices
from nparse.training.examples import IGNORED, Example
from nparse.training.losses.local import group_loss
from nparse.transitions.core.base import System
from nparse.transitions.search.beam_rollout import BeamRollout
from nparse.transitions.search.lockstep import Hypothesis
from nparse.transitions.search.rollout import Rollout
from nparse.transitions.targets import start_pass


class Objective(nn.Module):
    def __init__(self, model: Model, config: TrainConfig) -> None:
        super().__init__()
        self.model, self.network, self.config = model, model.network, config
        self.statistics: Counter[str] = Counter()

    def forward(self, examples: Sequence[Example], epoch: int, seed: int) -> Tensor:
        """The loss summed over the batch."""
        network, lengths = self.network, [len(example) for example in examples]
        offsets = [0, *accumulate(lengths[:-1])]
        vectors = network.encode([example.sentence for example in examples], [example.treebank for example in examples])
        labels, marks, tags = indices(np.concatenate([e.targets for e in examples]).T, network.device)
        label_scores, mark_scores, _ = network.label(vectors, *network.head_rows([e.heads for e in examples], offsets))
        loss = self._transition_loss(examples, offsets, vectors, epoch, seed)
        loss = loss + _cross_entropy(label_scores, labels) + _cross_entropy(mark_scores, marks)
        loss = loss + self.config.loss.tag_weight * _cross_entropy(network.tag(vectors, sum(lengths)), tags)
        if any(example.postponed for example in examples):
            loss = loss + self._postponed_loss(examples, offsets, vectors)
        return loss

    def _transition_loss(
        self, examples: Sequence[Example], offsets: Sequence[int], vectors: Tensor, epoch: int, seed: int
    ) -> Tensor:
        system, losses = self.model.system, []
        built: list[Any] = [None] * len(examples)
        for turn, stage in enumerate(system.stages()):
            head: Any = self.network.stages[turn]
            items = [
                start_pass(system, turn, example.gold, example.sentence.deprels, earlier, offset)
                for example, offset, earlier in zip(examples, offsets, built)
            ]
            table = head.table(self.network.with_earlier_arcs(vectors, built, offsets) if turn else vectors)
            if self.config.loss.kind == "beam":
                losses.append(self._global_loss(stage, head, table, items))
                built = [] if stage.builds_tree else [list(item.gold.heads[1:]) for item in items]
            else:
                losses.append(self._local_loss(stage, head, table, items, epoch, seed + turn))
                built = [] if stage.builds_tree else [item.state.head_list() for item in items]
        return torch.stack(losses).sum()

    def _local_loss(
        self, system: System, head: Any, table: Tensor, items: list[Hypothesis], epoch: int, seed: int
    ) -> Tensor:
        oracle = self.config.oracle
        explore = oracle.explore if oracle.kind == "dynamic" and epoch > oracle.warmup else 0.0
        rollout = Rollout(system, items, oracle.kind == "static", explore, oracle.policy == "sample", seed)
        if rollout.needs_scores():
            drive(rollout, head, table)
        else:
            while count := len(rollout.contexts()):
                rollout.advance(np.zeros((count, len(system.kinds)), dtype=np.float32))
        for name in ("states", "states_off_gold", "correct_moves", "chosen_cost"):
            self.statistics[name] += getattr(rollout, name)
        contexts, cells, correct, groups = (indices(array, table.device) for array in rollout.recorded())
        return group_loss(self.config.loss.kind, head(table, contexts).view(-1)[cells], correct, groups)

    def _global_loss(self, system: System, head: Any, table: Tensor, items: list[Hypothesis]) -> Tensor:
        """The gold derivations' share of the beam (Andor et al. 2016), at the step of the update."""
        early, static = self.config.loss.update == "early", self.config.oracle.kind == "static"
        rollout = BeamRollout(system, items, self.config.decoder.width, early, static)
        drive(rollout, head, table)
        contexts, cells, paths, correct, groups = (indices(array, table.device) for array in rollout.recorded())
        kinds = len(system.kinds)
        rows, used = (cells // kinds).unique(return_inverse=True)
        move_scores = head(table, contexts[rows])[used, cells % kinds]
        lengths = paths.bincount(minlength=len(groups))
        longest = lengths.new_zeros(len(items)).scatter_reduce(0, groups, lengths, "amax")
        scores = move_scores.new_zeros(len(groups)).index_add(0, paths, move_scores) * longest[groups] / lengths
        return group_loss("nll", scores, correct, groups)

    def _postponed_loss(self, examples: Sequence[Example], offsets: Sequence[int], vectors: Tensor) -> Tensor:
        """Teaches the choice of a parked word's real head, and its label under that head."""
        rows: list[tuple[int, int, int, int, int]] = []
        group = 0
        for example, offset in zip(examples, offsets):
            before = len(self.network.specials) + offset - 1
            for word, heads, real in example.postponed:
                label = example.targets[word - 1, 0]
                rows += [(before + h, before + word, h == real, group, label if h == real else IGNORED) for h in heads]
                group += 1
        head_rows, word_rows, *targets = np.array(rows).T
        label_scores, _, arc_scores = self.network.label(vectors, head_rows, word_rows)
        correct, groups, labels = (indices(target, vectors.device) for target in targets)
        return group_loss("nll", arc_scores, correct, groups) + _cross_entropy(label_scores, labels)


def _cross_entropy(scores: Tensor, targets: Tensor) -> Tensor:
    return functional.cross_entropy(scores, targets, ignore_index=IGNORED, reduction="sum")
