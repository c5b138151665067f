"""The scores of all the arcs of a batch, for `system=graph`. Free of torch."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from nparse.model.inputs import ROOT_ROW
from nparse.transitions.core.base import FIRST_WORD_ROW

ArcFactors = Sequence[np.ndarray]  # by row: as a head, as a dependent, and the dependent's scores by distance
_BOUNDS = np.array([1, 2, 3, 4, 5, 7, 10, 15, 25])
DISTANCES = 2 * len(_BOUNDS) + 2  # and one for the root


def node_rows(lengths: Sequence[int], first_words: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    """[sentence, node]: each one's row, with the root as node 0. And [sentence, dependent, head]: which are arcs."""
    nodes = np.arange(max(lengths) + 1)
    is_there = nodes <= np.array(lengths)[:, None]
    rows = np.where(is_there, np.array(first_words)[:, None] + FIRST_WORD_ROW - 1 + nodes, 0)
    rows[:, 0] = ROOT_ROW
    return rows, (is_there & (nodes > 0))[:, :, None] & is_there[:, None, :] & (nodes[:, None] != nodes)


@lru_cache(maxsize=1)
def _distance_table(size: int) -> np.ndarray:
    offsets = np.arange(size) - np.arange(size)[:, None]
    table = len(_BOUNDS) + np.sign(offsets) * np.searchsorted(_BOUNDS, np.abs(offsets), "right")
    table[:, 0] = DISTANCES - 1
    return table


def distances(nodes: int) -> np.ndarray:
    """[dependent, head]: the bucket of the way from one to the other."""
    return _distance_table(max(nodes, 128))[:nodes, :nodes]


def arc_scores(factors: ArcFactors, rows: np.ndarray) -> np.ndarray:
    """[sentence, dependent, head]"""
    as_head, as_dependent, by_distance = (each[rows] for each in factors)
    nodes = rows.shape[1]
    return as_dependent @ as_head.transpose(0, 2, 1) + by_distance[:, np.arange(nodes)[:, None], distances(nodes)]


def mean_factors(members: Sequence[ArcFactors]) -> ArcFactors:
    """Those whose scores are the mean of the members'."""
    as_head, as_dependent, by_distance = zip(*members)
    rows = min(map(len, as_head))  # torch adds filler rows
    heads, dependents = (np.hstack([each[:rows] for each in own]) for own in (as_head, as_dependent))
    return heads, dependents / len(members), np.mean([each[:rows] for each in by_distance], axis=0)
