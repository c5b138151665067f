"""Is it a tree, and is it projective? `heads[i]` is the head of word i + 1, and 0 is the root."""

from collections.abc import Sequence

from nparse.data.sentence import Sentence
from nparse.errors import NparseError


def check_tree(sentence: Sentence, single_root: bool) -> None:
    """Raise an NparseError, which names the word and the cause, unless the known heads can be part of a tree."""
    if fault := _first_fault(sentence.heads, single_root):
        if single_root:
            check_placeholder_roots(sentence)
        word, cause = fault
        raise NparseError(f"{sentence.where(word)}: {cause}")


def check_placeholder_roots(sentence: Sentence) -> None:
    """Refuse a sentence that has several roots because HEAD 0 stands for "not annotated", as some editors write it."""
    roots = [word for word in sentence if word.head == 0]
    unlabelled = [word.id for word in roots if word.deprel == "_"]
    if len(roots) > 1 and unlabelled:
        raise NparseError(
            f"{sentence.where(unlabelled[0])}: word {unlabelled[0]} has HEAD 0 and no DEPREL, which makes it one of "
            f"{len(roots)} roots; if it is not annotated yet, write _ as its HEAD, and so for each such word"
        )


def is_tree(heads: Sequence[int | None], single_root: bool) -> bool:
    """Whether every word has a head and is reached from the root."""
    return None not in heads and _first_fault(heads, single_root) is None


def _first_fault(heads: Sequence[int | None], single_root: bool) -> tuple[int, str] | None:
    """Return the word and the cause of the first thing that no tree may have, or None."""
    for word, head in enumerate(heads, 1):
        if head is not None and not 0 <= head <= len(heads):
            return word, f"the head of word {word} is {head}, but the sentence ends at word {len(heads)}"
    reached_from = [0] * (len(heads) + 1)
    for start in range(1, len(heads) + 1):
        word = start
        while word and not reached_from[word]:
            reached_from[word] = start
            word = heads[word - 1] or 0
        if reached_from[word] == start:
            return word, f"the heads form a cycle: {_describe_cycle(heads, word)}"
    roots = [word for word, head in enumerate(heads, 1) if head == 0]
    if single_root and len(roots) > 1:
        advice = "set system.single_root=false to allow several roots"
        return roots[1], f"words {roots[0]} and {roots[1]} are both roots; {advice}"
    return None


def _describe_cycle(heads: Sequence[int | None], start: int) -> str:
    cycle = [start]
    while (head := heads[cycle[-1] - 1] or 0) != start:
        cycle.append(head)
    shown = [*cycle[:10], "..."] if len(cycle) > 10 else cycle
    return " -> ".join(map(str, [*shown, start]))


def children_of(heads: Sequence[int]) -> list[list[int]]:
    """The dependents of the root (index 0) and of each word, left to right."""
    children: list[list[int]] = [[] for _ in range(len(heads) + 1)]
    for word, head in enumerate(heads, 1):
        children[head].append(word)
    return children


def breadth_first(children: Sequence[Sequence[int]]) -> list[int]:
    """The root and then all words, level by level."""
    order = [0]
    for node in order:
        order += children[node]
    return order


def preorder_ranges(children: Sequence[Sequence[int]]) -> tuple[list[int], list[int]]:
    """Return each node's number in preorder, and the number after those of its descendants."""
    order = breadth_first(children)
    size = [1] * len(children)
    for node in reversed(order):
        for child in children[node]:
            size[node] += size[child]
    numbers = [0] * len(children)
    for node in order:
        number = numbers[node] + 1
        for child in children[node]:
            numbers[child] = number
            number += size[child]
    return numbers, [number + count for number, count in zip(numbers, size)]


def projective_reach(children: Sequence[Sequence[int]]) -> tuple[list[int], list[int]]:
    """Return the ends of the unbroken stretch of descendants around each node. Just its arcs inside are projective."""
    count = len(children)
    numbers, ends = preorder_ranges(children)
    left = list(range(count))
    right = list(range(count))
    for node in reversed(breadth_first(children)):
        first, end = numbers[node], ends[node]
        # Jumping over a descendant's whole stretch keeps this linear.
        while left[node] > 0 and first < numbers[left[node] - 1] < end:
            left[node] = left[left[node] - 1]
        while right[node] + 1 < count and first < numbers[right[node] + 1] < end:
            right[node] = right[right[node] + 1]
    return left, right


def nonprojective_arcs(heads: Sequence[int]) -> list[int]:
    """The dependents of the arcs that pass over a word which does not descend from their head."""
    left, right = projective_reach(children_of(heads))
    return [word for word, head in enumerate(heads, 1) if not left[head] <= word <= right[head]]


def is_projective(heads: Sequence[int]) -> bool:
    """Whether no arc passes over a word that does not descend from its head."""
    return not nonprojective_arcs(heads)


def projective_order(heads: Sequence[int]) -> list[int]:
    """Each word's rank, from 1, in the in-order traversal: the word order that makes the tree projective."""
    children = children_of(heads)
    ranks = [0] * len(heads)
    rank = 0
    stack = [(root, False) for root in reversed(children[0])]
    while stack:
        word, is_expanded = stack.pop()
        if is_expanded:
            rank += 1
            ranks[word - 1] = rank
        else:
            stack += [(node, node == word) for node in sorted([word, *children[word]], reverse=True)]
    return ranks
