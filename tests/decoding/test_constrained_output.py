"""Constraints hold in the final tree, whatever the inverse transforms would like to do."""

import itertools
import random
from functools import partial

import numpy as np
import pytest
import torch
from brute_force import is_projective, is_tree, meets
from commands import SAMPLE_TRAIN, call, refusal, succeeds, train

import nparse
from nparse import Arc, NparseError, Sentence, Span
from nparse.decoding.constraints.labels import choose_labels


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
        ("arc_eager", "path"),
        ("arc_hybrid", "head_path"),
        ("spine", "head"),
    ],
)
def test_inverse_transforms_keep_the_constraints(system, encoding, tmp_path):
    parser, rng = restless_parser(tmp_path, f"system={system}", f"transform.encoding={encoding}"), random.Random(1)
    sentences = []
    for gold in nparse.read_conllu(SAMPLE_TRAIN):
        if len(gold) > 5 and len(sentences) < 80:
            arcs = [
                Arc(h, w, label) for w, (h, label) in enumerate(zip(gold.heads, gold.deprels), 1) if rng.random() < 0.2
            ]
            cuts = sorted(rng.sample(range(1, len(gold) + 1), 4))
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
        ([Arc(1, 3), Arc(3, 1), Arc(4, 5)], [], "together: arc 1 -> 3, arc 3 -> 1$"),
        ([Arc(0, 1), Arc(0, 5)], [], "one root .* arc root -> 1, arc root -> 5"),
        ([Arc(1, 2), Arc(1, 3)], [Span(2, 3)], "span 2-3:any"),
        ([Arc(2, 4)], [Span(2, 3, "none")], "arc 2 -> 4, span 2-3:none"),
        ([], [Span(1, 3), Span(3, 4)], "overlap"),
        ([Arc(1, 6)], [], "out of range"),
    ],
)
def test_a_conflict_is_named_with_its_sentence(arcs, spans, named, parser):
    with pytest.raises(NparseError, match=f"a b c d e.*{named}"):
        parser.parse([Sentence(list("abcde"), arcs, spans)])


def labels_under(tree, relation):
    return [head for head, label in zip(tree.heads, tree.deprels) if label.partition(":")[0] == relation]


def test_unique_labels_change_only_what_they_must(parser):
    sentences = [sentence.words for sentence in nparse.read_conllu(SAMPLE_TRAIN)]
    changed = 0
    for free, bound in zip(parser.parse(sentences), parser.parse(sentences, unique_labels=["punct", "obl"])):
        repeats = [
            len(heads) - len(set(heads))
            for tree in (free, bound)
            for heads in map(partial(labels_under, tree), ("punct", "obl"))
        ]
        assert free.heads == bound.heads and repeats[2:] == [0, 0]
        assert sum(old != new for old, new in zip(free.deprels, bound.deprels)) == sum(repeats)
        changed += sum(repeats)
    assert changed > 10
    with pytest.raises(NparseError, match="both required as nsubj"):
        parser.parse([Sentence(list("abc"), [Arc(2, 1, "nsubj"), Arc(2, 3, "nsubj:pass")])], unique_labels=["nsubj"])
    with pytest.raises(NparseError, match="no label 'subj'"):
        parser.parse([], unique_labels=["subj"])


@pytest.mark.quick
def test_the_best_labels_without_a_repeat_are_chosen():
    names, chance = ["a", "a:x", "b", "c"], np.random.default_rng(1)
    for _ in range(100):
        scores = chance.normal(size=(4, 4)) + [1, 1, 1, 0]
        allowed = [
            pick for pick in itertools.product(range(4), repeat=4) if pick.count(0) + pick.count(1) < 2 > pick.count(2)
        ]
        best = max(allowed, key=lambda pick: scores[range(4), pick].sum())
        assert choose_labels(names, scores, Sentence(list("wxyz")), [5] * 4, ["a", "b"]) == [names[at] for at in best]


def test_forbidden_arcs_and_labels_on_the_command_line(checkpoint, tmp_path):
    def parse(comment):
        rows = "".join(f"{n}\t{word}" + "\t_" * 8 + "\n" for n, word in enumerate(["The", "dog", "ate", "."], 1))
        (tmp_path / "input").write_text(f"# forbidden = {comment}\n{rows}")
        return call("parse", checkpoint, tmp_path / "input", "--constrained", "--unique-labels", "nsubj,obj")

    rows = [line.split("\t") for line in succeeds(parse("2>1 3>2:nsubj")).stdout.split("\n")[1:5]]
    assert rows[0][6] != "2" and rows[1][6] == "3" and rows[1][7] != "nsubj"
    assert "no arc root -> 1, no arc root -> 2" in refusal(parse("0>1 0>2 0>3 0>4"))
    assert "cannot read the arc" in refusal(parse("2-1")) and "out of range" in refusal(parse("9>1"))


@pytest.mark.parametrize(("kind", "spans"), [("multiword", [(2, 3)]), ("no_space", [(2, 4), (5, 6)])])
def test_spans_from_the_input_itself(kind, spans, parser, tmp_path):
    rows = [
        "1 I _",
        "2-3 can't SpaceAfter=No",
        "2 ca _",
        "3 n't _",
        "4 , _",
        "5 e SpaceAfter=No",
        "6 mail SpaceAfter=No",
    ]
    (tmp_path / "input").write_text("".join("{}\t{}\t_\t_\t_\t_\t_\t_\t_\t{}\n".format(*row.split()) for row in rows))
    [tree] = parser.parse(nparse.read_conllu(tmp_path / "input"), token_spans=kind)
    assert tree.spans == tuple(Span(*span) for span in spans) and meets(tree.heads, [], tree.spans)


def test_deeply_nested_arcs_are_met_beyond_the_charts_limit(few, tmp_path):
    parser = nparse.load(train(tmp_path, few, "system=arc_standard", "trainer.epochs=1") / "best")
    for length in (300, 2100):  # the second is beyond the limit of the exact repair too
        arcs = [Arc(word, length + 1 - word) for word in range(1, length // 2 + 1)]
        [tree] = parser.parse([Sentence(["a"] * length, arcs)])
        assert is_tree(tree.heads) and meets(tree.heads, arcs, [])
    with pytest.raises(NparseError, match="limit of 2,000 words"):
        parser.parse([Sentence(["a"] * 2100, [Arc(1, 3), Arc(2, 4)])])
