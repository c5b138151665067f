"""The losses that come with nparse. Several alternatives of a group may be correct."""

from typing import Annotated, Literal

from torch import Tensor

from nparse.config.schema import Amount
from nparse.config.values import Between
from nparse.training.losses.base import Choices, Loss

_PERCEPTRON_WEIGHT = 3.0  # beside the label and tag losses


class NegativeLogLikelihood(Loss):
    """Raises the summed probability of the correct moves."""

    def forward(self, choices: Choices) -> Tensor:
        return (choices.logsumexp(choices.scores) - choices.logsumexp(choices.scores, choices.correct)).sum()


class Hinge(Loss):
    """Makes the best correct move lead the best wrong one by a margin of 1."""

    def forward(self, choices: Choices) -> Tensor:
        return (1 + _gaps(choices)).clamp(min=0).sum()


class Perceptron(Loss):
    """Makes the best correct move lead the best wrong one, by any margin.

    The loss is divided by the mean gap, or else a network would bring it to zero by shrinking all its scores.
    """

    def forward(self, choices: Choices) -> Tensor:
        gaps = _gaps(choices)
        return _PERCEPTRON_WEIGHT * gaps.clamp(min=0).sum() / (gaps.abs().mean() + 1e-6)


def _gaps(choices: Choices) -> Tensor:
    """Return, for each group, by how much the best wrong move leads the best correct one."""
    return choices.max(choices.scores, ~choices.correct) - choices.max(choices.scores, choices.correct)


class BeamLoss(NegativeLogLikelihood):
    """Raises the gold derivations' share of a beam, at the step that `update` names.

    Args:
        update: The step at which the derivations are compared: where the gold ones trail by most, or with `early`,
            where they first leave the beam.
    """

    whole_derivations = True

    def __init__(self, update: Literal["max_violation", "early"] = "max_violation") -> None:
        super().__init__()
        self.updates_early = update == "early"


class Risk(NegativeLogLikelihood):
    """The expected number of wrong heads, estimated from `samples` derivations (Fried and Klein 2018).

    The likelihood of the oracle's derivation keeps a share, since an untrained model samples nothing to learn from.

    Args:
        samples: How many derivations the model draws for each sentence.
        likelihood_weight: The weight of the likelihood of the oracle's derivation.
    """

    def __init__(self, samples: Annotated[int, Between(2, 256)] = 4, likelihood_weight: Amount = 0.3) -> None:
        super().__init__()
        self.sampled_derivations = samples
        self.likelihood_weight = likelihood_weight

    def forward(self, choices: Choices) -> Tensor:
        samples = self.sampled_derivations
        errors = choices.errors.where(choices.sampled, 0)
        totals = errors.new_zeros(len(errors)).index_add(0, choices.sentences, errors)[choices.sentences]
        # The mean of the sentence's other samples leaves the gradient unbiased.
        baseline = (totals - errors) / (samples - 1)
        excess = (errors - baseline).where(choices.sampled, 0)
        surrogate = (choices.log_probabilities()[choices.taken] * excess[choices.derivations]).sum() / samples
        # It has the surrogate's gradient, and the mean number of errors as its value.
        risk = surrogate - surrogate.detach() + errors.sum() / samples
        return risk + self.likelihood_weight * super().forward(choices)


class CRF(Loss):
    """Raises the summed probability of the gold tree's derivations, among all the derivations of the sentence."""

    sums_derivations = True

    def forward(self, choices: Choices) -> Tensor:
        """Return the loss of a group's two alternatives: the log-sum over the gold derivations, and that over all."""
        return (choices.sum(choices.scores, ~choices.correct) - choices.sum(choices.scores, choices.correct)).sum()
