"""What a loss is, and what it reads."""

from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

import torch
from torch import Tensor, nn

from nparse.errors import NparseError


class Paths(NamedTuple):
    """What `Choices` tells of the derivations that its states are on."""

    taken: Tensor
    derivations: Tensor
    sentences: Tensor
    errors: Tensor
    sampled: Tensor


@dataclass
class Choices:
    """Alternatives in groups, end to end: the legal moves of some states, or the rival derivations of some sentences.

    A `Loss` is given one of these. Every group has a correct alternative. `scores`, `costs` and `groups` have one
    value for each alternative. `taken`, `derivations`, `sentences`, `errors` and `sampled` describe the derivations
    that the states are on; they raise an NparseError for a beam's derivations and for `system=graph`.
    """

    scores: Tensor
    """The model's score of each alternative."""
    costs: Tensor
    """0 for a correct one. On the gold path any wrong move costs 1, unless the loss sets `needs_costs`."""
    groups: Tensor
    """The number of each one's group, rising from 0."""
    paths: Paths | None = field(default=None, repr=False)

    @property
    def taken(self) -> Tensor:
        """For each group, the index of the alternative that was followed."""
        return self._paths().taken

    @property
    def derivations(self) -> Tensor:
        """For each group, the number of the derivation that its state is on."""
        return self._paths().derivations

    @property
    def sentences(self) -> Tensor:
        """For each derivation, the number of its sentence."""
        return self._paths().sentences

    @property
    def errors(self) -> Tensor:
        """For each derivation, the number of wrong heads in its finished tree."""
        return self._paths().errors

    @property
    def sampled(self) -> Tensor:
        """For each derivation, whether the model drew it without an oracle. Then all its moves count as correct."""
        return self._paths().sampled

    def _paths(self) -> Paths:
        if self.paths is None:
            raise NparseError("the loss reads the moves taken, but a beam's derivations and system=graph have none")
        return self.paths

    @property
    def correct(self) -> Tensor:
        """For each alternative, whether it costs nothing."""
        return self.costs == 0

    @property
    def count(self) -> int:
        """The number of groups."""
        return int(self.groups[-1]) + 1 if len(self.groups) else 0

    def max(self, values: Tensor, among: Tensor | None = None) -> Tensor:
        """Return each group's highest value, or minus infinity if it has none.

        `values` has one number for each alternative. With the mask `among`, only those that it picks count.
        """
        values, groups = self._picked(values, among)
        return values.new_full((self.count,), -torch.inf).scatter_reduce(0, groups, values, "amax")

    def sum(self, values: Tensor, among: Tensor | None = None) -> Tensor:
        """Return each group's sum of `values`, or of those that the mask `among` picks."""
        values, groups = self._picked(values, among)
        return values.new_zeros(self.count).index_add(0, groups, values)

    def logsumexp(self, values: Tensor, among: Tensor | None = None) -> Tensor:
        """Return each group's log of the summed exponentials of `values`, or of those that the mask `among` picks."""
        highest = self.max(values.detach(), among)
        values, groups = self._picked(values, among)
        return highest + values.new_zeros(self.count).index_add(0, groups, (values - highest[groups]).exp()).log()

    def log_probabilities(self) -> Tensor:
        """Return each alternative's log-probability within its group."""
        return self.scores - self.logsumexp(self.scores)[self.groups]

    def _picked(self, values: Tensor, among: Tensor | None) -> tuple[Tensor, Tensor]:
        return (values, self.groups) if among is None else (values[among], self.groups[among])


class Loss(nn.Module):
    """The base class of the losses that the moves are learnt by.

    A subclass writes `forward`, and `@nparse.register("name")` offers it as `loss=name`. Its constructor's arguments
    become settings, such as `loss.margin`. The attributes below say what it must be given. Training raises an
    NparseError if the system cannot give that.
    """

    config_group: ClassVar[str] = "loss"
    needs_costs = False
    """Whether `Choices.costs` must be the dynamic oracle's in every state."""
    whole_derivations: ClassVar[bool] = False
    """Whether a group is a beam's derivations of a sentence, rather than the moves of a state."""
    sampled_derivations = 0
    """So many more derivations of each sentence are drawn from the model, beside the one that the oracle leads."""
    updates_early = False
    """For whole derivations: compare them where the gold ones first leave the beam, not where they trail by most."""

    def forward(self, choices: Choices) -> Tensor:
        """Return the loss summed over the groups: one number, computed from `choices.scores`."""
        raise NotImplementedError
