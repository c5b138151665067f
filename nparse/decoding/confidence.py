"""The probability that a word's head, label or tag is right: a logistic regression, fitted on dev."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nparse.model.base import CONFIDENCE_FEATURES, Model


def confidence_features(evidence: np.ndarray, label_probability: np.ndarray, moved: np.ndarray) -> np.ndarray:
    """`evidence` is the EvidenceRecorder's. `moved` marks the words that an inverse transform gave another head."""
    moves = evidence[:, 1:]
    log_probabilities = np.column_stack([moves, moves[:, 1] + moves[:, 2], np.log(label_probability)])
    doubts = np.log(1e-4 - np.nan_to_num(log_probabilities).clip(-50, 0))
    return np.column_stack([np.ones(len(moved)), doubts, moved])


def tag_features(probability: np.ndarray) -> np.ndarray:
    """From the model's own probability of each word's UPOS."""
    return np.column_stack([np.ones(len(probability)), np.log(1e-4 - np.log(probability.clip(1e-20, 1)))])


class Calibration(NamedTuple):
    """The weights for each kind of confidence."""

    head: np.ndarray
    label: np.ndarray
    tag: np.ndarray

    @classmethod
    def of(cls, model: Model) -> "Calibration":
        """A checkpoint that has none for labels and tags gets about the model's own probabilities."""
        head, label, tag = np.split(model.calibration, [CONFIDENCE_FEATURES, 2 * CONFIDENCE_FEATURES])
        if not label.any():
            label, tag = np.array([-0.5, 0, 0, 0, 0, -1, 0]), np.array([-0.5, -1])
        return cls(head, label, tag)


def warn_if_uncalibrated(model: Model) -> None:
    """Warn, once for each model, if its checkpoint has no weights for the confidence of labels and tags."""
    if not model.calibration[CONFIDENCE_FEATURES:].any():
        model.warn_once("calibration", "This checkpoint has no calibration for labels and tags: theirs is rough.")


def confidences(features: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.tanh(0.5 * (features @ weights))


def calibrate(features: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Newton's method. The ridge keeps the weights finite on a tiny dev set."""
    weights = np.zeros(features.shape[1])
    for _ in range(10):
        predicted = confidences(features, weights)
        curvature = (features.T * (predicted * (1 - predicted))) @ features + np.eye(len(weights))
        weights -= np.linalg.solve(curvature, features.T @ (predicted - right) + weights)
    return weights


def share_out(heads: Sequence[Sequence[int]], sure: Sequence[np.ndarray]) -> list[list[float]]:
    """The confidences of a sentence's n best trees, made to agree: a word's different heads sum to at most 1.

    The best tree keeps its own, which are the calibrated ones. The other heads share what is left.
    """
    shared = [each.tolist() for each in sure]
    for word in range(len(heads[0]) if len(heads) > 1 else 0):
        by_head: dict[int, float] = {}
        for tree, values in zip(heads, shared):
            by_head.setdefault(tree[word], values[word])
        best = by_head.pop(heads[0][word])
        scale = min(1.0, (1 - max(best, round(best, 2))) / (sum(by_head.values()) or 1))
        for tree, values in zip(heads, shared):
            # Rounded down, so that the two decimals that are written keep the sum.
            values[word] = math.floor(100 * scale * by_head[tree[word]]) / 100 if tree[word] in by_head else best
    return shared
