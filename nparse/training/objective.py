"""A batch's loss: of its moves, its labels and its words' classes."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import accumulate

import numpy as np
import torch
from torch import Tensor, nn

from nparse.model.base import EncodedBatch
from nparse.model.inputs import Arcs
from nparse.model.torch.device import full_precision
from nparse.model.torch.operations import IGNORED, cross_entropy
from nparse.model.torch.padding import indices
from nparse.model.torch.prepared import PreparedHeads
from nparse.training.arc_objective import ArcObjective
from nparse.training.chart_objective import ChartObjective
from nparse.training.config.losses import build_loss
from nparse.training.data.examples import Example
from nparse.training.losses.base import Choices
from nparse.training.losses.builtin import NegativeLogLikelihood
from nparse.training.move_objectives import GlobalObjective, LocalObjective, MoveObjective, Pass, TaughtObjective
from nparse.training.setup import Setup
from nparse.transitions.systems.graph import need_moves
from nparse.transitions.targets import start_pass


class Objective(nn.Module):
    """The network together with all its losses, as one module that several processes can train."""

    def __init__(self, setup: Setup) -> None:
        super().__init__()
        model = setup.model
        config = setup.config
        self.model = model
        self.network = model.network
        self.config = config
        self.teaching = setup.teaching
        self.loss = build_loss(config.loss)
        self.piece_projection = setup.piece_projection
        reads_arcs = model.reads_arcs or (self.teaching is not None and self.teaching.teacher.reads_arcs)
        self.moves = self._kind_of_objective()(model, config, setup.policy, self.loss, reads_arcs)

    def _kind_of_objective(self) -> type[MoveObjective]:
        if not self.model.system.has_moves:
            return ArcObjective
        if self.model.spec.scoring == "crf":
            return ChartObjective
        if self.loss.whole_derivations:
            return GlobalObjective
        return TaughtObjective if self.teaching else LocalObjective

    def beside_network(self) -> dict[str, nn.Module]:
        """Return what learns too, but is in no checkpoint."""
        return {"loss": self.loss} | ({"piece_projection": self.piece_projection} if self.piece_projection else {})

    def forward(self, examples: Sequence[Example], epoch: int, seed: int) -> Tensor:
        """Return the loss summed over the batch, whose sentences are all gold or all raw."""
        first_words = [0, *accumulate(map(len, examples[:-1]))]
        sentences = [example.sentence for example in examples]
        vectors = self.network.encode(sentences, [example.treebank for example in examples])
        arcs = Arcs.of_trees([example.heads for example in examples], first_words)
        with self._teachers_batch(examples) as teacher:
            # On gold trees, only the moves are learnt from the teacher.
            labels_teacher = teacher if examples[0].is_raw else None
            loss = self._label_loss(examples, vectors, arcs, labels_teacher)
            loss = loss + self._word_loss(examples, vectors, labels_teacher)
            loss = loss + self._move_loss(examples, vectors, first_words, teacher, epoch, seed)
        if any(example.postponed for example in examples):
            loss = loss + self._postponed_loss(examples, vectors, arcs)
        return loss

    @contextmanager
    def _teachers_batch(self, examples: Sequence[Example]) -> Iterator[EncodedBatch | None]:
        if self.teaching is None:
            yield None
        else:
            with self.teaching.read(examples) as encoded, torch.inference_mode(False), torch.enable_grad():
                yield encoded

    def _move_loss(
        self,
        examples: Sequence[Example],
        vectors: Tensor,
        first_words: list[int],
        teacher: EncodedBatch | None,
        epoch: int,
        seed: int,
    ) -> Tensor:
        if isinstance(self.moves, ArcObjective | ChartObjective):
            return self.moves.of_batch(examples, vectors, first_words, teacher)
        system = need_moves(self.model.system, "a loss over moves")
        losses = []
        built: list[list[int]] = []  # each sentence's heads from the pass before
        for index, stage in enumerate(system.stages()):
            items = [
                start_pass(system, index, example.gold, example.sentence.deprels, built[at] if built else None, first)
                for at, (example, first) in enumerate(zip(examples, first_words))
            ]
            seen = self.network.with_earlier_arcs(vectors, built, first_words) if built else vectors
            with torch.inference_mode(), full_precision(seen):
                teachers_scorer = teacher.scorers(index, built or None)[0] if teacher else None
            heads = PreparedHeads(self.network, index, stage, seen)
            batch_pass = Pass(stage, heads, items, epoch, seed + index, examples[0].is_raw, teachers_scorer)
            losses.append(self.moves(batch_pass))
            built = [] if stage.builds_tree else list(map(self.moves.built_heads, items))
        return torch.stack(losses).sum()

    def _label_loss(
        self, examples: Sequence[Example], vectors: Tensor, arcs: Arcs, teacher: EncodedBatch | None
    ) -> Tensor:
        label_scores, mark_scores, _ = self.network.label(vectors, arcs)
        labels, marks = indices(np.concatenate([example.targets for example in examples]).T, vectors.device)
        if self.teaching and teacher:
            loss = self.teaching.loss("labels", label_scores, lambda: teacher.label(arcs)[0])
        else:
            loss = cross_entropy(label_scores, labels, self.config.encoder.smoothing)
        return loss + cross_entropy(mark_scores, marks)

    def _word_loss(self, examples: Sequence[Example], vectors: Tensor, teacher: EncodedBatch | None) -> Tensor:
        losses = []
        for name, head in self.network.word_heads.items():
            targets = [target for example in examples for target in example.word_targets[name]]
            if self.teaching and teacher and self.teaching.has_distribution(name):
                loss = self.teaching.loss(
                    name, head.of_words(vectors, len(targets)), partial(teacher.word_scores, name)
                )
            else:
                loss = head.loss(vectors, targets, self.config.encoder.smoothing)
            losses.append(head.loss_weight(self.config.loss) * loss)
        return torch.stack(losses).sum()

    def _postponed_loss(self, examples: Sequence[Example], vectors: Tensor, trees: Arcs) -> Tensor:
        """Teaches the choice of a parked word's real head, and its label under that head."""
        arcs = []
        targets = []
        parked = [(tree, *entry) for tree, example in enumerate(examples) for entry in example.postponed]
        for group, (tree, word, heads, real) in enumerate(parked):
            arcs += [(tree, head, word) for head in heads]
            label = examples[tree].targets[word - 1, 0]
            targets += [(head != real, group, label if head == real else IGNORED) for head in heads]
        label_scores, _, arc_scores = self.network.label(vectors, trees.others(arcs))
        costs, groups, labels = indices(np.array(targets).T, vectors.device)
        return NegativeLogLikelihood()(Choices(arc_scores, costs, groups)) + cross_entropy(label_scores, labels)
