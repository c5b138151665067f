"""The probability that a word's head, label or tag is right: a logistic regression, fitted on dev."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nparse.model.base import CONFIDENCE_FEATURES, Model

# The columns of a word's features: a constant, four doubts about the moves around it, and these two.
_LABEL_DOUBT = 5
_WAS_MOVED = 6
# For a checkpoint without a fit, these weights give about the model's own probabilities.
_ROUGH_LABEL_WEIGHTS = np.array([-0.5, 0, 0, 0, 0, -1, 0])
_ROUGH_TAG_WEIGHTS = np.array([-0.5, -1])


def confidence_features(evidence: np.ndarray, label_probability: np.ndarray, moved: np.ndarray) -> np.ndarray:
    """Return the features [word, feature] from which the confidence of heads and labels is computed.

    `evidence` is the EvidenceRecorder's. `moved` marks the words that got another head after the search.
    """
    _, of_arc, on_stack, in_front = evidence.T
    log_probabilities = np.column_stack([of_arc, on_stack, in_front, on_stack + in_front, np.log(label_probability)])
    doubts = _doubt(np.nan_to_num(log_probabilities).clip(-50, 0))
    return np.column_stack([np.ones(len(moved)), doubts, moved])


def note_new_label(features: np.ndarray, log_probability: float) -> None:
    """Update one word's features after a repair has given it a label of this probability."""
    features[_LABEL_DOUBT] = _doubt(log_probability)


def note_new_head(features: np.ndarray) -> None:
    """Update one word's features after a repair has given it another head."""
    features[_WAS_MOVED] = 1


def tag_features(probability: np.ndarray) -> np.ndarray:
    """Return the features for the confidence of tags, from the model's own probability of each word's UPOS."""
    return np.column_stack([np.ones(len(probability)), _doubt(np.log(probability.clip(1e-20, 1)))])


def _doubt(log_probability: np.ndarray | float) -> np.ndarray:
    """Spread out the probabilities near 1, where most of them lie."""
    return np.log(1e-4 - log_probability)


class Calibration(NamedTuple):
    """The weights for each kind of confidence."""

    head: np.ndarray
    label: np.ndarray
    tag: np.ndarray

    @classmethod
    def of(cls, model: Model) -> "Calibration":
        """Return a model's weights, with rough ones for labels and tags if it has none."""
        head, label, tag = np.split(model.calibration, [CONFIDENCE_FEATURES, 2 * CONFIDENCE_FEATURES])
        if not label.any():
            return cls(head, _ROUGH_LABEL_WEIGHTS, _ROUGH_TAG_WEIGHTS)
        return cls(head, label, tag)


def warn_if_uncalibrated(model: Model) -> None:
    """Warn, once for each model, if its checkpoint has no weights for the confidence of labels and tags."""
    if not model.calibration[CONFIDENCE_FEATURES:].any():
        model.warn_once("calibration", "This checkpoint has no calibration for labels and tags: theirs is rough.")


def confidences(features: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return each word's probability: the logistic function of its weighted features."""
    return 0.5 + 0.5 * np.tanh(0.5 * (features @ weights))


def calibrate(features: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Return the weights that best predict which words are `right`, by Newton's method.

    A ridge keeps them finite on a tiny dev set.
    """
    weights = np.zeros(features.shape[1])
    for _ in range(10):
        predicted = confidences(features, weights)
        curvature = (features.T * (predicted * (1 - predicted))) @ features + np.eye(len(weights))
        weights -= np.linalg.solve(curvature, features.T @ (predicted - right) + weights)
    return weights


def share_out(heads: Sequence[Sequence[int]], separate: Sequence[np.ndarray]) -> list[list[float]]:
    """Return the confidences of a sentence's n best trees, made to agree: a word's different heads sum to at most 1.

    `separate` has each tree's own. The best tree keeps those, as they are calibrated. The other heads share the rest.
    """
    shared = [of_tree.tolist() for of_tree in separate]
    if len(heads) == 1:
        return shared
    for word, best_head in enumerate(heads[0]):
        by_head: dict[int, float] = {}
        for tree, values in zip(heads, shared):
            by_head.setdefault(tree[word], values[word])
        of_best = by_head.pop(best_head)
        rest = 1 - max(of_best, round(of_best, 2))
        scale = min(1.0, rest / (sum(by_head.values()) or 1))
        for tree, values in zip(heads, shared):
            if tree[word] == best_head:
                values[word] = of_best
            else:  # rounded down, so that the two decimals that are written keep the sum
                values[word] = math.floor(100 * scale * by_head[tree[word]]) / 100
    return shared
