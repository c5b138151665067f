"""The score over a numeric setting, such as the number of training sentences."""

from typing import NamedTuple

from nparse.comparison.groups import Group
from nparse.comparison.sections import Section
from nparse.comparison.settings import as_number

Points = list[tuple[float, Group]]  # in numeric order


class Trend(NamedTuple):
    setting: str
    series: dict[str, Points]  # by what else varies


def trends(section: Section) -> list[Trend]:
    """Return a trend for each setting that has several numbers among groups that are otherwise alike."""
    candidates = [Trend(setting, _series(section, setting)) for setting in section.varying]
    return [trend for trend in candidates if any(map(_has_several_values, trend.series.values()))]


def _series(section: Section, setting: str) -> dict[str, Points]:
    series: dict[str, Points] = {}
    for group in sorted(section.scored, key=lambda group: group.number):
        number = as_number(group.settings.get(setting, ""))
        if number is not None:
            others = {key: value for key, value in group.distinctive.items() if key != setting}
            context = {key: value for key, value in group.settings.items() if key != setting}
            series.setdefault(section.labels.name(others, context), []).append((number, group))
    return {name: sorted(points, key=lambda point: point[0]) for name, points in series.items()}


def _has_several_values(points: Points) -> bool:
    return len({number for number, _ in points}) > 1
