"""Is a difference in a score more than the luck of the sentences and of the seeds?"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

ALPHA = 0.05
RESAMPLES = 2000
_RESAMPLES_AT_ONCE = 100
_LOWEST_P = 1e-12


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


class _Variance(NamedTuple):
    size: float
    degrees: float  # of freedom


def mean_difference(pairs: Sequence[Pair]) -> Difference:
    """Test the mean over the pairs of the first group's score less the second's. No group is in two pairs.

    The variance is that of a paired bootstrap over each sample's sentences plus that of each group's mean over seeds.
    A few seeds estimate theirs badly, so each part is read from Student's t with its own degrees of freedom.
    """
    gaps: dict[Sample, np.ndarray] = {}
    of_seeds = []
    of_sentences = []
    total = 0.0
    for sample, first, second, shares_seeds in pairs:
        ours = sample.scores[first]
        theirs = sample.scores[second]
        total += float(ours.mean() - theirs.mean())
        gaps[sample] = gaps.get(sample, 0) + sample.resampled[first] - sample.resampled[second]
        if shares_seeds and len(ours) > 1:
            of_seeds.append(_Variance(float(np.var(ours - theirs, ddof=1)) / len(ours), len(ours) - 1))
        else:
            of_seeds += _seed_variances(ours, theirs)
    for sample, gap in gaps.items():
        degrees = max(sample.sentences - 1, 1)
        unbiased = float(np.var(gap, ddof=1)) * sample.sentences / degrees  # a bootstrap's is too low
        of_sentences.append(_Variance(unbiased, degrees))
    parts = [
        _of_mean(variances, len(pairs))
        for variances in (of_seeds, of_sentences)
        if any(variance.size > 1e-18 for variance in variances)
    ]
    return _t_test(total / len(pairs), parts)


def holm(p_values: Sequence[float]) -> list[float]:
    """Apply Holm's correction for making several tests."""
    adjusted = [1.0] * len(p_values)
    floor = 0.0
    for rank, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        floor = max(floor, min(1.0, (len(p_values) - rank) * p_values[index]))
        adjusted[index] = floor
    return adjusted


def _percent(counts: np.ndarray) -> np.ndarray:
    return 100 * counts[0] / np.maximum(counts[1], 1e-9)


def _bootstrap(counts: np.ndarray) -> np.ndarray:
    """Turn counts [group, 2, sentence] into scores [group, resample]. Sharing the resamples pairs the test."""
    generator = np.random.default_rng(0)
    sentences = counts.shape[2]
    parts = []
    for _ in range(RESAMPLES // _RESAMPLES_AT_ONCE):
        picks = generator.integers(sentences, size=(_RESAMPLES_AT_ONCE, sentences))
        cells = picks + sentences * np.arange(_RESAMPLES_AT_ONCE)[:, None]
        weights = np.bincount(cells.ravel(), minlength=picks.size).reshape(picks.shape).T.astype(float)
        parts.append(_percent((counts @ weights).swapaxes(0, 1)))
    return np.hstack(parts)


def _seed_variances(first: np.ndarray, second: np.ndarray) -> list[_Variance]:
    """Return the variances of the two means. A lone seed is taken to vary like the other side's."""
    repeated = [scores for scores in (first, second) if len(scores) > 1]
    lone = 2 - len(repeated)
    return [_Variance(float(scores.var(ddof=1)) * (1 / len(scores) + lone), len(scores) - 1) for scores in repeated]


def _of_mean(variances: Sequence[_Variance], pairs: int) -> _Variance:
    """Sum the variances, scaled for a mean over the pairs, with Satterthwaite's degrees of freedom."""
    total = sum(part.size for part in variances)
    return _Variance(total / pairs**2, total**2 / sum(part.size**2 / part.degrees for part in variances))


def _t_test(delta: float, parts: Sequence[_Variance]) -> Difference:
    """Apply Banerjee's (1961) test. Welch's would call too much whenever a few seeds happen to lie close together."""
    from scipy import optimize, special  # slow to import

    if not parts:
        return Difference(delta, delta, delta, p=1.0 if abs(delta) < 1e-9 else 0.0)

    def margin(p: float) -> float:
        return math.hypot(*(special.stdtrit(part.degrees, p / 2) * part.size**0.5 for part in parts))

    if abs(delta) >= margin(_LOWEST_P):
        p = _LOWEST_P
    elif abs(delta) <= margin(1.0):
        p = 1.0
    else:
        p = math.exp(optimize.brentq(lambda log_p: margin(math.exp(log_p)) - abs(delta), math.log(_LOWEST_P), 0))
    return Difference(delta, delta - margin(ALPHA), delta + margin(ALPHA), p)


def verdict_of(difference: Difference, corrected_p: float, *, has_seeds: bool) -> str:
    if difference.p >= ALPHA:
        return "within noise"
    if corrected_p >= ALPHA:
        return "inconclusive"
    direction = "better" if difference.delta > 0 else "worse"
    return direction if has_seeds else f"{direction} (one seed)"
