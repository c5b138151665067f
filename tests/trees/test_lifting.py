import random

import pytest
from conllu_samples import crossing_arcs, every_tree, random_heads, reaches_root, treebank

from nparse.data.conllu.reader import read_conllu
from nparse.errors import NparseError
from nparse.trees.checks import is_projective, nonprojective_arcs
from nparse.trees.lifting import lift, lift_steps, lower

ENCODINGS = ["head", "head_path", "path"]
# A hearing is scheduled on Monday about this: "this" belongs to "hearing".
HEADS = [2, 4, 4, 0, 6, 4, 8, 2]
LABELS = ["det", "nsubj", "aux", "root", "case", "obl", "case", "nmod"]


@pytest.mark.parametrize(
    ("encoding", "on_hearing", "on_this"), [("head", "", "↑nsubj"), ("head_path", "↓", "↑nsubj"), ("path", "↓", "↑")]
)
def test_an_extraposed_phrase(encoding, on_hearing, on_this):
    heads, marks = lift(HEADS, LABELS, encoding)
    assert (heads, marks) == ([*HEADS[:-1], 4], ["", on_hearing, "", "", "", "", "", on_this])
    assert lower(heads, LABELS, marks, encoding) == HEADS


def test_each_step_lifts_the_shortest_arc():
    rng = random.Random(0)
    for tree in [*every_tree(5), *(random_heads(rng, 12) for _ in range(200))]:
        heads, expected = list(tree), []
        while crossing := crossing_arcs(heads):
            word = min(crossing, key=lambda word: (abs(word - heads[word - 1]), min(word, heads[word - 1])))
            heads[word - 1] = heads[heads[word - 1] - 1]
            expected.append(list(heads))
        assert list(lift_steps(tree)) == expected
        assert lift(tree, ["dep"] * len(tree), "path")[0] == heads


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_any_marks_give_a_tree_with_the_same_root(encoding):
    rng = random.Random(0)
    changed = 0
    for _ in range(500):
        heads = random_heads(rng, 9)
        marks = rng.choices(["", "↓", "↑", "↑↓", "↑a", "↑b↓", "↑unseen"], k=9)
        lowered = lower(heads, rng.choices("ab", k=9), marks, encoding)
        assert reaches_root(lowered)
        assert [head == 0 for head in lowered] == [head == 0 for head in heads]
        changed += lowered != heads
    assert changed > 100


def test_a_veto_passes_on_to_the_next_candidate():
    tree = [0, 1, 1, 1], ["root", "obj", "obj", "nmod"], ["", "", "", "↑obj"], "head"
    assert lower(*tree) == [0, 1, 1, 2]
    assert lower(*tree, may_move=lambda *move: move != (4, 1, 2)) == [0, 1, 1, 3]
    assert lower(*tree, may_move=lambda *move: False) == [0, 1, 1, 1]


def test_a_very_long_and_deep_sentence():
    heads = [start + head if head else max(start - 4, 0) for start in range(0, 10_000, 8) for head in HEADS]
    labels = LABELS * 1250
    lifted, marks = lift(heads, labels, "head_path")
    assert is_projective(lifted) and not is_projective(heads)
    assert lower(lifted, labels, marks, "head_path") == heads


def test_an_unknown_encoding():
    with pytest.raises(NparseError, match="head_path"):
        lift(HEADS, LABELS, "head+path")


@pytest.mark.parametrize(
    ("name", "arcs", "percent_restored"),
    [
        ("en_ewt-ud-train", 354, [91.0, 95.2, 96.0]),
        ("hu_szeged-ud-train", 284, [76.1, 98.6, 99.3]),
        ("la_perseus-ud-train", 1035, [95.2, 98.7, 82.8]),
        ("wo_wtb-ud-train", 38, [97.4, 100.0, 94.7]),
        ("nl_alpino-ud-dev", 88, [92.0, 100.0, 96.6]),
        ("da_ddt-ud-dev", 133, [97.0, 100.0, 98.5]),
        ("sv_talbanken-ud-dev", 26, [96.2, 100.0, 100.0]),
    ],
)
def test_the_round_trip_on_treebanks(name, arcs, percent_restored):
    trees = [(s.heads, s.deprels) for s in read_conllu(treebank(name)) if not is_projective(s.heads)]
    for encoding, percent in zip(ENCODINGS, percent_restored):
        restored = []
        for heads, labels in trees:
            lifted, marks = lift(heads, labels, encoding)
            lowered = lower(lifted, labels, marks, encoding)
            restored += [lowered[word - 1] == heads[word - 1] for word in nonprojective_arcs(heads)]
        assert (len(restored), round(100 * sum(restored) / arcs, 1)) == (arcs, percent)
