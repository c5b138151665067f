"""`system=graph`: its decoder against enumeration, and the system with everything else."""

import json
import random

import numpy as np
import pytest
from brute_force import trees
from commands import call, refusal, succeeds, train, train_arguments, weights

import nparse
from nparse import Arc, Sentence, Span
from nparse.decoding.graph import _are_trees, ranked_trees
from nparse.runs.record import read_settings
from nparse.trees.repair import Rules

GRAPH = ["system=graph", "trainer.epochs=6"]


@pytest.fixture(scope="module")
def run(few, tmp_path_factory):
    return train(tmp_path_factory.mktemp("graph") / "run", few, *GRAPH)


@pytest.mark.parametrize("single_root", [True, False])
def test_all_trees_come_in_the_order_of_their_scores(single_root):
    chance, numbers = random.Random(1), np.random.default_rng(1)
    for length in [1, 2, 3, 3, *[4] * 12]:
        scores, every = (
            numbers.normal(0, 3, (length + 1, length + 1)),
            list(map(list, trees(length, single_root, False))),
        )
        some, word = chance.choice(every), chance.randint(1, length)
        arcs, spans = [Arc(some[word - 1], word)] * chance.randint(0, 1), [Span(1, 2, chance.choice(["any", "none"]))]
        rules = Rules(length, single_root, arcs, spans * (length > 2) * chance.randint(0, 1))
        expected = sorted(filter(rules.are_met_by, every), key=lambda heads: -scores[range(1, length + 1), heads].sum())
        assert list(ranked_trees(rules, scores)) == expected
    heads = numbers.integers(0, 5, (300, 5)) * [0, 1, 1, 1, 1]
    wanted = set(map(tuple, trees(4, single_root, False)))
    assert _are_trees(heads, np.arange(5) > 0, single_root) == [tuple(own[1:]) in wanted for own in heads]


def test_it_learns_and_records_no_oracle(run, few):
    parser, gold = nparse.load(run / "best", precision="fp32"), list(nparse.read_conllu(few))
    greedy, ranked = parser.parse(gold, confidence=True), parser.parse(gold, nbest=3)
    assert nparse.evaluate(gold, greedy)["UAS"] > 35 and [tree.heads for tree in greedy] == [
        own[0].heads for own in ranked
    ]
    assert all(own[0].score >= own[-1].score and len({tuple(tree.heads) for tree in own}) == len(own) for own in ranked)
    assert [parser.parse([each])[0].heads for each in gold] == [tree.heads for tree in greedy]
    assert (read_settings(run)["oracle"]["kind"], read_settings(run)["head"]["kind"]) == ("none", "biaffine")
    [tree] = parser.parse([Sentence("a b c d".split(), [Arc(4, 2), Arc(1, 3, "obj")], forbidden=[Arc(0, 1)])])  # noqa: SIM905
    assert (tree.heads[1:3], tree.deprels[2]) == ([4, 1], "obj") and tree.heads[0] != 0


def test_exports_ensembles_votes_students_and_reports(run, few, checkpoint, tmp_path):
    def heads(folder):
        return [tree.heads for tree in nparse.load(folder, precision="fp32").parse(nparse.read_conllu(few))]

    succeeds(call("export", run / "best", "-o", tmp_path / "export"))
    assert "average" in succeeds(call("ensemble", run / "best", tmp_path / "export", "-o", tmp_path / "mean")).stderr
    succeeds(call("ensemble", run / "best", run / "best", checkpoint, "-o", tmp_path / "vote", "--dev", few))
    assert heads(tmp_path / "export") == heads(tmp_path / "mean") == heads(tmp_path / "vote") == heads(run / "best")
    succeeds(call("parse", tmp_path / "vote", few, "--beam", 2, "--nbest", 2))
    for system, oracle in (("graph", "teacher"), ("arc_eager", "dynamic")):
        student = train(tmp_path / "runs" / system, few, f"system={system}", f"model.teacher={run / 'best'}")
        assert read_settings(student)["oracle"]["kind"] == oracle
    assert len(json.loads(succeeds(call("compare", tmp_path / "runs", "--json")).stdout)["sections"][0]["groups"]) == 2
    tuned = train(tmp_path / "tuned", few, "system=arc_hybrid", f"model.init={run / 'best'}")
    train(tmp_path / "back", few, "system=graph", "loss=hinge", f"model.init={tuned / 'best'}")


def test_resuming_repeats_the_run(run, few, tmp_path, monkeypatch):
    from nparse.training.trainer import Trainer

    epoch = Trainer.train_epoch
    with monkeypatch.context() as patch:
        patch.setattr(
            Trainer,
            "train_epoch",
            lambda self, at: epoch(self, at) if at < 3 else (_ for _ in ()).throw(KeyboardInterrupt),
        )
        call(*train_arguments(tmp_path, few, *GRAPH))
    succeeds(call("train", f"run_dir={tmp_path}", "resume=true"))
    assert weights(tmp_path) == weights(run)


@pytest.mark.parametrize(
    "setting", ["oracle=static", "head=mlp", "loss=beam", "loss=risk", "decoder=beam", "model.children=true"]
)
def test_what_has_no_meaning_is_refused_by_name(setting, few, tmp_path):
    result = call(*train_arguments(tmp_path / "run", tmp_path / "unread.conllu", "system=graph", setting))
    assert setting.removesuffix("=true") in refusal(result) and not (tmp_path / "run").exists()


def test_so_are_a_beam_and_a_trace(run, few):
    assert "a beam has no meaning" in refusal(call("parse", run / "best", few, "--beam", 2))
    assert "a trace has no meaning" in refusal(call("trace", few, "system=graph"))
    with pytest.raises(nparse.NparseError, match="check_system"):
        nparse.check_system(nparse.load(run / "best")._model.system)
