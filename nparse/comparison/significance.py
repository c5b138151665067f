"""Is a difference in a score more than the luck of the sentences and of the seeds?"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

ALPHA = 0.05
RESAMPLES = 2000
_RESAMPLES_AT_ONCE = 100


@dataclass(frozen=True)
class Difference:
    """A difference in points, its 95% interval and its two-sided p-value."""

    delta: float
    low: float
    high: float
    p: float


class Sample:
    """Groups that were scored on the same sentences. Each is given as its score's two counts, [seed, sentence, 2]."""

    def __init__(self, groups: Sequence[np.ndarray]) -> None:
        self.sentences = groups[0].shape[1]
        self.scores = [_percent(group.sum(axis=1).T) for group in groups]  # by seed
        self.resampled = _bootstrap(np.array([group.mean(axis=0).T for group in groups]))


class Pair(NamedTuple):
    """Two groups of a sample, by their places in it."""

    sample: Sample
    first: int
    second: int
    shares_seeds: bool = False  # both are the same checkpoints, in the same order


def mean_difference(pairs: Sequence[Pair]) -> Difference:
    """Test the mean over the pairs of the first group's score less the second's. No group is in two pairs.

    The variance is that of a paired bootstrap over each sample's sentences plus that of each group's mean over seeds.
    A few seeds estimate theirs badly, so the result is read from Student's t with Welch's degrees of freedom.
    """
    gaps: dict[Sample, np.ndarray] = {}
    sources, total = [], 0.0
    for sample, first, second, shares_seeds in pairs:
        ours, theirs = sample.scores[first], sample.scores[second]
        total += float(ours.mean() - theirs.mean())
        gaps[sample] = gaps.get(sample, 0) + sample.resampled[first] - sample.resampled[second]
        if shares_seeds and len(ours) > 1:
            sources.append((float(np.var(ours - theirs, ddof=1)) / len(ours), len(ours) - 1))
        else:
            sources += _seed_variances(ours, theirs)
    for sample, gap in gaps.items():
        degrees = max(sample.sentences - 1, 1)
        sources.append((float(np.var(gap, ddof=1)) * sample.sentences / degrees, degrees))  # a bootstrap's is too low
    return _t_test(total / len(pairs), [(variance / len(pairs) ** 2, degrees) for variance, degrees in sources])


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's correction for making several tests."""
    adjusted, floor = [1.0] * len(p_values), 0.0
    for rank, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        floor = max(floor, min(1.0, (len(p_values) - rank) * p_values[index]))
        adjusted[index] = floor
    return adjusted


def _percent(counts: np.ndarray) -> np.ndarray:
    return 100 * counts[0] / np.maximum(counts[1], 1e-9)


def _bootstrap(counts: np.ndarray) -> np.ndarray:
    """From [group, 2, sentence] to scores [group, resample]. The groups share the resamples, which pairs the test."""
    generator, sentences = np.random.default_rng(0), counts.shape[2]
    parts = []
    for _ in range(RESAMPLES // _RESAMPLES_AT_ONCE):
        picks = generator.integers(sentences, size=(_RESAMPLES_AT_ONCE, sentences))
        cells = picks + sentences * np.arange(_RESAMPLES_AT_ONCE)[:, None]
        weights = np.bincount(cells.ravel(), minlength=picks.size).reshape(picks.shape).T.astype(float)
        parts.append(_percent((counts @ weights).swapaxes(0, 1)))
    return np.hstack(parts)


def _seed_variances(first: np.ndarray, second: np.ndarray) -> list[tuple[float, int]]:
    """Variances of the means, with their degrees of freedom. A lone seed is taken to vary like the other side's."""
    repeated = [scores for scores in (first, second) if len(scores) > 1]
    lone = 2 - len(repeated)
    return [(float(scores.var(ddof=1)) * (1 / len(scores) + lone), len(scores) - 1) for scores in repeated]


def _t_test(delta: float, sources: list[tuple[float, int]]) -> Difference:
    from scipy import special  # slow to import

    variance = sum(part for part, _ in sources)
    if variance < 1e-18:
        return Difference(delta, delta, delta, float(abs(delta) < 1e-9))
    freedom = variance**2 / sum(part**2 / degrees for part, degrees in sources)
    margin = float(special.stdtrit(freedom, 1 - ALPHA / 2) * variance**0.5)
    return Difference(
        delta, delta - margin, delta + margin, float(2 * special.stdtr(freedom, -abs(delta) / variance**0.5))
    )


def verdict_of(difference: Difference, corrected_p: float, has_seeds: bool) -> str:
    if difference.p >= ALPHA:
        return "within noise"
    if corrected_p >= ALPHA:
        return "inconclusive"
    direction = "better" if difference.delta > 0 else "worse"
    return direction if has_seeds else f"{direction} (one seed)"
