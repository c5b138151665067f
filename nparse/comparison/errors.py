"""The error analysis of McDonald and Nivre (2007). An arc is right if its head and its relation are."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nparse.comparison.scoring import DevSet, Scores
from nparse.trees.labels import base_relation

FACTORS = {"arc_length": "arc length", "depth": "depth", "siblings": "siblings", "upos": "part of speech"}
FACTORS |= {"relation": "relation"}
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
        """Each word's value of each factor. An arc from the root has length 0 and depth 1."""
        words = np.arange(len(heads))
        parents = np.where(heads > 0, words - self._ids + heads, -1)
        depths, ancestors = np.ones(len(heads), int), parents
        for _ in range(int(self._ids.max())):  # bounded, since another parser's heads may hold a cycle
            if not (is_below := ancestors >= 0).any():
                break
            depths, ancestors = depths + is_below, np.where(is_below, parents[ancestors], -1)
        families = np.where(heads > 0, parents, len(heads) + 2 * self._sentences + (heads < 0))
        siblings = np.bincount(families)[families] - 1
        lengths = np.where(heads > 0, np.abs(heads - self._ids), 0)
        return {"arc_length": lengths, "depth": depths, "siblings": siblings, "upos": self._upos, "relation": relations}

    @cached_property
    def bins(self) -> dict[str, dict[str, list]]:
        """By factor and by name, the values in each bin."""
        known = self._dev.heads >= 0
        found = {name: _of_numbers(self._gold[name][known], name) for name in ("arc_length", "depth", "siblings")}
        found |= {name: _of_names(self._gold[name][known]) for name in ("upos", "relation")}
        return {name: bins for name, bins in found.items() if list(bins) != ["_"]}

    def measures(self, factor: str) -> tuple[str, ...]:
        """A word's part of speech is the gold one, so its precision is its recall."""
        return ("accuracy",) if factor == "upos" else ("precision", "recall")

    def curve(self, runs: Sequence[Scores], factor: str, measure: str) -> list[Point | None]:
        """By bin. Precision goes by an arc's place in the predicted tree, and recall by that in the gold one."""
        shape = (len(self._dev.sentences), len(self.bins[factor]))
        right, totals = np.zeros((len(runs), *shape)), np.zeros((len(runs), *shape))
        for at, scores in enumerate(runs):
            values = self._of_run(scores) if measure == "precision" else self._gold
            counted = (self._dev.heads >= 0) & ((scores.heads >= 0) | (measure != "precision"))
            cells = self._sentences[counted], self._bin_of(values[factor][counted], factor)
            np.add.at(totals[at], cells, 1)
            np.add.at(right[at], cells, scores.right[counted])
        return [_point(right[:, :, at], totals[:, :, at]) for at in range(shape[1])]

    def _of_run(self, scores: Scores) -> dict[str, np.ndarray]:
        if id(scores) not in self._predicted:
            self._predicted[id(scores)] = self._values(scores.heads, np.array(list(map(base_relation, scores.deprels))))
        return self._predicted[id(scores)]

    def _bin_of(self, values: np.ndarray, factor: str) -> np.ndarray:
        """A number beyond the gold ones goes with the nearest, and an unknown name with the last bin."""
        bins = list(self.bins[factor].values())
        if values.dtype.kind == "i":
            return np.searchsorted([own[-1] for own in bins[:-1]], values)
        places = {value: at for at, own in enumerate(bins) for value in own}
        return np.array([places.get(value, len(bins) - 1) for value in values.tolist()], int)

    def confusions(self, runs: Sequence[Scores], most: int = 10) -> list[Confusion]:
        """Among the words that have the right head."""
        counts: Counter[tuple[str, str]] = Counter()
        for scores in runs:
            mislabelled = (scores.heads == self._dev.heads) & (scores.heads >= 0) & ~scores.right
            pairs = (values["relation"][mislabelled].tolist() for values in (self._gold, self._of_run(scores)))
            counts.update(zip(*pairs))
        return [Confusion(*pair, count / len(runs)) for pair, count in counts.most_common(most)]


def _of_numbers(values: np.ndarray, factor: str) -> dict[str, list]:
    """Neighbouring numbers are merged until a bin is thick enough. The last is open."""
    fewest, has_root = max(_FEWEST_WORDS, len(values) // 100), factor == "arc_length" and 0 in values
    bins: list[list[int]] = [[]]
    words = 0
    for value, count in enumerate(np.bincount(values).tolist()):
        if value < values.min():
            continue
        bins[-1].append(value)
        words += count
        is_full = words >= fewest and (values > value).sum() >= fewest and len(bins) < _MOST_BINS
        if is_full or (has_root and value == 0 and values.max() > 0):
            bins, words = [*bins, []], 0
    names = [str(own[0]) if len(own) == 1 else f"{own[0]}–{own[-1]}" for own in bins[:-1]] + [f"{bins[-1][0]}+"]
    return dict(zip(["root", *names[1:]] if has_root else names, bins))


def _of_names(values: np.ndarray) -> dict[str, list]:
    """The commonest first. The rare ones share the last bin."""
    counts = Counter(values.tolist()).most_common()
    bins: dict[str, list] = {name: [name] for name, count in counts[: 2 * _MOST_BINS] if count >= _FEWEST_WORDS}
    rare = [name for name, _ in counts if name not in bins]
    return bins | {"(others)": rare} if rare != ["_"] else bins or {"_": rare}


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
