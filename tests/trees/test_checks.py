import itertools
import random

import pytest
from conllu_samples import crossing_arcs, every_tree, random_heads, reaches_root, tree_text, write

from nparse.data.conllu.reader import read_conllu
from nparse.errors import NparseError
from nparse.trees.checks import check_tree, is_projective, is_tree, nonprojective_arcs, projective_order


def test_is_tree_against_brute_force():
    for heads in itertools.product(range(5), repeat=4):
        assert is_tree(heads, single_root=False) == reaches_root(heads)
        assert is_tree(heads, single_root=True) == (reaches_root(heads) and heads.count(0) == 1)
    assert not any(is_tree(heads, False) for heads in ([0, 3], [0, -1], [0, None]))


@pytest.mark.parametrize(
    ("heads", "message"),
    [
        ([2, 1, 0], ":1: .*cycle: 1 -> 2 -> 1"),
        (["_", 2], ":2: .*cycle: 2 -> 2"),
        ([0, 1, 9], ":3: the head of word 3 is 9"),
        ([0, "_", 0], ":3: words 1 and 3 .*system.single_root=false"),
    ],
)
def test_faults_are_reported_with_their_line(tmp_path, heads, message):
    [sentence] = read_conllu(write(tmp_path, tree_text(heads)))
    with pytest.raises(NparseError, match=message):
        check_tree(sentence, single_root=True)


@pytest.mark.parametrize(("heads", "single_root"), [(["_", "_"], True), ([2, "_", 0], True), ([0, 0], False)])
def test_partial_trees_and_allowed_roots_pass(tmp_path, heads, single_root):
    check_tree(next(read_conllu(write(tmp_path, tree_text(heads)))), single_root)


def test_projectivity_against_the_definition():
    rng = random.Random(0)
    for heads in [*every_tree(5), *(random_heads(rng, 15) for _ in range(100))]:
        assert nonprojective_arcs(heads) == crossing_arcs(heads)
        assert is_projective(heads) == (not crossing_arcs(heads))


def test_projective_order_is_the_in_order_traversal():
    def in_order(heads, node):
        family = [word for word in range(len(heads) + 1) if word == node or (word and heads[word - 1] == node)]
        return [found for word in family for found in ([word] if word == node else in_order(heads, word))]

    for heads in every_tree(5):
        assert projective_order(heads) == [in_order(heads, 0).index(word) for word in range(1, 6)]


def test_a_very_deep_tree():
    heads = list(range(20_000))
    assert is_tree(heads, True) and is_projective(heads)
    assert projective_order(heads) == list(range(1, 20_001))
