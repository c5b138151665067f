"""What one change of a setting does on the whole: over all the treebanks, and all the other settings that vary."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

from nparse.comparison.groups import Group
from nparse.comparison.sections import Section
from nparse.comparison.settings import spell
from nparse.comparison.significance import Difference, holm, mean_difference, verdict_of

_Match = tuple[Section, Group, Group]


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
    """With a named baseline, only changes from its settings are tested. Otherwise the better side comes first."""
    matches: dict[tuple[str, str], list[_Match]] = {}
    for section in sections:
        for pair in combinations(section.tested, 2):
            if change := _change(section, *pair):
                matches.setdefault(change[0], []).append((section, *change[1]))
    matches = {sides: found for sides, found in matches.items() if len(found) > 1}
    for (first, second), found in list(matches.items()):
        if not found[0][0].wanted and sum(ours.score - theirs.score for _, ours, theirs in found) < 0:
            del matches[first, second]
            matches[second, first] = [(section, theirs, ours) for section, ours, theirs in found]
    differences = [mean_difference([section.pair(*groups) for section, *groups in found]) for found in matches.values()]
    results = [
        Finding(
            *sides,
            pairs=len(found),
            ahead=sum(ours.score > theirs.score for _, ours, theirs in found),
            sections=len({id(section) for section, _, _ in found}),
            difference=difference,
            corrected_p=p,
            verdict=verdict_of(difference, p, all(len(group.finished) > 1 for _, *pair in found for group in pair)),
        )
        for (sides, found), difference, p in zip(matches.items(), differences, holm([each.p for each in differences]))
    ]
    return sorted(results, key=lambda finding: finding.difference.p)


def _change(section: Section, one: Group, other: Group) -> tuple[tuple[str, str], tuple[Group, Group]] | None:
    """The names of the two sides and their groups, in an order that is the same in every section."""
    keys = sorted({key for key, _ in one.distinctive.items() ^ other.distinctive.items()})
    if not keys or not all(key.startswith(f"{keys[0]}.") for key in keys[1:]):
        return None
    names = {
        group: spell({key: group.distinctive[key] for key in keys if key in group.distinctive})
        for group in (one, other)
    }
    first, second = sorted(names, key=names.__getitem__)
    if section.wanted:
        named = {key: value for key, value in section.wanted.items() if key in keys}
        is_baseline = [bool(named) and named.items() <= group.settings.items() for group in (first, second)]
        if is_baseline[0] == is_baseline[1]:
            return None
        first, second = (second, first) if is_baseline[0] else (first, second)
    return (names[first], names[second]), (first, second)
