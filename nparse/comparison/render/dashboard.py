"""The comparison as one HTML page."""

from dataclasses import dataclass

import numpy as np

from nparse.comparison.errors import FACTORS
from nparse.comparison.findings import findings
from nparse.comparison.groups import Group
from nparse.comparison.render import plots, wording
from nparse.comparison.render.pages import render
from nparse.comparison.runs import ComparedRun
from nparse.comparison.scoring import Bin, DevSet
from nparse.comparison.sections import Section
from nparse.comparison.significance import RESAMPLES
from nparse.comparison.trends import trends

_EXAMPLES_A_SIDE = 2
_READABLE_WORDS = 11  # about what fits on half a page


def as_html(sections: list[Section]) -> str:
    with plots.theme():
        return render(
            "dashboard.html",
            title=", ".join(section.title for section in sections),
            sections=sections,
            findings=findings(sections),
            metric=sections[0].metric,
            wording=wording,
            plots=plots,
            contrast=contrast,
            las_by=Group.las_by,
            gain_by=gain_by,
            trends=trends,
            factors=FACTORS,
            resamples=RESAMPLES,
        )


def gain_by(group: Group, bins: list[Bin]) -> list[float]:
    """LAS less the baseline's, by bin; nothing for a group that is not tested."""
    if not group.finished:
        return []
    return [own - base for own, base in zip(group.las_by(bins), (group.baseline or group).las_by(bins))]


@dataclass(frozen=True)
class Contrast:
    """Two runs, how many sentences each parses better, and the indices of a few of those."""

    runs: tuple[ComparedRun, ComparedRun]
    wins: tuple[int, int]
    examples: list[int]


def contrast(dev: DevSet, first: Group, second: Group) -> Contrast:
    """Contrast the groups' median runs. Each side gets as many examples: short ones, with the largest gaps."""
    one, other = _median_run(first), _median_run(second)
    gaps = dev.by_sentence(first.scores[one].right) - dev.by_sentence(second.scores[other].right)
    order = np.lexsort((-abs(gaps), np.maximum(dev.words_by_sentence, _READABLE_WORDS)))
    won, lost = order[gaps[order] > 0].tolist(), order[gaps[order] < 0].tolist()
    return Contrast((one, other), (len(won), len(lost)), won[:_EXAMPLES_A_SIDE] + lost[:_EXAMPLES_A_SIDE])


def _median_run(group: Group) -> ComparedRun:
    return sorted(group.counted, key=lambda run: group.scores[run].summary[group.metric])[len(group.counted) // 2]
