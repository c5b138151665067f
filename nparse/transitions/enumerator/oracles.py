"""Compares a system's oracles with the true lowest loss in every state."""

import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from nparse.transitions.core.base import Move, System
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.state import NONE
from nparse.transitions.enumerator.report import Report
from nparse.transitions.enumerator.walk import Heads, Node, layers
from nparse.transitions.search.rollout import finish_by_oracle
from nparse.transitions.systems.multi_pass import MultiPass
from nparse.transitions.targets import prepared_gold, start_pass

_SPOILT_STARTS = 200  # for each later pass and length: how many are drawn from those after an earlier mistake

Option = tuple[Move, Node]  # a move, and the state after it


def check_oracles(system: System, length: int, trees: Sequence[Heads], report: Report) -> None:
    """Check the oracles on each of the `trees`, and add the faults and the counts to the report.

    With several passes, a tree is tried with every way to share its arcs out among them.
    """
    relations = system.pass_labels() if isinstance(system, MultiPass) else ["dep"]
    cases = [
        (prepared_gold(system, tree, derivable=True), labels)
        for tree in trees
        for labels in product(relations, repeat=length)
    ]
    derived: list[list[int] | None] = [None] * len(cases)  # by case: what the static oracle has built so far
    reachable: list[Heads] = []  # all that the passes so far can build
    chance = random.Random(length)
    for turn, stage in enumerate(system.stages()):
        # By the heads that the pass starts with: its different targets, each by its own heads.
        targets: dict[Heads, dict[Heads, Gold]] = defaultdict(dict)
        starts = list(zip(cases, derived))
        if turn:
            starts += [(chance.choice(cases), list(chance.choice(reachable))) for _ in range(_SPOILT_STARTS)]
        for number, ((gold, labels), built) in enumerate(starts):
            item = start_pass(system, turn, gold, labels, built, offset=0)
            targets[tuple(built or ())].setdefault(_heads_of(item.gold), item.gold)
            if number < len(cases):
                derived[number] = finish_by_oracle(stage, item)
        # What a user's early pass aims at is not known, so only its static oracle is checked, through the final tree.
        is_judged = stage.builds_tree or isinstance(system, MultiPass)
        ends: set[Heads] = set()
        for earlier_heads, golds in targets.items():
            ends |= _check_pass(stage, length, earlier_heads, list(golds.values()) if is_judged else [], report)
        reachable = sorted(ends)
    for (gold, _), heads in zip(cases, derived):
        if heads != list(_heads_of(gold)):
            report.add(f"the static oracle does not derive {list(_heads_of(gold))}, but {heads}")


def _heads_of(gold: Gold) -> Heads:
    return tuple(gold.heads[1:])


def _check_pass(system: System, length: int, earlier_heads: Heads, golds: Sequence[Gold], report: Report) -> set[Heads]:
    """Check one pass from one start against each of the `golds`. Return the analyses that it can end in."""
    constraint = system.constraint(earlier_heads, ()) if earlier_heads else None
    path = (f"{list(earlier_heads)} from the earlier passes, then",) if earlier_heads else ()
    nodes = [node for layer in layers(system, length, constraint, linked=True, path=path) for node in layer]
    is_exact = system.dynamic_oracle != "approximate" and not earlier_heads
    if golds:
        _settle_losses(system, nodes, golds)
    for index, gold in enumerate(golds):
        for node, options in _choices(system, nodes[0], gold):
            _check_choice(system, node, options, gold, index, report, is_exact=is_exact)
    return {tuple(node.item.state.head_list()) for node in nodes if not node.successors}


def _choices(system: System, start: Node, gold: Gold) -> Iterator[tuple[Node, list[Option]]]:
    """Yield each state that has several moves, with those. A static-dynamic oracle has only those that it explores."""
    frontier = [start]
    while frontier:
        following = {}
        for node in frontier:
            options = node.successors
            if system.dynamic_oracle == "static-dynamic":
                options = [(move, after) for move, after in options if system.may_explore(node.item.state, gold, move)]
            for _, successor in options:
                following[id(successor)] = successor
            if len(options) > 1:
                yield node, options
        frontier = list(following.values())


def _settle_losses(system: System, nodes: Sequence[Node], golds: Sequence[Gold]) -> None:
    """Give each node its true lowest loss against each gold tree, from the last layer back to the first."""
    targets = np.array([_heads_of(gold) for gold in golds])
    for node in reversed(nodes):
        state = node.item.state
        if not node.successors:
            heads = np.array(state.head_list())
            differs = targets != heads
            node.losses = (differs & (targets != NONE)).sum(1)
            if not system.builds_tree:  # an early pass also answers for each arc that it should not have built
                node.losses += (differs & (heads != NONE)).sum(1)
            continue
        losses = np.array([successor.losses for _, successor in node.successors])
        if system.dynamic_oracle == "static-dynamic":  # exact only among the derivations that it allows
            allowed = [[system.may_explore(state, gold, move) for gold in golds] for move, _ in node.successors]
            losses = np.where(allowed, losses, state.length + 1)
        node.losses = losses.min(axis=0)


def _check_choice(
    system: System, node: Node, options: Sequence[Option], gold: Gold, index: int, report: Report, *, is_exact: bool
) -> None:
    """Compare `is_correct` and `cost` with the truth in one state. `index` is the gold tree's in the nodes' losses."""

    def fault(cause: str) -> str:
        return f"gold {list(_heads_of(gold))} after [{' '.join(node.path)}]: {cause}"

    state = node.item.state
    loss = int(node.losses[index])
    on_gold = loss == 0 and gold.derivable
    true_costs = [int(successor.losses[index]) - loss for _, successor in options]
    if on_gold:
        for (move, _), cost in zip(options, true_costs):
            if bool(system.is_correct(state, gold, move)) != (cost == 0):
                report.add(fault(f"is_correct is wrong about {system.move_name(move)}, which costs {cost}"))
                return
    if not system.dynamic_oracle:
        return
    costs = [system.cost(state, gold, move) for move, _ in options]
    if not on_gold:  # they may all be too high by the same amount
        lowest = min(costs)
        costs = [cost - lowest for cost in costs]
    cheapest = {place for place, cost in enumerate(costs) if cost == 0}
    best = {place for place, cost in enumerate(true_costs) if cost == 0}
    _count_choice(report, cheapest, best, on_gold=on_gold)
    if cheapest != best or (is_exact and costs != true_costs):
        problem = fault(f"the costs of {[system.move_name(move) for move, _ in options]} are {true_costs}, not {costs}")
        report.first_disagreement = report.first_disagreement or problem
        if is_exact or on_gold:
            report.add(problem)


def _count_choice(report: Report, cheapest: set[int], best: set[int], *, on_gold: bool) -> None:
    report.choices += 1
    if cheapest == best:
        report.agreeing += 1
    if cheapest <= best:
        report.safe += 1
    if not on_gold:
        report.choices_after_mistake += 1
        if cheapest == best:
            report.agreeing_after_mistake += 1
