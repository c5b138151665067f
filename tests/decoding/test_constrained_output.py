"""Constraints hold in the final tree, whatever the inverse transforms would like to do."""

import random

import pytest
import torch
from brute_force import is_projective, is_tree, meets
from commands import SAMPLE_TRAIN, train

import nparse
from nparse import Arc, NparseError, Sentence, Span


def restless_parser(folder, *overrides):
    """A parser that gives nearly every word a mark, and often a label that links a chain."""
    train(folder, SAMPLE_TRAIN, "transform=postponed", "trainer.epochs=3", *overrides)
    parser = nparse.load(folder / "best")
    labels, output = parser._model.vocabulary.labels, parser._model.network.labeller.output
    with torch.no_grad():
        output.weight *= 100
        output.bias[len(labels)] = -1000
        output.bias[: len(labels)] = torch.tensor(
            [0 if label in ("xcomp", "obj", "root") else -1000 for label in labels]
        )
    return parser


@pytest.mark.parametrize(
    ("system", "encoding"),
    [
        ("arc_eager", "head"),
        ("arc_eager", "path"),
        ("arc_hybrid", "head_path"),
        ("arc_standard", "head"),
        ("spine", "head"),
    ],
)
def test_inverse_transforms_keep_the_constraints(system, encoding, tmp_path):
    parser, rng = restless_parser(tmp_path, f"system={system}", f"transform.encoding={encoding}"), random.Random(1)
    sentences = []
    for gold in nparse.read_conllu(SAMPLE_TRAIN):
        if is_projective(gold.heads) and len(gold) > 5:
            arcs = [
                Arc(h, w, label) for w, (h, label) in enumerate(zip(gold.heads, gold.deprels), 1) if rng.random() < 0.2
            ]
            cuts = sorted(rng.sample(range(1, len(gold) + 1), 4)) * (system == "arc_eager")
            spans = [Span(a, b, rng.choice(["any", "root", "none"])) for a, b in zip(cuts[::2], cuts[1::2])]
            sentences.append(Sentence(gold.words, arcs, [span for span in spans if meets(gold.heads, [], [span])]))
    for options in ({}, {"beam": 4}, {"nbest": 3}):
        found = list(parser.parse_stream(sentences, **options))
        assert any(not is_projective(tree.heads) for tree in found), "the inverse transforms moved nothing"
        for tree in found:
            assert is_tree(tree.heads) and meets(tree.heads, tree.arcs, tree.spans)
            assert all(tree.deprels[arc.dependent - 1] == arc.label for arc in tree.arcs)


@pytest.mark.parametrize(
    ("arcs", "spans", "named"),
    [
        ([Arc(1, 3), Arc(2, 4), Arc(4, 5)], [], "together: arc 1 -> 3, arc 2 -> 4$"),
        ([Arc(0, 1), Arc(0, 5)], [], "one root .* arc root -> 1, arc root -> 5"),
        ([Arc(1, 2), Arc(1, 3)], [Span(2, 3)], "span 2-3:any"),
        ([Arc(2, 4)], [Span(2, 3, "none")], "arc 2 -> 4, span 2-3:none"),
        ([], [Span(1, 3), Span(3, 4)], "overlap"),
        ([Arc(1, 6)], [], "out of range"),
        ([Arc(1, 2, "sbj")], [], "no label 'sbj'"),
        ([Arc(1, 2, "root")], [], "no label 'root'"),
    ],
)
def test_a_conflict_is_named_with_its_sentence(arcs, spans, named, parser):
    with pytest.raises(NparseError, match=f"a b c d e.*{named}"):
        parser.parse([Sentence(list("abcde"), arcs, spans)])


@pytest.mark.parametrize("system", ["arc_hybrid", "swap", "attardi", "easy_first", "multi_pass"])
def test_other_pairings_name_a_system_that_can(system, few, tmp_path):
    parser = nparse.load(train(tmp_path, few, f"system={system}", "trainer.epochs=1") / "best")
    constraints = [{"spans": [Span(1, 2)]}] + [{"arcs": [Arc(0, 1)]}] * (system != "arc_hybrid")
    for constraint in constraints:
        with pytest.raises(NparseError, match=f"{system} cannot honour .* system=arc_eager"):
            parser.parse([Sentence(list("abc"), **constraint)])
