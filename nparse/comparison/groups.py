"""The seeds of one configuration, and their averages."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from statistics import fmean, stdev
from typing import NamedTuple

import numpy as np

from nparse.comparison.runs import ComparedRun
from nparse.comparison.scoring import Bin, Scores
from nparse.comparison.settings import Overrides, abbreviate
from nparse.comparison.significance import Difference, verdict_of

ACCURACIES = ("LAS", "UAS", "CLAS", "UPOS", "UEM", "LEM")
COSTS = ("words_per_second", "cpu_seconds", "peak_memory_mb")
NONPROJECTIVE = ("nonprojective/predicted", "nonprojective/precision", "nonprojective/recall")
ORACLE_STATISTICS = ("oracle/off_gold_share", "oracle/correct_moves", "oracle/chosen_cost", "dev/UAS_after_error")
SEARCH_ERRORS = "search_errors"
METRICS = ACCURACIES + COSTS + NONPROJECTIVE + ORACLE_STATISTICS + (SEARCH_ERRORS,)


class Estimate(NamedTuple):
    """Mean and sample standard deviation over seeds. One seed has no deviation."""

    mean: float
    sd: float | None


@dataclass(eq=False)
class Group:
    """Runs that differ only in their seeds. `scores` holds each one that has usable predictions."""

    name: str
    distinctive: Overrides
    settings: Overrides
    runs: list[ComparedRun]
    scores: dict[ComparedRun, Scores]
    number: int  # in the order of the folders, which is a sweep's own
    metric: str = "LAS"
    baseline: Group | None = field(default=None, repr=False)
    difference: Difference | None = None
    corrected_p: float | None = None
    label: str | None = None  # the user's name for it

    @property
    def short_name(self) -> str:
        return self.label or abbreviate(self.distinctive) or self.name

    def has(self, settings: Overrides) -> bool:
        return settings.items() <= self.settings.items()

    @property
    def attempts(self) -> int:
        """The number of its runs. A cross-validation counts once for each seed."""
        return len([run for run in self.runs if not run.is_lone_fold])

    @property
    def finished(self) -> list[ComparedRun]:
        return [run for run in self.scores if run.status == "finished"]

    @property
    def counted(self) -> list[ComparedRun]:
        """The runs in the averages: unfinished ones only if there is nothing else."""
        return self.finished or list(self.scores)

    @property
    def counted_scores(self) -> list[Scores]:
        return [self.scores[run] for run in self.counted]

    @property
    def score(self) -> float:
        estimate = self.estimate(self.metric)
        return estimate.mean if estimate else -1.0

    @property
    def metrics(self) -> tuple[str, ...]:
        return METRICS if self.metric in METRICS else (*METRICS, self.metric)

    @property
    def verdict(self) -> str:
        if not self.finished:
            return "provisional" if self.scores else "no result"
        if self.baseline is None or self.difference is None or self.corrected_p is None:
            return "baseline"
        has_seeds = len(self.finished) > 1 and len(self.baseline.finished) > 1
        return verdict_of(self.difference, self.corrected_p, has_seeds=has_seeds)

    def measure(self, run: ComparedRun, metric: str) -> float | None:
        """Return one of its metrics for one run. The oracle's statistics are those of its best epoch."""
        if metric in COSTS or metric == SEARCH_ERRORS:
            return getattr(run, metric)
        if metric in ORACLE_STATISTICS:
            return None if run.best_epoch is None else run.curve(metric).get(run.best_epoch)
        return self.scores[run].summary.get(metric) if run in self.scores else None

    def estimate(self, metric: str) -> Estimate | None:
        values = [value for run in self.counted if (value := self.measure(run, metric)) is not None]
        if not values:
            return None
        return Estimate(fmean(values), stdev(values) if len(values) > 1 else None)

    def las_by(self, bins: Iterable[Bin]) -> list[float]:
        right = np.mean([self.scores[run].right for run in self.counted], axis=0)
        return [100 * float(right[part.words].mean()) for part in bins]

    def gain_by(self, bins: list[Bin]) -> list[float]:
        """Return its LAS less its baseline's, by bin. A group that is not tested has none."""
        if not self.finished:
            return []
        return [las - of_baseline for las, of_baseline in zip(self.las_by(bins), (self.baseline or self).las_by(bins))]
