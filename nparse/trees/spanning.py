"""The best tree under a score for each arc (Chu and Liu 1965, Edmonds 1967), in quadratic time."""

from typing import Any

import cython
import numpy as np

_FORBIDDEN = float("-inf")


class _Groups:
    """The graph as cycles are contracted. A group is a node, or a cycle of groups.

    Each group has a row in two tables. For each node as the head, `gains` has the score of its best arc into the group,
    and `targets` has that arc's dependent.
    """

    def __init__(self, scores: np.ndarray) -> None:
        self.count = len(scores)
        gains = np.array(scores, np.float64, order="C")
        np.fill_diagonal(gains, _FORBIDDEN)
        self.gains: Any = gains.data
        self.targets = np.arange(self.count, dtype=np.intc).repeat(self.count).reshape(self.count, -1).data
        self.group_of = np.arange(self.count, dtype=np.intc).data  # by node: the outermost group around it
        self.rows = list(range(self.count))  # by group: a cycle takes over the row of its first member

    def take_best_arc(self, group: int) -> tuple[int, int] | None:
        """Return the head and the dependent of the best arc into a group, or None if there is none.

        The group's other arcs then hold what they would lose against it.
        """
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
        """Join the groups of a cycle, and return the new group."""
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
                    self.gains[row, head] = self.gains[other, head]
                    self.targets[row, head] = self.targets[other, head]
        return group


def best_tree(scores: np.ndarray) -> list[int] | None:
    """Return the heads of the tree with the highest total score, or None if there is no tree.

    `scores[d, h]` is for the arc from h to d, and -inf forbids it. Node 0 is the root, and its row is not read.
    """
    groups: _Groups = _Groups(scores)
    arc_into: dict[int, tuple[int, int]] = {}  # by group
    cycles: dict[int, list[int]] = {}  # by group: its members
    rooted = {0}
    for word in range(1, len(scores)):
        # Follow the best arcs up to a group that hangs from the root, and contract any cycle on the way.
        path: dict[int, bool] = {}  # a set that keeps its order
        group: int = groups.group_of[word]
        while group not in rooted:
            arc = groups.take_best_arc(group)
            if arc is None:
                return None
            arc_into[group] = arc
            path[group] = True
            head, _ = arc
            group = groups.group_of[head]
            if group in path:
                cycle = _pop_cycle(path, group)
                group = groups.contract(cycle)
                cycles[group] = cycle
        rooted.update(path)
    return _expanded(len(scores), arc_into, cycles)


def _pop_cycle(path: dict[int, bool], start: int) -> list[int]:
    """Take the groups from `start` on off the path, and return them, last first."""
    cycle = []
    while start in path:
        group, _ = path.popitem()
        cycle.append(group)
    return cycle


def _expanded(nodes: int, arc_into: dict[int, tuple[int, int]], cycles: dict[int, list[int]]) -> list[int]:
    """Return each word's head, by opening the cycles from the outside in."""
    parent = {member: group for group, members in cycles.items() for member in members}
    heads = [0] * nodes
    pending = [group for group in arc_into if group not in parent]
    while pending:
        group = pending.pop()
        head, inner = arc_into[group]
        heads[inner] = head
        while inner != group:  # this arc replaces those into the groups around its word
            pending += [member for member in cycles[parent[inner]] if member != inner]
            inner = parent[inner]
    return heads[1:]


def best_single_rooted(scores: np.ndarray) -> list[int] | None:
    """Return what `best_tree` does, among the trees with exactly one arc from the root."""
    finite = scores[1:][np.isfinite(scores[1:])]
    penalised = scores.astype(np.float64)
    if finite.size:  # an arc from the root then costs more than any choice of the other arcs can gain
        penalised[:, 0] -= len(scores) * (np.ptp(finite) + 1)
    heads = best_tree(penalised)
    return heads if heads is not None and heads.count(0) == 1 else None
