"""The scores of a batch's arcs, for `system=graph` and `loss=crf`. Free of torch."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from nparse.model.inputs import ROOT_ROW
from nparse.transitions.core.base import FIRST_WORD_ROW

ArcFactors = Sequence[np.ndarray]  # by row: as a head, as a dependent, and the dependent's scores by distance
_BOUNDS = np.array([1, 2, 3, 4, 5, 7, 10, 15, 25])  # where each bucket of distances begins
DISTANCES = 2 * len(_BOUNDS) + 2  # the buckets on both sides, one for no distance, and the last for the root
_ROOT_BUCKET = DISTANCES - 1


def node_rows(lengths: Sequence[int], first_words: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    """Return each node's row [sentence, node], and the mask [sentence, dependent, head] of the possible arcs.

    Node 0 is the root. Shorter sentences are padded with row 0.
    """
    nodes = np.arange(max(lengths) + 1)
    is_there = nodes <= np.array(lengths)[:, None]
    rows = np.where(is_there, np.array(first_words)[:, None] + FIRST_WORD_ROW - 1 + nodes, 0)
    rows[:, 0] = ROOT_ROW
    is_word = is_there & (nodes > 0)
    is_other_node = nodes[:, None] != nodes
    return rows, is_word[:, :, None] & is_there[:, None, :] & is_other_node


def distances(nodes: int) -> np.ndarray:
    """Return [dependent, head]: the bucket of the distance from one to the other."""
    return _distance_table(max(nodes, 128))[:nodes, :nodes]


@lru_cache(maxsize=1)
def _distance_table(size: int) -> np.ndarray:
    table = _buckets(np.arange(size) - np.arange(size)[:, None])
    table[:, 0] = _ROOT_BUCKET
    return table


def _buckets(offsets: np.ndarray) -> np.ndarray:
    return len(_BOUNDS) + np.sign(offsets) * np.searchsorted(_BOUNDS, np.abs(offsets), "right")


def arc_scores(factors: ArcFactors, rows: np.ndarray) -> np.ndarray:
    """Return the score [sentence, dependent, head] of every arc between the nodes that `node_rows` has given."""
    as_head, as_dependent, by_distance = (factor[rows] for factor in factors)
    nodes = rows.shape[1]
    of_distances = by_distance[:, np.arange(nodes)[:, None], distances(nodes)]
    return as_dependent @ as_head.transpose(0, 2, 1) + of_distances


def some_arc_scores(factors: ArcFactors, heads: np.ndarray, dependents: np.ndarray) -> np.ndarray:
    """Return the scores of the arcs between these rows. A dependent in row 0 stands for no arc, which scores 0."""
    as_head, as_dependent, by_distance = factors
    buckets = np.where(heads == ROOT_ROW, _ROOT_BUCKET, _buckets(heads - dependents))
    scores = (as_head[heads] * as_dependent[dependents]).sum(-1) + by_distance[dependents, buckets]
    return np.where(dependents == 0, np.float32(0), scores)


def mean_factors(members: Sequence[ArcFactors]) -> ArcFactors:
    """Return the factors whose scores are the mean of the members' scores."""
    as_head, as_dependent, by_distance = zip(*members)
    rows = min(map(len, as_head))  # torch adds filler rows
    return (
        np.hstack([factor[:rows] for factor in as_head]),
        np.hstack([factor[:rows] for factor in as_dependent]) / len(members),
        np.mean([factor[:rows] for factor in by_distance], axis=0),
    )
