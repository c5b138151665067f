import pytest
import torch

from nparse import Choices
from nparse.training.losses.builtin import Hinge, NegativeLogLikelihood, Perceptron

SCORES = torch.tensor([1.0, 2.0, 0.5, 3.0, 2.5])
COSTS = torch.tensor([0, 1, 0, 0, 1])
GROUPS = torch.tensor([0, 0, 0, 1, 1])


def test_nll_sums_the_probability_of_the_correct_moves():
    first, second = SCORES[:3].softmax(0), SCORES[3:].softmax(0)
    assert NegativeLogLikelihood()(Choices(SCORES, COSTS, GROUPS)) == pytest.approx(
        -((first[0] + first[2]) * second[0]).log().item()
    )


def test_hinge_compares_the_best_correct_and_the_best_wrong_move():
    assert Hinge()(Choices(SCORES, COSTS, GROUPS)) == 2.0 + 0.5


@pytest.mark.parametrize("scale", [1, 0.01])
def test_perceptron_counts_only_mistakes_and_gains_nothing_by_shrinking_the_scores(scale):
    scores = (SCORES * scale).requires_grad_()
    assert Perceptron()(Choices(scores, COSTS, GROUPS)).item() == pytest.approx(3 * 1.0 / 0.75, rel=1e-3)
    assert Perceptron()(Choices(scores[3:], COSTS[3:], GROUPS[:2])) == 0
