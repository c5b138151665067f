"""The error analysis of McDonald and Nivre (2007). An arc is right if its head and its relation are."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nparse.comparison.scoring import DevSet, Scores
from nparse.trees.labels import base_relation

FACTORS = {
    "arc_length": "arc length",
    "depth": "depth",
    "siblings": "siblings",
    "upos": "part of speech",
    "relation": "relation",
}
_FEWEST_WORDS = 50  # in a bin; a hundredth of all the words, if that is more and the factor is a number
_MOST_BINS = 12
_NORMAL_QUANTILE = 1.96


class Point(NamedTuple):
    """A percentage, with its 95% interval over sentences and seeds, and the mean number of arcs behind it."""

    value: float
    low: float
    high: float
    arcs: float


class Confusion(NamedTuple):
    gold: str
    predicted: str
    words: float  # the mean over seeds


class ErrorAnalysis:
    def __init__(self, dev: DevSet) -> None:
        self._dev = dev
        lengths = [len(sentence) for sentence in dev.sentences]
        self._sentences = np.repeat(np.arange(len(lengths)), lengths)
        self._ids = np.concatenate([np.arange(1, length + 1) for length in lengths])
        self._upos = np.array([tag for sentence in dev.sentences for tag in sentence.upos])
        self._gold = self._values(dev.heads, dev.relations)
        self._predicted: dict[int, dict[str, np.ndarray]] = {}

    def _values(self, heads: np.ndarray, relations: np.ndarray) -> dict[str, np.ndarray]:
        """Return each word's value of each factor. An arc from the root has length 0 and depth 1."""
        parents = np.where(heads > 0, np.arange(len(heads)) - self._ids + heads, -1)
        return {
            "arc_length": np.where(heads > 0, np.abs(heads - self._ids), 0),
            "depth": self._depths(parents),
            "siblings": self._siblings(heads, parents),
            "upos": self._upos,
            "relation": relations,
        }

    def _depths(self, parents: np.ndarray) -> np.ndarray:
        depths = np.ones(len(parents), int)
        ancestors = parents
        for _ in range(int(self._ids.max())):  # bounded, since another parser's heads may hold a cycle
            has_ancestor = ancestors >= 0
            if not has_ancestor.any():
                break
            depths[has_ancestor] += 1
            ancestors = np.where(has_ancestor, parents[ancestors], -1)
        return depths

    def _siblings(self, heads: np.ndarray, parents: np.ndarray) -> np.ndarray:
        """Count each word's siblings. A sentence's roots are one family, and its words without a head another."""
        family_of_roots = len(heads) + 2 * self._sentences
        families = np.select([heads > 0, heads == 0], [parents, family_of_roots], default=family_of_roots + 1)
        return np.bincount(families)[families] - 1

    @cached_property
    def bins(self) -> dict[str, dict[str, list]]:
        """By factor and by name, the values in each bin. A factor that the gold data lacks is left out."""
        has_head = self._dev.heads >= 0
        by_factor = {}
        for factor in FACTORS:
            values = self._gold[factor][has_head]
            bins = _bins_of_names(values) if factor in ("upos", "relation") else _bins_of_numbers(values, factor)
            if list(bins) != ["_"]:
                by_factor[factor] = bins
        return by_factor

    def measures(self, factor: str) -> tuple[str, ...]:
        """Name what is measured by a factor. A word's part of speech is the gold one, so it has a single measure."""
        return ("accuracy",) if factor == "upos" else ("precision", "recall")

    def curve(self, runs: Sequence[Scores], factor: str, measure: str) -> list[Point | None]:
        """Return a point for each bin. Precision bins an arc by the predicted tree, and recall by the gold one."""
        bin_count = len(self.bins[factor])
        totals = np.zeros((len(runs), len(self._dev.sentences), bin_count))
        right = np.zeros_like(totals)
        for run, scores in enumerate(runs):
            values = self._gold
            counted = self._dev.heads >= 0
            if measure == "precision":
                values = self._predicted_values(scores)
                counted &= scores.heads >= 0
            cells = self._sentences[counted], self._bin_of(values[factor][counted], factor)
            np.add.at(totals[run], cells, 1)
            np.add.at(right[run], cells, scores.right[counted])
        return [_point(right[:, :, index], totals[:, :, index]) for index in range(bin_count)]

    def _predicted_values(self, scores: Scores) -> dict[str, np.ndarray]:
        if id(scores) not in self._predicted:
            self._predicted[id(scores)] = self._values(scores.heads, np.array(list(map(base_relation, scores.deprels))))
        return self._predicted[id(scores)]

    def _bin_of(self, values: np.ndarray, factor: str) -> np.ndarray:
        """Find each value's bin. A number beyond the gold ones gets the nearest, and an unknown name the last."""
        bins = list(self.bins[factor].values())
        if values.dtype.kind == "i":
            return np.searchsorted([members[-1] for members in bins[:-1]], values)
        indices = {value: index for index, members in enumerate(bins) for value in members}
        return np.array([indices.get(value, len(bins) - 1) for value in values.tolist()], int)

    def confusions(self, runs: Sequence[Scores], most: int = 10) -> list[Confusion]:
        """Return the commonest confusions of relations, among the words that have the right head."""
        counts: Counter[tuple[str, str]] = Counter()
        for scores in runs:
            mislabelled = (scores.heads == self._dev.heads) & (scores.heads >= 0) & ~scores.right
            gold = self._gold["relation"][mislabelled]
            predicted = self._predicted_values(scores)["relation"][mislabelled]
            counts.update(zip(gold.tolist(), predicted.tolist()))
        return [Confusion(*pair, count / len(runs)) for pair, count in counts.most_common(most)]


def _bins_of_numbers(values: np.ndarray, factor: str) -> dict[str, list]:
    """Merge neighbouring numbers until each bin has enough words. The last bin is open."""
    fewest = max(_FEWEST_WORDS, len(values) // 100)
    has_root = factor == "arc_length" and 0 in values
    bins: list[list[int]] = [[]]
    words = 0
    for value, count in enumerate(np.bincount(values).tolist()):
        if value < values.min():
            continue
        bins[-1].append(value)
        words += count
        is_full = words >= fewest and (values > value).sum() >= fewest and len(bins) < _MOST_BINS
        if is_full or (has_root and value == 0 and values.max() > 0):
            bins.append([])
            words = 0
    names = [str(members[0]) if len(members) == 1 else f"{members[0]}–{members[-1]}" for members in bins[:-1]]
    names.append(f"{bins[-1][0]}+")
    if has_root:
        names[0] = "root"
    return dict(zip(names, bins))


def _bins_of_names(values: np.ndarray) -> dict[str, list]:
    """Give each common name a bin, the commonest first. The rare ones share the last bin."""
    counts = Counter(values.tolist()).most_common()
    bins: dict[str, list] = {name: [name] for name, count in counts[: 2 * _MOST_BINS] if count >= _FEWEST_WORDS}
    rare = [name for name, _ in counts if name not in bins]
    if rare == ["_"]:
        return bins or {"_": rare}
    return bins | {"(others)": rare}


def _point(right: np.ndarray, totals: np.ndarray) -> Point | None:
    """Estimate a share from counts [run, sentence].

    Its variance is that of a ratio over sentences, plus that of the seeds' mean. The interval is Wilson's, for as many
    independent arcs as would give that variance, but no more than there are. So it is wide for few arcs, even at 100%.
    """
    if not totals.any():
        return None
    share = float(right.sum() / totals.sum())
    arcs = float(totals.mean(0).sum())
    variance = float(((right.mean(0) - share * totals.mean(0)) ** 2).sum()) / arcs**2
    by_run = [of_run.sum() / total.sum() for of_run, total in zip(right, totals) if total.any()]
    if len(by_run) > 1:
        variance += float(np.var(by_run, ddof=1)) / len(by_run)
    independent_arcs = min(arcs, share * (1 - share) / variance) if variance > 0 else arcs
    weight = _NORMAL_QUANTILE**2 / independent_arcs
    centre = (share + weight / 2) / (1 + weight)
    margin = (weight * share * (1 - share) + weight**2 / 4) ** 0.5 / (1 + weight)
    low = min(max(centre - margin, 0), share)
    high = max(min(centre + margin, 1), share)
    return Point(100 * share, 100 * low, 100 * high, arcs)
