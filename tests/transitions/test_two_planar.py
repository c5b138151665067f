"""Beyond the few words that the enumerator can walk."""

import itertools
import random

import pytest
from brute_force import WORDS, is_tree, make_system, trees
from conllu_samples import random_heads, treebank

import nparse
from nparse.transitions.search.lockstep import Hypothesis
from nparse.transitions.targets import derives, prepared_gold


def is_two_planar(heads):
    """Tries every way to share out the arcs that cross any."""
    arcs = [sorted(arc) for arc in enumerate(heads, 1)]
    pairs = [(one, two) for one, (a, b) in enumerate(arcs) for two, (c, d) in enumerate(arcs) if a < c < b < d]
    sides = [{}]
    for one, two in sorted(pairs):
        choices = ({one: 0, two: 1}, {one: 1, two: 0})
        sides = [side | new for side in sides for new in choices if all(side.get(k, v) == v for k, v in new.items())]
    return bool(sides)


@pytest.mark.parametrize("single_root", [True, False])
def test_it_derives_just_the_two_planar_trees(single_root):
    system, chance = make_system("two_planar", single_root), random.Random(1)
    longer = [random_heads(chance, chance.randint(5, 8)) for _ in range(200)]
    outcomes = {
        (derives(system, heads), is_two_planar(heads)) for heads in [*trees(WORDS, single_root, False), *longer]
    }
    assert outcomes == {(True, True), (False, False)}
    for length in itertools.chain(*[range(1, 10)] * 30):
        item = Hypothesis(system.start(length))
        while item.list_moves(system) or item.moves.count:
            item.apply(system, chance.choice(item.moves.to_list()))
        assert is_tree(item.state.head_list(), single_root) and is_two_planar(item.state.head_list())


def test_any_walk_over_moves_without_cost_ends_in_the_gold_tree():
    system, chance = make_system("two_planar"), random.Random(2)
    for heads in filter(is_two_planar, (random_heads(chance, chance.randint(4, 8)) for _ in range(300))):
        item, gold = Hypothesis(system.start(len(heads))), prepared_gold(system, heads, True)
        while item.list_moves(system) or item.moves.count:
            item.apply(
                system, chance.choice([m for m in item.moves.to_list() if system.cost(item.state, gold, m) == 0])
            )
        assert item.state.head_list() == heads


def test_its_coverage_of_latin_is_the_independent_count():
    system, latin = (
        make_system("two_planar"),
        [each.heads for each in nparse.read_conllu(treebank("la_perseus-ud-train"))],
    )
    assert [derives(system, heads) for heads in latin] == list(map(is_two_planar, latin))
