"""The groups that were scored on the same gold sentences, and their tests against a baseline."""

from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import combinations

from nparse.comparison.errors import ErrorAnalysis
from nparse.comparison.groups import Group
from nparse.comparison.labels import TREEBANK, Labels
from nparse.comparison.runs import ComparedRun
from nparse.comparison.scoring import DevSet, counts_by_unit
from nparse.comparison.settings import Overrides, spell
from nparse.comparison.significance import Pair, Sample, holm, mean_difference


@dataclass
class Section:
    """The groups, best first. Without `dev`, the runs whose gold sentences are not known."""

    title: str
    dev: DevSet | None
    groups: list[Group] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    split: str = "dev"
    wanted: Overrides | None = None  # of a named baseline
    treebank: str = ""  # a short name for its data, which no other section has
    labels: Labels = field(default_factory=Labels)

    @property
    def short_title(self) -> str:
        """The name of its treebank, or the user's label for that."""
        treebank = {TREEBANK: self.treebank}
        return self.labels.name(treebank, treebank, lambda _: self.treebank)

    @property
    def metric(self) -> str:
        return self.groups[0].metric

    @property
    def varying(self) -> list[str]:
        fullest_first = sorted((group.distinctive for group in self.groups), key=len, reverse=True)
        return list(dict.fromkeys(key for distinctive in fullest_first for key in distinctive))

    @property
    def baselines(self) -> list[Group]:
        return [group for group in self.groups if group.verdict == "baseline"]

    @property
    def scored(self) -> list[Group]:
        return [group for group in self.groups if group.scores]

    @property
    def runs(self) -> list[ComparedRun]:
        return [run for group in self.groups for run in group.runs]

    @property
    def troubled_runs(self) -> list[ComparedRun]:
        """The runs and folds that did not finish or have a note. Copies at several widths are listed once."""
        runs = [member for run in self.runs for member in (run, *run.folds)]
        troubled = [run for run in runs if run.status != "finished" or run.notes]
        return list({(run.original or run, run.status, *run.notes): run for run in troubled}.values())

    @property
    def tested(self) -> list[Group]:
        return [group for group in self.groups if group.finished]

    @cached_property
    def errors(self) -> ErrorAnalysis:
        assert self.dev is not None
        return ErrorAnalysis(self.dev)

    @cached_property
    def _sample(self) -> Sample:
        return Sample(counts_by_unit([[group.scores[run] for run in group.finished] for group in self.tested]))

    def pair(self, first: Group, second: Group) -> Pair:
        """Pair two groups for a test. Two widths of the same checkpoints are compared seed by seed."""
        shares_seeds = _checkpoints(first) == _checkpoints(second)
        return Pair(self._sample, self.tested.index(first), self.tested.index(second), shares_seeds)

    def test(self) -> None:
        """Test each group against its baseline, and store the result in the group."""
        groups = self.tested
        if len(groups) < 2:
            return
        named = [group for group in groups if self.wanted and group.has(self.wanted)]
        if self.wanted and not named:
            self.notes.append(f"No finished run here has {spell(self.wanted)}, so the best group is the baseline.")
        if named:
            others = [group for group in groups if group not in named]
            pairs = [(other, min(named, key=partial(_distance, other))) for other in others]
        else:
            # Picking the best has already compared every pair, so the correction counts them all.
            pairs = [(worse, better) for better, worse in combinations(groups, 2)]
        results = [mean_difference([self.pair(*pair)]) for pair in pairs]
        for (group, baseline), result, corrected_p in zip(pairs, results, holm([result.p for result in results])):
            if named or baseline is groups[0]:
                group.baseline = baseline
                group.difference = result
                group.corrected_p = corrected_p


def _checkpoints(group: Group) -> list[ComparedRun]:
    return [run.original or run for run in group.finished]


def _distance(first: Group, second: Group) -> tuple[int, int]:
    """Count the kinds in which two groups differ, and then all such settings."""
    keys = {key for key, _ in first.distinctive.items() ^ second.distinctive.items()}
    return len([key for key in keys if "." not in key]), len(keys)
