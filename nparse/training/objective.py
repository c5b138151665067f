"""A batch's loss: roll the system out without gradients, then score the recorded states in one call."""

from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from itertools import accumulate
from random import Random
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from nparse.config.schema import TrainConfig
from nparse.data.lemmas.candidates import unpack
from nparse.decoding.search import drive
from nparse.errors import NparseError
from nparse.model.base import EncodedBatch, Model, Scorer
from nparse.model.inputs import Arcs, word_row
from nparse.model.torch.device import full_precision
from nparse.model.torch.model import TorchModel
from nparse.model.torch.padding import indices
from nparse.model.torch.piece_vectors.table import PieceProjection
from nparse.model.torch.prepared import PreparedHeads
from nparse.registry import find
from nparse.training.data.examples import IGNORED, Example
from nparse.training.distillation import Teaching
from nparse.training.losses.base import Choices, Loss
from nparse.training.losses.builtin import NegativeLogLikelihood
from nparse.transitions.core.base import Move, System
from nparse.transitions.core.state import State
from nparse.transitions.oracles.policies import OraclePolicy
from nparse.transitions.search.beam_rollout import BeamRollout
from nparse.transitions.search.lockstep import Hypothesis, LockStep
from nparse.transitions.search.rollout import Rollout
from nparse.transitions.targets import start_pass


class _Batch(NamedTuple):
    examples: Sequence[Example]
    first_words: Sequence[int]
    vectors: Tensor
    epoch: int
    teacher: EncodedBatch | None


class Objective(nn.Module):
    def __init__(
        self,
        model: TorchModel,
        config: TrainConfig,
        policy: OraclePolicy,
        teacher: Model | None,
        piece_projection: PieceProjection | None = None,
    ) -> None:
        """With a `teacher`, its distributions are learnt too."""
        super().__init__()
        self.teaching = Teaching(teacher, model.vocabulary) if teacher else None
        self._reads_arcs = model.reads_arcs or (teacher is not None and teacher.reads_arcs)
        self.model, self.network, self.config, self.policy = model, model.network, config, policy
        self.loss: Loss = find("loss", config.loss.kind).build(config.loss.options, tag_weight=config.loss.tag_weight)
        self.piece_projection = piece_projection
        self.statistics: Counter[str] = Counter()
        if self.loss.needs_costs and (self.loss.whole_derivations or not model.system.dynamic_oracle):
            raise NparseError(f"loss={config.loss.kind} needs costs, which only a dynamic oracle gives, move by move")
        self._chooses = type(policy).choose is not OraclePolicy.choose
        if self._chooses and self.loss.whole_derivations:
            raise NparseError(
                f"oracle={config.oracle.kind} picks the moves, and with loss={config.loss.kind} a beam does"
            )

    def beside_network(self) -> dict[str, nn.Module]:
        """What learns too, but is in no checkpoint."""
        return {"loss": self.loss} | ({"piece_projection": self.piece_projection} if self.piece_projection else {})

    def forward(self, examples: Sequence[Example], epoch: int, seed: int) -> Tensor:
        """The loss summed over the batch, whose sentences are all gold or all raw."""
        network, sentences = self.network, [example.sentence for example in examples]
        first_words = [0, *accumulate(map(len, examples))]
        vectors = network.encode(sentences, [example.treebank for example in examples])
        arcs = Arcs.of_trees([example.heads for example in examples], first_words[:-1])
        label_scores, mark_scores, _ = network.label(vectors, arcs)
        tag_scores = network.tag(vectors, first_words[-1])
        labels, marks, tags = indices(np.concatenate([example.targets for example in examples]).T, network.device)
        with ExitStack() as stack:
            teacher = None
            if self.teaching is not None:
                teacher = stack.enter_context(self.teaching.teacher.read(sentences, self.teaching.treebanks(examples)))
                stack.enter_context(torch.inference_mode(False))
                stack.enter_context(torch.enable_grad())
            loss = self._transition_loss(_Batch(examples, first_words[:-1], vectors, epoch, teacher), seed)
            if self.teaching is not None and teacher is not None and examples[0].is_raw:
                with torch.inference_mode():
                    wanted_labels, wanted_tags = teacher.label(arcs)[0], teacher.tags()
                label_loss = self.teaching.loss("labels", label_scores, wanted_labels)
                tag_loss = self.teaching.loss("tags", tag_scores, wanted_tags)
            else:
                label_loss = _cross_entropy(label_scores, labels, self.config.encoder.smoothing)
                tag_loss = _cross_entropy(tag_scores, tags, self.config.encoder.smoothing)
        loss = loss + label_loss + _cross_entropy(mark_scores, marks)
        loss = loss + self.config.loss.tag_weight * tag_loss
        if network.lemmatizer is not None:
            loss = loss + self.config.loss.lemma_weight * self._lemma_loss(examples, vectors)
        if any(example.postponed for example in examples):
            loss = loss + self._postponed_loss(examples, vectors, arcs)
        return loss

    def _transition_loss(self, batch: _Batch, seed: int) -> Tensor:
        system, losses = self.model.system, []
        built: list[list[int]] = []
        is_unjudged = batch.teacher is not None and batch.examples[0].is_raw
        for pass_index, stage in enumerate(system.stages()):
            items = [
                start_pass(
                    system,
                    pass_index,
                    example.gold,
                    example.sentence.deprels,
                    built[at] if pass_index else None,
                    offset,
                )
                for at, (example, offset) in enumerate(zip(batch.examples, batch.first_words))
            ]
            if is_unjudged:
                items = [Hypothesis(item.state, item.offset, item.constraint) for item in items]
            seen = (
                self.network.with_earlier_arcs(batch.vectors, built, batch.first_words) if pass_index else batch.vectors
            )
            heads = PreparedHeads(self.network, pass_index, stage, seen)
            if self.loss.whole_derivations:
                losses.append(self._apply_loss(self._rival_derivations(stage, heads, items)))
                built = [] if stage.builds_tree else [list(item.gold.heads[1:]) for item in items]
                continue
            contexts, cells, choices = self._visited_states(stage, heads, items, batch.epoch, seed + pass_index)
            if batch.teacher is None or not choices.count:
                losses.append(self._apply_loss(choices))
            else:
                with torch.inference_mode(), full_precision(seen):
                    wanted = batch.teacher.scorers(pass_index, built or None)[0](contexts).ravel()[cells]
                shares = (
                    Choices(torch.tensor(wanted, device=seen.device), choices.costs, choices.groups)
                    .log_probabilities()
                    .exp()
                )
                weight = 1.0 if is_unjudged else getattr(self.policy, "weight", 0.0)
                losses.append(-weight * (shares * choices.log_probabilities()).sum())
                losses += [] if weight == 1 else [(1 - weight) * self._apply_loss(choices)]
            built = [] if stage.builds_tree else [item.state.head_list() for item in items]
        return torch.stack(losses).sum()

    def _apply_loss(self, choices: Choices) -> Tensor:
        if not choices.count:
            return choices.scores.sum()
        with full_precision(choices.scores):
            loss = self.loss(choices)
        if not isinstance(loss, Tensor) or loss.ndim or not loss.requires_grad:
            raise NparseError(f"loss={self.config.loss.kind} must return one number, computed from choices.scores")
        return loss

    def _drive(self, driver: LockStep, score: Scorer) -> None:
        with torch.inference_mode(), full_precision(self.network.specials):
            drive(driver, score, self._reads_arcs)

    def _visited_states(
        self, system: System, heads: PreparedHeads, items: list[Hypothesis], epoch: int, seed: int
    ) -> tuple[np.ndarray, np.ndarray, Choices]:
        policy = self.policy
        choose = partial(_choose, policy, epoch, Random(seed)) if self._chooses else None
        explore = 0.0 if self.teaching and not system.dynamic_oracle else policy.explore_rate(epoch)
        if explore and not system.dynamic_oracle:
            raise NparseError(f"oracle={self.config.oracle.kind} explores, which needs a system with a dynamic oracle")
        rollout = Rollout(system, items, policy.canonical, explore, policy.samples, seed, self.loss.needs_costs, choose)
        if rollout.needs_scores():
            self._drive(rollout, heads.scorers()[0])
        else:
            self._drive(rollout, lambda contexts: np.zeros((len(contexts), len(system.kinds)), np.float32))
        for name in ("states", "states_off_gold", "correct_moves", "chosen_cost"):
            self.statistics[name] += getattr(rollout, name)
        contexts, cells, costs, groups = rollout.recorded()
        return (
            contexts,
            cells,
            Choices(heads.scores(contexts, cells), *(indices(each, self.network.device) for each in (costs, groups))),
        )

    def _rival_derivations(self, system: System, heads: PreparedHeads, items: list[Hypothesis]) -> Choices:
        """Each sentence's beam at the step of the update. A shorter derivation's score is scaled up to the longest."""
        normalizes = self.model.spec.scoring != "raw"
        width, early = self.config.decoder.width, self.loss.updates_early
        rollout = BeamRollout(system, items, width, normalizes, early, self.policy.canonical)
        self._drive(rollout, heads.scorers()[1])
        found = rollout.recorded()
        states, steps, paths, correct, sentences = (indices(each, self.network.device) for each in found[2:])
        moves = heads.scores(found.contexts, found.cells)
        if normalizes:
            moves = Choices(moves, states, states).log_probabilities() + heads.offsets(found.contexts, found.cells)
        lengths = paths.bincount(minlength=len(sentences))
        longest = lengths.new_zeros(len(items)).scatter_reduce(0, sentences, lengths, "amax")
        scores = moves.new_zeros(len(sentences)).index_add(0, paths, moves[steps]) * longest[sentences] / lengths
        return Choices(scores, 1 - correct, sentences)

    def _lemma_loss(self, examples: Sequence[Example], vectors: Tensor) -> Tensor:
        targets = [candidates for example in examples for candidates in example.lemmas]
        words = np.flatnonzero([candidates is not None for candidates in targets])
        classes, bonuses = unpack([candidates for candidates in targets if candidates is not None])
        scores = self.network.lemmatize(vectors, words + word_row(0, 1)).gather(1, indices(classes, vectors.device))
        return -(scores + torch.from_numpy(bonuses).to(vectors.device)).log_softmax(1)[:, 0].sum()

    def _postponed_loss(self, examples: Sequence[Example], vectors: Tensor, trees: Arcs) -> Tensor:
        """Teaches the choice of a parked word's real head, and its label under that head."""
        arcs, targets = [], []
        parked = [(tree, *each) for tree, example in enumerate(examples) for each in example.postponed]
        for group, (tree, word, heads, real) in enumerate(parked):
            arcs += [(tree, head, word) for head in heads]
            targets += [
                (head != real, group, examples[tree].targets[word - 1, 0] if head == real else IGNORED)
                for head in heads
            ]
        label_scores, _, arc_scores = self.network.label(vectors, trees.others(arcs))
        costs, groups, labels = indices(np.array(targets).T, vectors.device)
        return NegativeLogLikelihood()(Choices(arc_scores, costs, groups)) + _cross_entropy(label_scores, labels)


def _choose(policy: OraclePolicy, epoch: int, random: Random, state: State, moves: list[Move]) -> Move | None:
    return policy.choose(state, moves, epoch, random)


def _cross_entropy(scores: Tensor, targets: Tensor, smoothing: float = 0.0) -> Tensor:
    """Smoothing spreads over the classes that are possible at all."""
    loss = functional.cross_entropy(scores, targets, ignore_index=IGNORED, reduction="sum")
    if not smoothing:
        return loss
    possible = (scores > -1e8) & (targets != IGNORED)[:, None]
    spread = -(scores.log_softmax(1) * possible).sum(1) / possible.sum(1).clamp(min=1)
    return (1 - smoothing) * loss + smoothing * spread.sum()
