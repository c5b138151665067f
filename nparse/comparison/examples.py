"""Sentences on which two groups' runs differ."""

from dataclasses import dataclass

import numpy as np

from nparse.comparison.groups import Group
from nparse.comparison.runs import Run
from nparse.comparison.scoring import DevSet

_EXAMPLES_A_SIDE = 2
_READABLE_WORDS = 11  # about what fits on half a page


@dataclass(frozen=True)
class Contrast:
    """Two runs, how many sentences each parses better, and the indices of a few of those."""

    runs: tuple[Run, Run]
    wins: tuple[int, int]
    examples: list[int]


def contrast(dev: DevSet, first: Group, second: Group) -> Contrast:
    """Contrast the groups' median runs. Each side gets as many examples: short ones, with the largest gaps."""
    one, other = _median_run(first), _median_run(second)
    gaps = dev.by_sentence(first.scores[one].right) - dev.by_sentence(second.scores[other].right)
    order = np.lexsort((-abs(gaps), np.maximum(dev.words_by_sentence, _READABLE_WORDS)))
    won, lost = order[gaps[order] > 0].tolist(), order[gaps[order] < 0].tolist()
    return Contrast((one, other), (len(won), len(lost)), won[:_EXAMPLES_A_SIDE] + lost[:_EXAMPLES_A_SIDE])


def _median_run(group: Group) -> Run:
    return sorted(group.counted, key=lambda run: group.scores[run].summary[group.metric])[len(group.counted) // 2]
