"""The score over a numeric setting, such as the number of training sentences."""

import math
from typing import NamedTuple

from nparse.comparison.groups import Group
from nparse.comparison.sections import Section
from nparse.comparison.settings import abbreviate

Points = list[tuple[float, Group]]  # in numeric order


class Trend(NamedTuple):
    setting: str
    series: dict[str, Points]  # by what else varies


def trends(section: Section) -> list[Trend]:
    """One for each setting that has several numbers among groups that are otherwise alike."""
    found = []
    for setting in section.varying:
        series: dict[str, Points] = {}
        for group in sorted(section.scored, key=lambda group: group.number):
            if (value := _number(group.settings.get(setting, ""))) is not None:
                others = {key: own for key, own in group.distinctive.items() if key != setting}
                series.setdefault(abbreviate(others), []).append((value, group))
        if any(len({value for value, _ in points}) > 1 for points in series.values()):
            found.append(Trend(setting, {name: sorted(own, key=lambda each: each[0]) for name, own in series.items()}))
    return found


def _number(text: str) -> float | None:
    try:
        return float(text) if math.isfinite(float(text)) else None
    except ValueError:
        return None
