"""Postponed attachment: a word left of a chain of clauses is parked on the chain's top, and placed after parsing."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from nparse.errors import NparseError
from nparse.trees.labels import base_relation


@dataclass(frozen=True)
class PostponeRule:
    """Which relations wait, and which link the heads that they choose among. A relation covers its subtypes."""

    relations: tuple[str, ...] = ("nsubj", "obj", "iobj", "obl", "advmod")
    chain: tuple[str, ...] = ("xcomp", "ccomp")

    def __post_init__(self) -> None:
        # Parking a link would break the chain that leads other words back to their heads.
        for label in (*self.relations, *self.chain):
            if _matches(label, self.relations) and _matches(label, self.chain):
                raise NparseError(f"the relation {label!r} cannot be both postponed and part of the chain")


def park(heads: Sequence[int], labels: Sequence[str], rule: PostponeRule) -> tuple[list[int], list[int]]:
    """Return the new heads and the parked words: those that match the rule and have at least two candidate heads.

    A word whose real head is the top of its chain is parked too, and keeps its head.
    """
    parked_heads = list(heads)
    parked = []
    # Going right to left, a link joins its chain once both its ends are right of the current word.
    top = list(range(len(heads) + 1))
    in_chain = [False] * (len(heads) + 1)
    links_by_left_end: dict[int, list[int]] = {}
    for word, (head, label) in enumerate(zip(heads, labels), 1):
        if head and _matches(label, rule.chain):
            links_by_left_end.setdefault(min(word, head), []).append(word)
    for word in range(len(heads), 0, -1):
        head = heads[word - 1]
        if head > word and in_chain[head] and _matches(labels[word - 1], rule.relations):
            while top[head] != head:
                top[head] = top[top[head]]
                head = top[head]
            parked_heads[word - 1] = head
            parked.append(word)
        for link in links_by_left_end.get(word, ()):
            top[link] = heads[link - 1]
            in_chain[link] = in_chain[heads[link - 1]] = True
    return parked_heads, parked[::-1]


def candidates(heads: Sequence[int], labels: Sequence[str], word: int, rule: PostponeRule) -> list[int]:
    """Return the word's present head, then the chain below that, top down, as far as it stays right of the word."""
    chain = [heads[word - 1]]
    if chain == [0]:
        return chain
    for node in chain:
        child = word
        with suppress(ValueError):  # `index` raises it after the last child
            while True:
                child = heads.index(node, child) + 1
                if _matches(labels[child - 1], rule.chain):
                    chain.append(child)
    return chain


def _matches(label: str, relations: Sequence[str]) -> bool:
    return label in relations or base_relation(label) in relations
