"""What the enumerator leaves unchecked of unambiguous arc-hybrid: its costs for partial trees and longer sentences."""

import random
from collections import Counter

import pytest
from brute_force import WORDS, make_system, trees

from nparse.transitions.enumerator import derive_all
from nparse.transitions.enumerator.walk import layers
from nparse.transitions.targets import prepared_gold


@pytest.mark.parametrize("single_root", [True, False])
def test_each_projective_tree_has_one_derivation(single_root):
    derived = derive_all(make_system("unambiguous_hybrid", single_root), WORDS)
    assert derived == Counter(trees(WORDS, single_root, projective=True))


@pytest.mark.parametrize("single_root", [True, False])
@pytest.mark.parametrize("unknown_share", [0, 0.5])
def test_costs_are_the_true_ones(single_root, unknown_share):
    system = make_system("unambiguous_hybrid", single_root)
    chance = random.Random(1)
    nodes = [node for layer in layers(system, WORDS + 1, None, linked=True) for node in layer]
    finished = [node.item.state.head_list() for node in nodes if not node.successors]
    for tree in chance.sample(finished, 20):
        known = [None if chance.random() < unknown_share else head for head in tree]
        gold = prepared_gold(system, known, derivable=None not in known)
        lowest = {}
        for node in reversed(nodes):
            state = node.item.state
            losses = [lowest[id(successor)] for _, successor in node.successors]
            wrong = sum(head not in (None, built) for head, built in zip(known, state.head_list()))
            lowest[id(node)] = min(losses, default=wrong)
            costs = [system.cost(state, gold, move) for move, _ in node.successors]
            assert len({loss - cost for loss, cost in zip(losses, costs)}) <= 1, (known, node.path)
