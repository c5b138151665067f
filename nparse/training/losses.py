"""Losses over groups of alternatives, such as the moves of a state, of which several may be correct."""

import torch
from torch import Tensor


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
        return (float(kind == "hinge") + best_wrong - best_correct).clamp(min=0).sum()
    return (_group_logsumexp(scores, groups, count) - _group_logsumexp(scores[correct], groups[correct], count)).sum()
