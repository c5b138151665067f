"""Checks any transition system by brute force on short sentences."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from nparse.transitions.core.base import Constraint, Move, System
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.state import NONE, State
from nparse.transitions.search.lockstep import Hypothesis
from nparse.transitions.search.rollout import follow_oracle
from nparse.trees.checks import is_projective, is_tree

Heads = tuple[int, ...]
MAX_PROBLEMS = 20


@dataclass
class Node:
    """A reachable state. `path` names the moves of one way to it, and `derivations` counts all the ways."""

    item: Hypothesis
    path: tuple[str, ...]
    derivations: int = 0
    successors: list[tuple[Move, "Node"]] = field(default_factory=list)
    losses: np.ndarray = field(default_factory=lambda: np.zeros(0))  # the lowest reachable loss, by gold tree


@dataclass
class Report:
    """`trees` and `derivations` are counts by sentence length. `agreement` is the share of (state, gold tree) pairs
    with a choice in which the cheapest moves are exactly the best ones; `safety`, in which they are among the best."""

    trees: dict[int, int] = field(default_factory=dict)
    derivations: dict[int, int] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    choices: int = 0
    agreeing: int = 0
    safe: int = 0

    @property
    def agreement(self) -> float:
        return self.agreeing / max(self.choices, 1)

    @property
    def safety(self) -> float:
        return self.safe / max(self.choices, 1)

    def _add(self, problem: str) -> None:
        if len(self.problems) < MAX_PROBLEMS:
            self.problems.append(problem)


def _layers(system: System, length: int, constraint: Constraint | None, linked: bool) -> Iterator[list[Node]]:
    """The states after 0, 1, 2, ... moves. Unless they are `linked`, only one layer is in memory."""
    layer = [Node(Hypothesis(system.start(length), 0, constraint), (), 1)]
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


def _ends(system: System, length: int, constraint: Constraint | None) -> Iterator[Node]:
    layers = _layers(system, length, constraint, linked=False)
    return (node for layer in layers for node in layer if not node.item.moves.count)


def derive_all(system: System, length: int, constraint: Constraint | None = None) -> Counter[Heads]:
    """The number of derivations of every final analysis. One with a NONE in it is a dead end."""
    results: Counter[Heads] = Counter()
    for index, stage in enumerate(system.stages()):
        starts = [(stage.constraint(heads, ()), count) for heads, count in results.items()]
        results = Counter()
        for given, count in starts if index else [(constraint, 1)]:
            for node in _ends(stage, length, given):
                results[tuple(node.item.state.head_list())] += count * node.derivations
    return results


def _settle_losses(system: System, nodes: Sequence[Node], golds: Sequence[Gold], targets: np.ndarray) -> None:
    for node in reversed(nodes):
        state = node.item.state
        if not node.successors:
            node.losses = (targets != np.array(state.head_list())).sum(axis=1)
            continue
        options = np.array([successor.losses for _, successor in node.successors])
        if system.dynamic_oracle == "static-dynamic":  # exact only among the derivations that it allows
            allowed = [[system.may_explore(state, gold, move) for gold in golds] for move, _ in node.successors]
            options = np.where(allowed, options, state.length + 1)
        node.losses = options.min(axis=0)


def _check_oracles(system: System, length: int, trees: Sequence[Heads], report: Report) -> None:
    golds = [Gold(tree, True) for tree in trees]
    for tree, gold in zip(trees, golds):
        system.prepare(gold)
        if tuple(follow_oracle(system, gold)) != tree:
            report._add(f"the static oracle does not derive {list(tree)}")
    nodes = [node for layer in _layers(system, length, None, linked=True) for node in layer]
    _settle_losses(system, nodes, golds, np.array(trees))
    for index, gold in enumerate(golds):
        frontier = {id(nodes[0]): nodes[0]}
        while frontier:  # every state, but for those that a static-dynamic oracle never enters
            following = {}
            for node in frontier.values():
                options = [
                    (move, successor)
                    for move, successor in node.successors
                    if system.dynamic_oracle != "static-dynamic" or system.may_explore(node.item.state, gold, move)
                ]
                following.update({id(successor): successor for _, successor in options})
                if len(options) > 1:
                    problem = _check_state(system, node, gold, options, index, report)
                    if problem:
                        report._add(f"gold {list(trees[index])} after [{' '.join(node.path)}]: {problem}")
            frontier = following


def _check_state(
    system: System, node: Node, gold: Gold, options: Sequence[tuple[Move, Node]], index: int, report: Report
) -> str | None:
    state = node.item.state
    loss = int(node.losses[index])
    true_costs = [int(successor.losses[index]) - loss for _, successor in options]
    if loss == 0:
        for (move, _), cost in zip(options, true_costs):
            if bool(system.is_correct(state, gold, move)) != (cost == 0):
                return f"is_correct is wrong about {system.move_name(move)}, which costs {cost}"
    if not system.dynamic_oracle:
        return None
    costs = [system.cost(state, gold, move) for move, _ in options]
    lowest = min(costs) if loss else 0
    costs = [cost - lowest for cost in costs]
    agrees = [cost == 0 for cost in costs] == [cost == 0 for cost in true_costs]
    report.choices += 1
    report.agreeing += agrees
    report.safe += all(true == 0 for cost, true in zip(costs, true_costs) if cost == 0)
    if (loss == 0 and not agrees) or (system.dynamic_oracle != "approximate" and costs != true_costs):
        names = [system.move_name(move) for move, _ in options]
        return f"the costs of {names} are {true_costs}, not {costs}"
    return None


def check_system(system: System, max_words: int = 4) -> Report:
    """Walk every derivation of up to `max_words` words. The system is sound if the report has no problems.

    Every derivation must end in a tree (a projective one, if the system says so). For every such tree, the static
    oracle must derive it, and `is_correct` and an exact `cost` must agree with the true lowest loss in every state.
    """
    report = Report()
    for stage in system.stages():
        stage.check_declarations()
    for length in range(1, max_words + 1):
        results = derive_all(system, length)
        trees = sorted(heads for heads in results if NONE not in heads and is_tree(list(heads), system.single_root))
        report.trees[length], report.derivations[length] = len(trees), sum(results[tree] for tree in trees)
        for heads in sorted(set(results) - set(trees)):
            report._add(f"{'a dead end at' if NONE in heads else 'no tree:'} {list(heads)}")
        if system.projective:
            for tree in trees:
                if not is_projective(list(tree)):
                    report._add(f"the system is called projective but derives {list(tree)}")
        if trees and len(system.stages()) == 1:
            _check_oracles(system, length, trees, report)
    return report
