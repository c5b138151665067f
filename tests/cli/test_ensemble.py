"""nparse ensemble, and the checkpoints that it writes."""

import json
import pickle
import shutil

import numpy as np
import pytest
from brute_force import is_tree, meets, trees
from commands import REPOSITORY, SAMPLE_DEV, call, refusal, succeeds, train

import nparse
from nparse.decoding.labels import Analysis
from nparse.decoding.voting import Ballot, vote

OLD = REPOSITORY / "tests/compatibility/format_1/checkpoints"


@pytest.fixture(scope="module")
def ensembles(checkpoint, few, tmp_path_factory):
    folder = tmp_path_factory.mktemp("ensembles")
    other = train(folder / "other", few, "encoder=scratch_transformer", "encoder.layers=1", "head=biaffine") / "best"
    members = {
        "average": [checkpoint, other, OLD / "arc_eager"],
        "vote": [checkpoint, OLD / "spine", OLD / "multi_pass"],
    }
    for name, paths in members.items():
        assert name in succeeds(call("ensemble", *paths, "-o", folder / name, "--dev", SAMPLE_DEV)).stderr
    shutil.rmtree(folder / "other")
    return folder


@pytest.mark.parametrize("kind", ["average", "vote"])
def test_it_works_wherever_a_checkpoint_does(kind, ensembles):
    parser, gold = nparse.load(ensembles / kind), list(nparse.read_conllu(SAMPLE_DEV))
    parsed = parser.parse(gold, retag=True, confidence=True)
    scores = nparse.evaluate(gold, parsed)
    assert (
        scores["LAS"] > 55
        and scores["Lemmas"] > 85
        and f" {scores['LAS']:.2f} |" in (ensembles / kind / "README.md").read_text()
    )
    assert 100 * np.mean(sum((tree.confidence for tree in parsed), [])) == pytest.approx(scores["UAS"], abs=2)
    arcs, spans = [nparse.Arc(1, 3, "obj"), nparse.Arc(2, 4)], [nparse.Span(5, 6, "none")]
    [ranked] = parser.parse([nparse.Sentence(gold[0].words, arcs, spans)], beam=4, nbest=3)
    assert len({tuple(tree.heads) for tree in ranked}) == len(ranked) > 1
    assert all(is_tree(tree.heads) and meets(tree.heads, arcs, spans) and tree.deprels[2] == "obj" for tree in ranked)
    assert pickle.loads(pickle.dumps(parser)).parse_text("Don't go.") == parser.parse_text("Don't go.")
    traced = call("trace", SAMPLE_DEV, "--checkpoint", ensembles / kind, "--sentence", 1)
    assert "members vote" in refusal(traced) if kind == "vote" else "# heads" in succeeds(traced).stdout


def test_copies_of_one_model_parse_as_it_does(checkpoint, ensembles, tmp_path):
    succeeds(call("ensemble", checkpoint, checkpoint, "-o", tmp_path / "twins"))
    flags = [SAMPLE_DEV, "--retag", "--beam", 3, "--precision", "fp32"]
    assert succeeds(call("parse", tmp_path / "twins", *flags)).stdout == call("parse", checkpoint, *flags).stdout
    succeeds(call("ensemble", tmp_path / "twins", ensembles / "vote", "-o", tmp_path / "all"))
    assert json.loads((tmp_path / "all/config.json").read_text())["ensemble"]["members"] == 5


def test_the_vote_takes_the_tree_with_the_most_votes():
    chance, everything = np.random.default_rng(1), np.array(trees(5))
    for _ in range(100):
        members = everything[chance.integers(len(everything), size=4)]
        ballots = [Ballot([Analysis(heads.tolist(), ["a"] * 5)], np.zeros(5)) for heads in members]
        [found] = vote(0, ballots, ["a"], True, 1)
        votes = (everything[:, None] == members).sum((1, 2))
        unanimous = (everything[:, None] == members).any(1).all(1)
        assert is_tree(found.heads) and (members == found.heads).sum() == votes[unanimous].max()


def test_what_cannot_be_combined_is_refused(checkpoint, ensembles, few, tmp_path):
    (tmp_path / "data").write_text(
        few.read_text().replace("\t_\t_\n", "X\t_\t_\n").replace("\t_\tSpace", "X\t_\tSpace")
    )
    foreign = train(tmp_path / "foreign", tmp_path / "data", "trainer.epochs=1", "data.skip_invalid=true") / "best"
    for members, cause in (([OLD / "bottom_up"], "single_root"), ([foreign], "labels differ"), ([], "two members")):
        assert cause in refusal(call("ensemble", checkpoint, *members, "-o", tmp_path / "out"))
    assert "exists already" in refusal(call("ensemble", checkpoint, checkpoint, "-o", ensembles / "vote"))
    assert "cannot be fine-tuned" in refusal(
        call("train", f"model.init={ensembles / 'vote'}", f"run_dir={tmp_path / 'out'}")
    )
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(("kind", "learnt"), [("average", "probabilities"), ("vote", "trees")])
def test_it_can_teach(kind, learnt, ensembles, few, tmp_path):
    arguments = [
        "train",
        "experiment=debug",
        f"data.train={few}",
        f"model.teacher={ensembles / kind}",
        f"run_dir={tmp_path}",
    ]
    assert f"Distilling the {learnt}" in succeeds(call(*arguments)).stderr
