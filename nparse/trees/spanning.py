"""The best tree under a score for each arc (Chu and Liu 1965, Edmonds 1967), in quadratic time."""

import numpy as np


def best_tree(scores: np.ndarray) -> list[int] | None:
    """`scores[d, h]` is for the arc from h to d, and -inf forbids it. Row 0 is not read. None if there is no tree."""
    count = len(scores)
    # A group is a word or a cycle of groups. For each word as head: its best arc into the group, and where that ends.
    gains = {word: scores[word].astype(np.float64) for word in range(1, count)}
    targets = {word: np.full(count, word) for word in range(1, count)}
    group_of = np.arange(count)
    arc_into: dict[int, tuple[int, int]] = {}
    parent: dict[int, int] = {}
    members: dict[int, list[int]] = {}
    rooted = {0}
    for word in range(1, count):
        gains[word][word] = -np.inf
    for word in range(1, count):
        path: dict[int, None] = {}
        group = int(group_of[word])
        while group not in rooted:
            head = int(gains[group].argmax())
            if gains[group][head] == -np.inf:
                return None
            arc_into[group], path[group] = (head, int(targets[group][head])), None
            gains[group] -= gains[group][head]
            group = int(group_of[head])
            if group in path:
                cycle = [path.popitem()[0]]
                while cycle[-1] != group:
                    cycle.append(path.popitem()[0])
                group = count + len(members)
                members[group] = cycle
                parent.update(dict.fromkeys(cycle, group))
                group_of[np.isin(group_of, cycle)] = group
                options = np.array([gains.pop(each) for each in cycle])
                best = options.argmax(0), np.arange(count)
                gains[group] = np.where(group_of == group, -np.inf, options[best])
                targets[group] = np.array([targets.pop(each) for each in cycle])[best]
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
