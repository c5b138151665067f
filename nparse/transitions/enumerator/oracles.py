"""Compares a system's oracles with the true lowest loss in every state."""

import random
from collections import defaultdict
from collections.abc import Sequence
from itertools import product

import numpy as np

from nparse.transitions.core.base import Constraint, Move, System
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.state import NONE
from nparse.transitions.enumerator.report import Report
from nparse.transitions.enumerator.walk import Heads, Node, layers
from nparse.transitions.search.rollout import finish_by_oracle
from nparse.transitions.systems.multi_pass import MultiPass
from nparse.transitions.targets import prepared_gold, start_pass

_SPOILT_STARTS = 200  # for each later pass and length: how many are drawn from those after an earlier mistake


def check_oracles(system: System, length: int, trees: Sequence[Heads], report: Report) -> None:
    """For every tree and, with several passes, every way to share its arcs out among them."""
    labels = system.pass_labels() if isinstance(system, MultiPass) else ["dep"]
    cases = [(prepared_gold(system, tree, True), each) for tree in trees for each in product(labels, repeat=length)]
    starts: list[list[int] | None] = [None] * len(cases)
    reachable: list[Heads] = []
    chance = random.Random(length)
    for turn, stage in enumerate(system.stages()):
        targets: dict[Heads, dict[Heads, Gold]] = defaultdict(dict)
        pairs = [
            *zip(cases, starts),
            *((chance.choice(cases), list(chance.choice(reachable))) for _ in range(_SPOILT_STARTS) if turn),
        ]
        for number, ((gold, relations), built) in enumerate(pairs):
            item = start_pass(system, turn, gold, relations, built, 0)
            targets[tuple(built or ())].setdefault(tuple(item.gold.heads[1:]), item.gold)
            if number < len(cases):
                starts[number] = finish_by_oracle(stage, item)
        # What a user's early pass aims at is not known, so only its static oracle is checked, through the final tree.
        judged = stage.builds_tree or isinstance(system, MultiPass)
        ends: set[Heads] = set()
        for given, golds in targets.items():
            constraint = stage.constraint(given, ()) if given else None
            exact = stage.dynamic_oracle != "approximate" and not given
            ends |= _check_pass(stage, length, constraint, list(golds.values()) if judged else [], exact, given, report)
        reachable = sorted(ends)
    for (gold, _), heads in zip(cases, starts):
        if heads != list(gold.heads[1:]):
            report.add(f"the static oracle does not derive {list(gold.heads[1:])}, but {heads}")


def _check_pass(
    system: System,
    length: int,
    constraint: Constraint | None,
    golds: Sequence[Gold],
    exact: bool,
    given: Heads,
    report: Report,
) -> set[Heads]:
    """Returns the analyses that the pass can end in."""
    start = (f"{list(given)} from the earlier passes, then",) if given else ()
    nodes = [node for layer in layers(system, length, constraint, True, start) for node in layer]
    if golds:
        _settle_losses(system, nodes, golds)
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
                    _check_state(system, node, gold, options, index, exact, report)
            frontier = following
    return {tuple(node.item.state.head_list()) for node in nodes if not node.successors}


def _settle_losses(system: System, nodes: Sequence[Node], golds: Sequence[Gold]) -> None:
    targets = np.array([list(gold.heads[1:]) for gold in golds])
    for node in reversed(nodes):
        state = node.item.state
        if not node.successors:
            heads = np.array(state.head_list())
            missing = (targets != heads) & (targets != NONE)
            # An early pass also answers for each arc that it should not have built.
            node.losses = missing.sum(1) + (0 if system.builds_tree else ((targets != heads) & (heads != NONE)).sum(1))
            continue
        options = np.array([successor.losses for _, successor in node.successors])
        if system.dynamic_oracle == "static-dynamic":  # exact only among the derivations that it allows
            allowed = [[system.may_explore(state, gold, move) for gold in golds] for move, _ in node.successors]
            options = np.where(allowed, options, state.length + 1)
        node.losses = options.min(axis=0)


def _check_state(
    system: System,
    node: Node,
    gold: Gold,
    options: Sequence[tuple[Move, Node]],
    index: int,
    exact: bool,
    report: Report,
) -> None:
    def fault(cause: str) -> str:
        return f"gold {list(gold.heads[1:])} after [{' '.join(node.path)}]: {cause}"

    state, loss = node.item.state, int(node.losses[index])
    on_gold = loss == 0 and gold.derivable
    true_costs = [int(successor.losses[index]) - loss for _, successor in options]
    for (move, _), cost in zip(options, true_costs):
        if on_gold and bool(system.is_correct(state, gold, move)) != (cost == 0):
            return report.add(fault(f"is_correct is wrong about {system.move_name(move)}, which costs {cost}"))
    if not system.dynamic_oracle:
        return None
    costs = [system.cost(state, gold, move) for move, _ in options]
    lowest = 0 if on_gold else min(costs)
    costs = [cost - lowest for cost in costs]
    agrees = [cost == 0 for cost in costs] == [cost == 0 for cost in true_costs]
    report.choices += 1
    report.agreeing += agrees
    report.safe += all(true == 0 for cost, true in zip(costs, true_costs) if cost == 0)
    report.choices_after_mistake += not on_gold
    report.agreeing_after_mistake += agrees and not on_gold
    if not agrees or (exact and costs != true_costs):
        problem = fault(f"the costs of {[system.move_name(move) for move, _ in options]} are {true_costs}, not {costs}")
        report.first_disagreement = report.first_disagreement or problem
        if exact or on_gold:
            report.add(problem)
