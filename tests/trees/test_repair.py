"""The spanning tree and the repair, against all trees."""

import random

import numpy as np
import pytest
from brute_force import meets, trees

from nparse import Arc, Span
from nparse.trees.repair import Rules
from nparse.trees.spanning import best_single_rooted, best_tree


@pytest.mark.parametrize("single_root", [True, False])
def test_the_best_tree_is_found(single_root):
    chance, outcomes = np.random.default_rng(1), set()
    for length in [1, 2, 3, 4, 5] * 60:
        scores = np.where(chance.random((length + 1,) * 2) < 0.3, -np.inf, chance.integers(5, size=(length + 1,) * 2))
        words = np.arange(1, length + 1)
        best = scores[words, np.array(trees(length, single_root))].sum(1).max()
        found = (best_single_rooted if single_root else best_tree)(scores)
        outcomes.add(found is None)
        assert (
            best == -np.inf
            if found is None
            else (tuple(found) in trees(length, single_root) and scores[words, found].sum() == best)
        )
    assert outcomes == {True, False}


@pytest.mark.parametrize("single_root", [True, False])
def test_a_repair_exists_just_if_a_tree_does_and_changes_the_fewest_heads(single_root):
    chance, outcomes = random.Random(1), set()
    for _ in range(500):
        length = chance.choice([3, 4, 4, 5])
        pairs = [(head, word) for word in range(1, length + 1) for head in range(length + 1) if head != word]
        arcs = [Arc(*pair) for pair in {pair[1]: pair for pair in chance.sample(pairs, chance.randrange(3))}.values()]
        forbidden = [Arc(*pair) for pair in chance.sample(pairs, chance.choice([0, 2, 6]))]
        cut = chance.randint(1, length - 1)
        spans = [Span(a, b, chance.choice(["any", "root", "root", "none"])) for a, b in ((1, cut), (cut + 1, length))]
        spans = chance.sample(spans, chance.randrange(3))
        rules, start = Rules(length, single_root, arcs, spans, forbidden), chance.choice(trees(length, single_root))
        good = [
            heads
            for heads in trees(length, single_root)
            if meets(heads, arcs, spans) and not any(meets(heads, [arc], []) for arc in forbidden)
        ]
        found = rules.nearest_tree(start)
        outcomes.add(found is None)
        assert rules.are_met_by(start) == (start in good) and (tuple(found) in good if good else found is None)
        if good and all(span.mode != "root" for span in spans):
            assert np.not_equal(found, start).sum() == np.not_equal(good, start).sum(1).min()
    assert outcomes == {True, False}
