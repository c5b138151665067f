"""Losses over groups of alternatives, such as the moves of a state, of which several may be correct."""

import torch
from torch import Tensor

_PERCEPTRON_WEIGHT = 3.0  # beside the label and tag losses


def _group_max(scores: Tensor, groups: Tensor, count: int) -> Tensor:
    return scores.new_full((count,), -torch.inf).scatter_reduce(0, groups, scores, "amax")


def _group_logsumexp(scores: Tensor, groups: Tensor, count: int) -> Tensor:
    highest = _group_max(scores.detach(), groups, count)
    return highest + scores.new_zeros(count).index_add(0, groups, (scores - highest[groups]).exp()).log()


def group_loss(kind: str, scores: Tensor, correct: Tensor, groups: Tensor) -> Tensor:
    """The sum over the groups, which are numbered in order from 0 and each hold a correct alternative."""
    if not len(groups):
        return scores.sum()
    count, correct = int(groups[-1]) + 1, correct.bool()
    if kind in ("hinge", "perceptron"):
        best_correct = _group_max(scores[correct], groups[correct], count)
        best_wrong = _group_max(scores[~correct], groups[~correct], count)
        gaps = best_wrong - best_correct
        if kind == "hinge":
            return (1 + gaps).clamp(min=0).sum()
        # Without a margin, a network would bring the loss to zero by shrinking all its scores. So scale does not count.
        return _PERCEPTRON_WEIGHT * gaps.clamp(min=0).sum() / (gaps.abs().mean() + 1e-6)
    return (_group_logsumexp(scores, groups, count) - _group_logsumexp(scores[correct], groups[correct], count)).sum()
