"""The best tree under a score for each arc (Chu and Liu 1965, Edmonds 1967), in quadratic time."""

from typing import Any

import cython
import numpy as np

_FORBIDDEN = float("-inf")


class _Groups:
    """A group is a word or a cycle of groups. For each word as head: its best arc into the group, and its end."""

    def __init__(self, scores: np.ndarray) -> None:
        self.count = len(scores)
        gains = np.array(scores, np.float64, order="C")
        np.fill_diagonal(gains, _FORBIDDEN)
        self.gains: Any = gains.data
        self.targets = np.arange(self.count, dtype=np.intc).repeat(self.count).reshape(self.count, -1).data
        self.group_of = np.arange(self.count, dtype=np.intc).data
        self.rows = list(range(self.count))  # by group: a cycle takes over the row of its first member

    def take_best_arc(self, group: int) -> tuple[int, int] | None:
        """Its head and its dependent. The group's other arcs then hold what they would lose against it."""
        head: cython.Py_ssize_t
        best: cython.Py_ssize_t = 0
        row: cython.Py_ssize_t = self.rows[group]
        for head in range(self.count):
            if self.gains[row, head] > self.gains[row, best]:
                best = head
        gain: cython.double = self.gains[row, best]
        if gain == _FORBIDDEN:
            return None
        for head in range(self.count):
            self.gains[row, head] -= gain
        return best, self.targets[row, best]

    def contract(self, cycle: list[int]) -> int:
        """Returns the new group."""
        head: cython.Py_ssize_t
        member: cython.int
        row: cython.Py_ssize_t = self.rows[cycle[0]]
        group: cython.int = len(self.rows)
        self.rows.append(row)
        for member in cycle:
            other: cython.Py_ssize_t = self.rows[member]
            for head in range(self.count):
                if self.group_of[head] == member:
                    self.group_of[head] = group
                if self.group_of[head] == group:
                    self.gains[row, head] = _FORBIDDEN
                elif self.gains[other, head] > self.gains[row, head]:
                    self.gains[row, head], self.targets[row, head] = self.gains[other, head], self.targets[other, head]
        return group


def best_tree(scores: np.ndarray) -> list[int] | None:
    """`scores[d, h]` is for the arc from h to d, and -inf forbids it. Row 0 is not read. None if there is no tree."""
    count = len(scores)
    groups: _Groups = _Groups(scores)
    arc_into: dict[int, tuple[int, int]] = {}
    parent: dict[int, int] = {}
    members: dict[int, list[int]] = {}
    rooted = {0}
    for word in range(1, count):
        path: dict[int, bool] = {}  # a set that keeps its order
        group: int = groups.group_of[word]
        while group not in rooted:
            if (arc := groups.take_best_arc(group)) is None:
                return None
            arc_into[group], path[group] = arc, True
            group = groups.group_of[arc[0]]
            if group in path:
                cycle = [path.popitem()[0]]
                while cycle[len(cycle) - 1] != group:
                    cycle.append(path.popitem()[0])
                group = groups.contract(cycle)
                members[group] = cycle
                parent.update(dict.fromkeys(cycle, group))
        rooted.update(path)
    heads = [0] * count
    pending = [group for group in arc_into if group not in parent]
    while pending:
        group = pending.pop()
        head, inner = arc_into[group]
        heads[inner] = head
        while inner != group:  # this arc replaces those into the groups around its word
            pending += [member for member in members[parent[inner]] if member != inner]
            inner = parent[inner]
    return heads[1:]


def best_single_rooted(scores: np.ndarray) -> list[int] | None:
    """The same, with exactly one arc from the root."""
    finite = scores[1:][np.isfinite(scores[1:])]
    penalised = scores.astype(np.float64)
    penalised[:, 0] -= len(scores) * (np.ptp(finite) + 1) if finite.size else 0
    heads = best_tree(penalised)
    return heads if heads is not None and heads.count(0) == 1 else None
