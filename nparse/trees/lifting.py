"""Pseudo-projective lifting and its inverse (Nivre and Nilsson 2005).

Marks are kept apart from labels. A lifted word has "↑", followed in the `head` encodings by the label of its real head.
In the `path` encodings, a word that another was lifted from has "↓".
"""

import heapq
from bisect import insort
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice
from typing import Literal, get_args

from nparse.errors import NparseError
from nparse.trees.checks import breadth_first, children_of, projective_reach

Encoding = Literal["head", "path", "head_path"]

UP = "↑"
DOWN = "↓"
_ENCODINGS = get_args(Encoding)
# Looking at no more words than this keeps lowering linear, whatever marks are predicted.
_SEARCH_LIMIT = 500


def lift(heads: Sequence[int], labels: Sequence[str], encoding: Encoding) -> tuple[list[int], list[str]]:
    """Make a tree projective. Returns its heads and each word's mark, which is "" for most."""
    _check_encoding(encoding)
    lifted = list(heads)
    passed = set(_lift_in_place(lifted))
    marks = [""] * len(heads)
    for index, head in enumerate(heads):
        if lifted[index] != head:
            marks[index] = UP if encoding == "path" else UP + labels[head - 1]
    if encoding != "head":
        for word in passed:
            marks[word - 1] += DOWN
    return lifted, marks


def lift_steps(heads: Sequence[int]) -> Iterator[list[int]]:
    """The tree after each single lift; the last one is projective."""
    lifted = list(heads)
    for _ in _lift_in_place(lifted):
        yield lifted.copy()


def _lift_in_place(heads: list[int]) -> Iterator[int]:
    """Lift the shortest non-projective arc (ties: leftmost) until none is left, yielding the head that each leaves.

    A lift takes descendants from the old head alone, so only that word's arcs can turn non-projective.
    """
    children = children_of(heads)
    left, right = projective_reach(children)
    waiting: list[tuple[int, int, int]] = []  # an arc's length, its left end and its dependent

    def queue_if_nonprojective(word: int) -> None:
        head = heads[word - 1]
        if not left[head] <= word <= right[head]:
            heapq.heappush(waiting, (abs(head - word), min(head, word), word))

    for word in range(1, len(heads) + 1):
        queue_if_nonprojective(word)
    if not waiting:
        return
    leftmost, rightmost = _subtree_bounds(children)
    while waiting:
        _, _, word = heapq.heappop(waiting)
        old_head = heads[word - 1]
        heads[word - 1] = heads[old_head - 1]
        children[old_head].remove(word)
        children[heads[word - 1]].append(word)
        queue_if_nonprojective(word)

        # The old head's reach now ends before the nearest words that have left it.
        old_left, old_right = left[old_head], right[old_head]
        departed = [word]
        for node in departed:
            if left[old_head] <= node < old_head:
                left[old_head] = node + 1
            elif old_head < node <= right[old_head]:
                right[old_head] = node - 1
            if leftmost[node] <= right[old_head] and rightmost[node] >= left[old_head]:
                departed += children[node]
        if (left[old_head], right[old_head]) != (old_left, old_right):
            for child in children[old_head]:
                if old_left <= child <= old_right:
                    queue_if_nonprojective(child)
        yield old_head


def _subtree_bounds(children: Sequence[Sequence[int]]) -> tuple[list[int], list[int]]:
    """Each node's outermost descendants. They remain bounds during lifting, since subtrees only shrink."""
    leftmost = list(range(len(children)))
    rightmost = list(range(len(children)))
    for node in reversed(breadth_first(children)):
        for child in children[node]:
            leftmost[node] = min(leftmost[node], leftmost[child])
            rightmost[node] = max(rightmost[node], rightmost[child])
    return leftmost, rightmost


def lower(
    heads: Sequence[int],
    labels: Sequence[str],
    marks: Sequence[str],
    encoding: Encoding,
    may_move: Callable[[int, int, int], bool] | None = None,
) -> list[int]:
    """Undo `lift` as far as the marks allow. Any marks give a tree with the same roots.

    `may_move(dependent, old_head, new_head)` can veto a candidate, and the search goes on. True means the move is made.
    """
    _check_encoding(encoding)
    lowered = list(heads)
    if UP not in "".join(marks):
        return lowered
    children = children_of(heads)
    on_path = [False, *(mark.endswith(DOWN) for mark in marks)]

    def below(word: int, *, path_only: bool) -> Iterator[int]:
        """The nodes under the word's head, breadth first, without the word's own subtree."""
        parents = [lowered[word - 1]]
        for node in islice(chain.from_iterable(children[parent] for parent in parents), _SEARCH_LIMIT):
            if node != word and (on_path[node] or not path_only):
                parents.append(node)
                yield node

    def candidates(word: int) -> Iterator[int]:
        if encoding == "path":
            path = below(word, path_only=True)
            return (node for node in path if not any(on_path[child] for child in children[node]))
        head_label = marks[word - 1].removeprefix(UP).removesuffix(DOWN)
        nodes = below(word, path_only=False)
        if encoding == "head_path":
            nodes = chain(below(word, path_only=True), nodes)
        return (node for node in nodes if labels[node - 1] == head_label)

    for word in breadth_first(children)[1:]:
        old_head = lowered[word - 1]
        if not old_head or not marks[word - 1].startswith(UP):
            continue
        for new_head in candidates(word):
            if may_move is None or may_move(word, old_head, new_head):
                lowered[word - 1] = new_head
                children[old_head].remove(word)
                insort(children[new_head], word)
                break
    return lowered


def _check_encoding(encoding: str) -> None:
    if encoding not in _ENCODINGS:
        raise NparseError(f"unknown lifting encoding {encoding!r}; choose from {', '.join(_ENCODINGS)}")
