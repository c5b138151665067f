"""Training on sampled derivations, what a loss and a policy see, and a context with children."""

import itertools

import pytest
import torch
from brute_force import make_system
from commands import call, metrics, succeeds, train
from loss_spy import spy_on

import nparse
from nparse.training.losses.base import Paths
from nparse.training.losses.builtin import Risk
from nparse.transitions.search.lockstep import Hypothesis, LockStep


def test_the_mean_gradient_is_that_of_the_expected_errors():
    """One state with three moves, and every pair of samples."""
    scores, errors = torch.tensor([0.3, -1.0, 0.8], requires_grad=True), torch.tensor([0.0, 2.0, 5.0])
    [expected] = torch.autograd.grad(scores.softmax(0) @ errors, scores)
    total, groups = torch.zeros(3), torch.arange(2).repeat_interleave(3)
    for pair in map(list, itertools.product(range(3), repeat=2)):
        paths = Paths(
            torch.tensor(pair) + torch.tensor([0, 3]), torch.arange(2), groups[:2], errors[pair], errors[:2] > -1
        )
        loss = Risk(samples=2)(nparse.Choices(scores.repeat(2), 0 * groups, groups, paths))
        total += scores.detach().softmax(0)[pair].prod() * torch.autograd.grad(loss, scores)[0]
    assert torch.allclose(total, expected, atol=1e-5)


def test_a_loss_sees_the_paths_and_a_policy_the_progress(few, tmp_path):
    seen, progress = [], []

    @nparse.register("watching_paths")
    class Watching(Risk):
        def forward(self, choices):
            seen.append(choices)
            return super().forward(choices)

    @nparse.register("watching_progress")
    class Policy(nparse.OraclePolicy):
        def explore_rate(self, epoch):
            progress.append(self.progress)
            return 0.0

    train(tmp_path, few, "loss=watching_paths", "oracle=watching_progress", "data.variation=0")
    assert progress[0] == 0 and progress == sorted(set(progress)) and 0.5 < progress[-1] < 1
    for choices in seen:
        assert (
            choices.groups[choices.taken].tolist() == list(range(choices.count))
            and choices.correct[choices.taken].all()
        )
        assert choices.sentences.bincount().unique().tolist() == [5] and choices.derivations.max() < len(choices.errors)
        assert not choices.errors[~choices.sampled].any() and choices.errors[choices.sampled].any()


@pytest.mark.parametrize("system", ["attardi", "multi_pass"])
def test_risk_needs_no_dynamic_oracle(system, few, tmp_path, monkeypatch):
    batches = spy_on(Risk, monkeypatch)
    epochs = metrics(train(tmp_path, few, f"system={system}", "loss=risk", "trainer.epochs=8", tiny=False))
    assert epochs[-1]["oracle/off_gold_share"] == 0 and epochs[-1]["dev/UAS"] > epochs[0]["dev/UAS"]
    # The oracle's likelihood alone would raise that. So see that the samples are pushed by their errors.
    pushes = []
    for choices in batches:
        assert choices.sentences[choices.sampled].bincount().unique().tolist() == [4]
        errors = choices.errors * choices.sampled
        mean = choices.sentences.bincount(errors)[choices.sentences] / 4
        above_mean = ((errors - mean) * choices.sampled)[choices.derivations]
        pushes.append(choices.scores.grad[choices.taken] * above_mean.sign())
    assert torch.cat(pushes).min() > -1e-5 and torch.cat(pushes).max() > 1e-4


def test_each_word_in_view_comes_with_its_outermost_children():
    system, plain = make_system("arc_standard"), make_system("arc_standard")
    system.show_children()
    item = Hypothesis(system.start(5))
    for name in ("sh", "sh", "la", "sh", "ra", "sh"):
        item.list_moves(system)
        item.apply(system, next(move for move in item.moves.to_list() if system.move_name(move).startswith(name)))
    nodes = [(row - 13 if row > 1 else row - 1) for row in LockStep(system, [item]).contexts()[0] // system.word_slots]
    words = [(row - 13 if row > 1 else row - 1) for row in LockStep(plain, [item]).contexts()[0] // plain.word_slots]
    children = {2: [1, 3]}
    assert 2 in words and nodes[: system.word_slots] == [
        node for word in words[: plain.word_slots] for node in (word, *children.get(word, [-1, -1]))
    ]


def test_children_work_with_beams_exports_and_other_members(few, checkpoint, tmp_path):
    best = train(tmp_path / "run", few, "model.children=true") / "best"
    succeeds(call("export", best, "-o", tmp_path / "export"))
    outputs = [
        call("parse", each, few, "--beam", 3, "--precision", "fp32").stdout for each in (best, tmp_path / "export")
    ]
    assert outputs[0] == outputs[1] != ""
    assert "vote" in succeeds(call("ensemble", best, checkpoint, "-o", tmp_path / "pair")).stderr
