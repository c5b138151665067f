"""Is a difference in LAS more than the luck of the dev sentences and of the seeds?"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

ALPHA = 0.05
RESAMPLES = 2000
_RESAMPLES_AT_ONCE = 100


@dataclass(frozen=True)
class Difference:
    """A difference in LAS points, its 95% interval and its two-sided p-value."""

    delta: float
    low: float
    high: float
    p: float


def differences(groups: Sequence[np.ndarray], words: np.ndarray, pairs: Sequence[tuple[int, int]]) -> list[Difference]:
    """Test each pair of groups. A group is its right words by seed and sentence; `words` counts each sentence's words.

    The variance is that of a paired bootstrap over sentences plus that of each group's mean over seeds. A few seeds
    estimate theirs badly, so the result is read from Student's t with the Welch-Satterthwaite degrees of freedom.
    """
    scores = [100 * group.sum(axis=1) / words.sum() for group in groups]
    resampled = _bootstrap(np.array([group.mean(axis=0) for group in groups]), words)
    results = []
    for first, second in pairs:
        sentences = (float(np.var(resampled[first] - resampled[second], ddof=1)), max(len(words) - 1, 1))
        sources = [sentences, *_seed_variances(scores[first], scores[second])]
        results.append(_t_test(float(scores[first].mean() - scores[second].mean()), sources))
    return results


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's correction for making several tests."""
    adjusted, floor = [1.0] * len(p_values), 0.0
    for rank, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        floor = max(floor, min(1.0, (len(p_values) - rank) * p_values[index]))
        adjusted[index] = floor
    return adjusted


def _bootstrap(right: np.ndarray, words: np.ndarray) -> np.ndarray:
    """LAS by group and resample. All groups get the same resamples, which pairs the test."""
    generator = np.random.default_rng(0)
    parts = []
    for _ in range(RESAMPLES // _RESAMPLES_AT_ONCE):
        picks = generator.integers(len(words), size=(_RESAMPLES_AT_ONCE, len(words)))
        weights = np.array([np.bincount(row, minlength=len(words)) for row in picks], dtype=float).T
        parts.append(100 * (right @ weights) / np.maximum(words @ weights, 1))
    return np.hstack(parts)


def _seed_variances(first: np.ndarray, second: np.ndarray) -> list[tuple[float, int]]:
    """Variances of the means, with their degrees of freedom. A lone seed is taken to vary like the other side's."""
    repeated = [scores for scores in (first, second) if len(scores) > 1]
    lone = 2 - len(repeated)
    return [(float(scores.var(ddof=1)) * (1 / len(scores) + lone), len(scores) - 1) for scores in repeated]


def _t_test(delta: float, sources: list[tuple[float, int]]) -> Difference:
    from scipy import stats  # slow to import

    variance = sum(part for part, _ in sources)
    if variance < 1e-18:
        return Difference(delta, delta, delta, float(abs(delta) < 1e-9))
    freedom = variance**2 / sum(part**2 / degrees for part, degrees in sources)
    student = stats.t(freedom, scale=np.sqrt(variance))
    margin = float(student.isf(ALPHA / 2))
    return Difference(delta, delta - margin, delta + margin, float(2 * student.sf(abs(delta))))
