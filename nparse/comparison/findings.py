"""What one change of a setting does on the whole: over all the treebanks, and all the other settings that vary."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

from nparse.comparison.graph import chosen_differences
from nparse.comparison.groups import Group
from nparse.comparison.sections import Section
from nparse.comparison.settings import Overrides, shared_settings, spell
from nparse.comparison.significance import Difference, holm, mean_difference, verdict_of


class Match(NamedTuple):
    """Two groups of a section, of which the first is tested against the second."""

    section: Section
    first: Group
    second: Group

    @property
    def gain(self) -> float:
        return self.first.score - self.second.score

    def swapped(self) -> "Match":
        return Match(self.section, self.second, self.first)


@dataclass(frozen=True)
class Finding:
    """`first` against `second`, in the pairs of groups that differ in nothing else."""

    first: str
    second: str
    pairs: int
    ahead: int  # in so many of them
    sections: int
    difference: Difference
    corrected_p: float
    verdict: str


def findings(sections: Sequence[Section]) -> list[Finding]:
    """Test each change that occurs in several pairs of groups, and return the clearest first.

    With a named baseline, only changes from its settings are tested. Otherwise the better side comes first.
    """
    by_change: dict[tuple[str, str], list[Match]] = {}
    for section in sections:
        for one, other in combinations(section.tested, 2):
            if match := _match(section, one, other):
                sides = spell(_own_settings(match.first, match.second)), spell(_own_settings(match.second, match.first))
                by_change.setdefault(sides, []).append(match)
    repeated = []
    for matches in by_change.values():
        if len(matches) > 1:
            is_behind = not matches[0].section.wanted and sum(match.gain for match in matches) < 0
            repeated.append([match.swapped() for match in matches] if is_behind else matches)
    return sorted(pooled_tests(repeated), key=lambda finding: (finding.difference.p, finding.first, finding.second))


def pooled_tests(families: Sequence[Sequence[Match]]) -> list[Finding]:
    """Test the mean gain of each family of matches, with Holm's correction for the number of families."""
    differences = [
        mean_difference([match.section.pair(match.first, match.second) for match in matches]) for matches in families
    ]
    corrected = holm([difference.p for difference in differences])
    return list(map(_finding, families, differences, corrected))


def _finding(matches: Sequence[Match], difference: Difference, corrected_p: float) -> Finding:
    has_seeds = all(len(match.first.finished) > 1 and len(match.second.finished) > 1 for match in matches)
    return Finding(
        first=_name_of_first(matches),
        second=_name_of_first([match.swapped() for match in matches]),
        pairs=len(matches),
        ahead=len([match for match in matches if match.gain > 0]),
        sections=len({id(match.section) for match in matches}),
        difference=difference,
        corrected_p=corrected_p,
        verdict=verdict_of(difference, corrected_p, has_seeds=has_seeds),
    )


def _name_of_first(matches: Sequence[Match]) -> str:
    section, first, second = matches[0]
    context = shared_settings([match.first.settings for match in matches])
    return section.labels.name(_own_settings(first, second), context, spell)


def _own_settings(group: Group, other: Group) -> Overrides:
    """Return the settings that tell the group from the other, the system first."""
    own = group.distinctive.items() - other.distinctive.items()
    return dict(sorted(own, key=lambda setting: (not setting[0].startswith("system"), setting[0])))


def _match(section: Section, one: Group, other: Group) -> Match | None:
    """Match two groups if they differ in one setting. Their order is the same in every section."""
    keys = sorted(_own_settings(one, other) | _own_settings(other, one))
    free_keys = chosen_differences(keys, one.settings, other.settings)
    if not free_keys or not all(key.startswith(f"{free_keys[0]}.") for key in free_keys[1:]):
        return None
    match = Match(section, one, other)
    if not section.wanted:
        return match if spell(_own_settings(one, other)) < spell(_own_settings(other, one)) else match.swapped()
    baseline = {key: value for key, value in section.wanted.items() if key in keys}
    if one.has(baseline) == other.has(baseline):
        return None
    return match if other.has(baseline) else match.swapped()
