import random

import pytest
from conllu_samples import ancestors, random_heads, reaches_root

from nparse.errors import NparseError
from nparse.trees.postponing import PostponeRule, candidates, park

RULE = PostponeRule()


def test_a_fronted_object():
    # What did Ann try to sell cheaply
    labels = ["obj", "aux", "nsubj:outer", "root", "mark", "xcomp:pred", "advmod"]
    heads, parked = park([6, 4, 4, 0, 6, 4, 6], labels, RULE)
    assert (heads, parked) == ([4, 4, 4, 0, 6, 4, 6], [1, 3])
    assert candidates(heads, labels, 1, RULE) == [4, 6]


def test_parking_against_brute_force():
    rng = random.Random(0)
    moved = 0
    for _ in range(1000):
        gold = random_heads(rng, 9)
        labels = rng.choices(["obj", "obl:tmod", "xcomp", "ccomp", "det"], k=9)
        heads, parked = park(gold, labels, RULE)
        assert reaches_root(heads)
        for word, head in enumerate(gold, 1):
            links = [{d, h} for d, h in enumerate(gold, 1) if labels[d - 1].endswith("comp") and min(d, h) > word]
            chain = {head}
            for _ in links:
                chain = chain.union(*(link for link in links if link & chain))
            found = candidates(heads, labels, word, RULE)
            assert not any(word == node or word in ancestors(heads, node) for node in found)
            assert (word in parked) == (labels[word - 1].startswith("ob") and len(chain) > 1)
            if word in parked:
                assert sorted(found) == sorted(chain)
                assert found[0] == heads[word - 1] == min(chain, key=lambda node: len(ancestors(gold, node)))
            else:
                assert heads[word - 1] == head
        moved += heads != gold
    assert moved > 100


def test_a_relation_cannot_be_postponed_and_a_link():
    with pytest.raises(NparseError, match="xcomp:pred"):
        PostponeRule(relations=("xcomp:pred",))
