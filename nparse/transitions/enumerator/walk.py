"""Visits every state of a system on a short sentence."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from nparse.data.sentence import Span
from nparse.transitions.core.base import Constraint, Move, System
from nparse.transitions.core.state import State
from nparse.transitions.search.lockstep import Hypothesis

Heads = tuple[int, ...]


@dataclass
class Node:
    """A reachable state. `path` names the moves of one way to it, and `derivations` counts all the ways."""

    item: Hypothesis
    path: tuple[str, ...]
    derivations: int = 0
    successors: list[tuple[Move, "Node"]] = field(default_factory=list)
    losses: np.ndarray = field(default_factory=lambda: np.zeros(0))  # the lowest reachable loss, by gold tree


def layers(
    system: System, length: int, constraint: Constraint | None, *, linked: bool, path: tuple[str, ...] = ()
) -> Iterator[list[Node]]:
    """Yield the states after 0, 1, 2, ... moves. `path` is what their paths begin with.

    If they are `linked`, each gets its `successors`. Otherwise only one layer is in memory.
    """
    layer = [Node(Hypothesis(system.start(length), constraint=constraint), path, derivations=1)]
    while layer:
        following: dict[tuple, Node] = {}
        for node in layer:
            node.item.list_moves(system)
            for move in node.item.moves.to_list():
                item = Hypothesis(State(length, system.root_last), constraint=constraint)
                item.state.copy_from(node.item.state)
                item.steps = node.item.steps
                item.apply(system, move)
                successor = following.setdefault(item.state.key(), Node(item, (*node.path, system.move_name(move))))
                successor.derivations += node.derivations
                if linked:
                    node.successors.append((move, successor))
        yield layer
        layer = list(following.values())


@dataclass
class Ending:
    """How many derivations end in one analysis, and the moves of one of them."""

    derivations: int
    path: tuple[str, ...]


def endings(
    system: System,
    length: int,
    constraint: Constraint | None = None,
    required: Sequence[int] = (),
    spans: Sequence[Span] = (),
) -> dict[Heads, Ending]:
    """Return every analysis that the last pass can end in.

    `constraint` is the first pass's. The later passes make their own, for `required` and `spans` if those are given.
    """
    ending_of: dict[Heads, Ending] = {(): Ending(derivations=1, path=())}
    for turn, stage in enumerate(system.stages()):
        starts = ending_of
        ending_of = {}
        for built, start in starts.items():
            if turn and required:
                constraint = system.pass_constraint(turn, built, required, spans)
            elif turn:
                constraint = stage.constraint(built, ())
            path = (*start.path, "|") if turn else ()
            for node in _final_nodes(stage, length, constraint, path):
                heads = tuple(node.item.state.head_list())
                ending = ending_of.setdefault(heads, Ending(derivations=0, path=node.path))
                ending.derivations += start.derivations * node.derivations
    return ending_of


def _final_nodes(system: System, length: int, constraint: Constraint | None, path: tuple[str, ...]) -> Iterator[Node]:
    for layer in layers(system, length, constraint, linked=False, path=path):
        yield from (node for node in layer if not node.item.moves.count)


def derive_all(system: System, length: int, constraint: Constraint | None = None) -> Counter[Heads]:
    """Return how many derivations end in each analysis of `length` words. One with a NONE in it is a dead end."""
    return Counter({heads: ending.derivations for heads, ending in endings(system, length, constraint).items()})
