"""The cases in which published or commonly taught oracles go wrong, and targets for underivable trees."""

import random

import pytest
from brute_force import ONE_PASS, WORDS, after, is_tree, legal, make_system, random_scorer, run, trees

from nparse import NONE
from nparse.transitions.enumerator import derive_all
from nparse.transitions.registry import build_system
from nparse.transitions.search.lockstep import Hypothesis
from nparse.transitions.search.rollout import Rollout, follow_oracle
from nparse.transitions.targets import closest_tree, derives, prepared_gold, start_pass


def costs(system, heads, moves):
    item = after(system, len(heads), moves)
    gold = prepared_gold(system, heads, True)
    found = {name: system.cost(item.state, gold, move) for name, move in legal(system, item).items()}
    return {name: cost - min(found.values()) for name, cost in found.items()}


def correct(system, heads, moves):
    item, gold = after(system, len(heads), moves), prepared_gold(system, heads, True)
    return {name for name, move in legal(system, item).items() if system.is_correct(item.state, gold, move)}


def static_derivation(system, heads):
    names = []
    while options := legal(system, after(system, len(heads), " ".join(names))):
        good = correct(system, heads, " ".join(names))
        names.append(next(name for name in options if name in good))
    return " ".join(names)


@pytest.mark.parametrize(
    ("name", "single_root", "heads", "moves", "move", "cost"),
    [
        ("arc_eager", False, (0, 3, 1), "sh", "ra", 1),  # the short form accepts it
        ("arc_eager", False, (2, 3, 0), "sh ra", "sh", 0),  # the short form rejects it
        ("arc_eager", True, (0, 1, 1, 3), "sh la sh", "sh", 1),  # without the single-root corrections: 0
        ("arc_hybrid", True, (3, 1, 0), "sh la sh", "sh", 1),
    ],
)
def test_costs(name, single_root, heads, moves, move, cost):
    assert costs(make_system(name, single_root), heads, moves)[move] == cost


def test_spine_loses_an_arc_although_each_is_reachable():
    system, heads = make_system("spine"), (0, 1, 1)
    item, gold = after(system, 3, "sh sh sh"), prepared_gold(system, heads, True)
    assert min(system.cost(item.state, gold, move) for move in legal(system, item).values()) == 1


@pytest.mark.parametrize(
    ("name", "heads", "moves", "shift_is_correct"),
    [
        ("spine", (0, 1, 2, 1), "sh sh ra_1 sh", False),  # the head is on a spine, not a root of the stack
        ("spine", (0, 1, 2, 3), "sh sh sh ra_1", True),  # the waiting word is deep in the right spine
        ("spine", (2, 3, 0), "sh sh", True),
        ("arc_standard", (2, 3, 0), "sh sh", False),  # spine's test would allow it
        ("attardi", (0, 1, 1), "sh sh", True),  # arc-standard's test would forbid it
    ],
)
def test_shift(name, heads, moves, shift_is_correct):
    assert ("sh" in correct(make_system(name), heads, moves)) == shift_is_correct


def test_static_derivations():
    # With the root last, the word that the root takes is shifted and attached at the very end.
    assert static_derivation(make_system("arc_eager"), (2, 0, 2, 5, 2, 2)) == "sh la sh ra sh la re ra re ra re la"
    assert static_derivation(make_system("arc_standard", False), (0, 1)) == "sh sh ra21 ra21"
    assert static_derivation(make_system("unambiguous_standard"), (2, 0, 2)) == "sh+ sh- la21- sh+ ra21+ ra21+"


@pytest.mark.parametrize(
    ("heads", "right", "duplicate"),
    [
        ((3, 0, 0), "sh+ sh+ ra31- sh- la21+ ra21+", "sh+ sh+ sh- la31+ ra31- ra21+"),
        ((0, 4, 1, 1), "sh- sh+ sh+ ra31- sh- la21+ ra21+ ra21+", "sh- sh+ sh+ sh- la31+ ra31- ra21+ ra21+"),
        ((3, 4, 0, 1), "sh- sh+ sh- sh- la31+ ra31+ la21+ ra21+", None),
    ],
)
def test_trees_that_the_printed_unambiguous_system_duplicates_or_loses(heads, right, duplicate):
    system = make_system("unambiguous_attardi", False)
    assert after(system, len(heads), right).state.head_list() == list(heads)
    assert static_derivation(system, heads) == right
    assert duplicate is None or after(system, len(heads), duplicate) is None


def test_trees_that_misreadings_of_the_blocking_rule_break():
    assert derive_all(make_system("unambiguous_attardi", False), 3)[3, 3, 0] == 1
    reductions = ["la21", "ra21", "la31", "ra31", "la32", "ra32"]
    all3 = build_system({"kind": "bottom_up", "reductions": reductions, "unambiguous": True, "single_root": False})
    assert derive_all(all3, 4)[0, 1, 0, 2] == 1


def test_the_smallest_dead_end_is_masked():
    assert list(legal(make_system("unambiguous_standard"), after(make_system("unambiguous_standard"), 1, ""))) == [
        "sh+"
    ]


@pytest.mark.parametrize("name", ONE_PASS)
def test_derives_and_closest_tree(name):
    system = make_system(name)
    words = 3 if name == "two_planar" else WORDS
    derivable = set(derive_all(system, words))
    for heads in trees(words):
        assert derives(system, heads) == (heads in derivable)
        if heads not in derivable:
            closest = tuple(closest_tree(system, heads))
            assert closest in derivable
            if system.projective:
                distances = {tree: sum(a != b for a, b in zip(tree, heads)) for tree in derivable}
                assert distances[closest] == min(distances.values())


@pytest.mark.parametrize("name", [name for name in ONE_PASS if make_system(name).dynamic_oracle != "approximate"])
def test_following_the_costs_keeps_the_known_arcs_of_a_partial_tree(name):
    system, rng = make_system(name), random.Random(1)
    for heads in trees(WORDS, projective=True):
        known = [head if rng.random() < 0.5 else None for head in heads]
        item = Hypothesis(system.start(WORDS), 0, None, prepared_gold(system, known, False))
        [built] = run(Rollout(system, [item], False, 0, False, 0), random_scorer(system, rng.randrange(99))).heads()
        assert all(head in (None, found) for head, found in zip(known, built)), (known, built)


@pytest.mark.parametrize("name", ONE_PASS)
@pytest.mark.parametrize(("static", "explore"), [(True, 0), (False, 0), (False, 1)])
def test_only_exploration_leaves_the_gold_path(name, static, explore):
    system = make_system(name)
    golds = [heads for heads in trees(4) if derives(system, heads)]
    items = [Hypothesis(system.start(4), 0, None, prepared_gold(system, heads, True)) for heads in golds]
    rollout = run(Rollout(system, items, static, explore, True, 7), random_scorer(system, 3))
    wrong = sum(a != b for gold, built in zip(golds, rollout.heads()) for a, b in zip(gold, built))
    assert (wrong > 0) == (rollout.states_off_gold > 0) == bool(explore)
    if system.dynamic_oracle != "approximate":
        assert rollout.chosen_cost == wrong
    if static:
        assert rollout.correct_moves == rollout.states


@pytest.mark.parametrize("explore", [0, 1])
def test_each_pass_builds_its_own_arcs(explore):
    system, rng = make_system("multi_pass"), random.Random(2)
    for heads in trees(WORDS, projective=True):
        labels, built = rng.choices(["det", "nsubj:pass", "obj"], k=WORDS), None
        for turn, (stage, due) in enumerate(zip(system.stages(), [["det"], ["det", "nsubj:pass"], None])):
            item = start_pass(system, turn, prepared_gold(system, heads, True), labels, built, 0)
            earlier = built or []
            [built] = run(Rollout(stage, [item], False, explore, True, turn), random_scorer(stage, turn)).heads()
            assert all(head in (NONE, now) for head, now in zip(earlier, built))
            if not explore:
                assert built == [h if due is None or (h and label in due) else NONE for h, label in zip(heads, labels)]
        assert is_tree(built)


def test_swap_oracle_derives_long_scrambled_trees():
    system, rng = make_system("swap"), random.Random(3)
    for _ in range(20):
        order = rng.sample(range(1, 31), 30)
        heads = [0] * 30
        for index, word in enumerate(order[1:], 1):
            heads[word - 1] = rng.choice(order[:index])
        assert follow_oracle(system, prepared_gold(system, heads, True)) == heads
