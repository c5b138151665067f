import pytest
import torch

from nparse.training.losses import group_loss

SCORES = torch.tensor([1.0, 2.0, 0.5, 3.0, 2.5])
CORRECT = torch.tensor([1, 0, 1, 1, 0])
GROUPS = torch.tensor([0, 0, 0, 1, 1])


def test_nll_sums_the_probability_of_the_correct_moves():
    first, second = SCORES[:3].softmax(0), SCORES[3:].softmax(0)
    assert group_loss("nll", SCORES, CORRECT, GROUPS) == pytest.approx(
        -((first[0] + first[2]) * second[0]).log().item()
    )


@pytest.mark.parametrize(("kind", "expected"), [("hinge", 2.0 + 0.5), ("perceptron", 1.0)])
def test_margins_compare_the_best_correct_and_the_best_wrong_move(kind, expected):
    assert group_loss(kind, SCORES, CORRECT, GROUPS) == expected
