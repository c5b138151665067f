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
    system: System, length: int, constraint: Constraint | None, linked: bool, path: tuple[str, ...] = ()
) -> Iterator[list[Node]]:
    """The states after 0, 1, 2, ... moves. Unless they are `linked`, only one layer is in memory."""
    layer = [Node(Hypothesis(system.start(length), 0, constraint), path, 1)]
    while layer:
        following: dict[tuple, Node] = {}
        for node in layer:
            node.item.list_moves(system)
            for move in node.item.moves.to_list():
                item = Hypothesis(State(length, system.root_last), 0, constraint)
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
    """Every final analysis, over all passes. `constraint` is the first pass's, for `required` and `spans`."""
    found: dict[Heads, Ending] = {(): Ending(1, ())}
    for turn, stage in enumerate(system.stages()):
        starts, found = found, {}
        for built, start in starts.items():
            if turn:
                constraint = (
                    system.pass_constraint(turn, built, required, spans) if required else stage.constraint(built, ())
                )
            for layer in layers(stage, length, constraint, False, (*start.path, "|") if turn else ()):
                for node in (node for node in layer if not node.item.moves.count):
                    ending = found.setdefault(tuple(node.item.state.head_list()), Ending(0, node.path))
                    ending.derivations += start.derivations * node.derivations
    return found


def derive_all(system: System, length: int, constraint: Constraint | None = None) -> Counter[Heads]:
    """The number of derivations of every final analysis. One with a NONE in it is a dead end."""
    return Counter({heads: ending.derivations for heads, ending in endings(system, length, constraint).items()})
