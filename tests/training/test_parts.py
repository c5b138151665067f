"""Users' encoders, heads, losses, oracle policies and systems, and our own through the same door."""

import re
from typing import Literal

import pytest
import torch
import yaml
from commands import call, metrics, refusal, succeeds, train, train_arguments, weights
from safetensors.torch import load_file

import nparse
from nparse import registry
from nparse.config.legacy import FIRST_PARTS
from nparse.registry import BUILT_IN, _registered, find
from nparse.transitions.systems.arc_eager import ArcEager
from nparse.transitions.systems.arc_hybrid import ArcHybrid
from nparse.transitions.systems.multi_pass import EarlyPass
from nparse.transitions.systems.swap import Swap


@nparse.register("normed")
class Normed(nparse.Encoder):
    """Has a buffer that training changes, an unused matrix, a table and a file."""

    def __init__(self, input_size, files=None, size: int = 8, version: str = "1", mode: Literal["a", "b"] = "a"):
        super().__init__()
        self.layer, self.unused = torch.nn.Linear(input_size, size), torch.nn.Linear(2, 2)
        self.norm, self.places = torch.nn.BatchNorm1d(size), torch.nn.Embedding(4, size, sparse=True)
        self.output_size, self.files = size, files or {"note.txt": version}

    def forward(self, vectors, lengths):
        places = torch.cat([torch.arange(length).clamp(max=3) for length in lengths])
        return self.norm(self.layer(vectors) + self.places(places))


@nparse.register("misshapen")
class Misshapen(Normed):
    def forward(self, vectors, lengths):
        return vectors[1:]


@nparse.register("arcs_only")
class ArcsOnly(nparse.Head):
    reads_arcs = True

    def __init__(self, input_size, kinds):
        super().__init__()
        self.weight = torch.nn.Parameter(torch.zeros(kinds, input_size))

    def forward(self, vectors, contexts):
        return (vectors[contexts.heads] * vectors[contexts.dependents] * self.weight).sum(2)


@nparse.register("tempered")
class Tempered(nparse.Loss):
    needs_costs = True
    highest_cost = 0

    def __init__(self):
        super().__init__()
        self.scale = torch.nn.Parameter(torch.ones(()))

    def forward(self, choices):
        Tempered.highest_cost = max(Tempered.highest_cost, int(choices.costs.max()))
        scores = choices.scores * self.scale
        return (choices.logsumexp(scores) - choices.logsumexp(scores, choices.correct)).sum()


@nparse.register("worst")
class Worst(nparse.OraclePolicy):
    def choose(self, state, moves, epoch, random):
        return max(moves, key=lambda move: move.cost) if random.random() < 0.3 else None


@nparse.register("narrow_hybrid")
class NarrowHybrid(ArcHybrid):
    word_slots = 5


@nparse.register("plain_swap")
class PlainSwap(Swap):
    pass


MINE = ["encoder=normed", "head=arcs_only", "loss=tempered", "oracle=worst", "encoder.version=2.10"]


def test_all_four_train_resume_and_load(few, tmp_path, monkeypatch):
    whole = train(tmp_path / "whole", few, *MINE, "trainer.epochs=3")
    with monkeypatch.context() as patch:
        seen = iter(range(2))
        patch.setattr("nparse.training.trainer.model_card", lambda *_: str(next(seen)))
        with pytest.raises(StopIteration):
            train(tmp_path / "cut", few, *MINE, "trainer.epochs=3")
    assert "Resuming after epoch 2" in succeeds(call("train", f"run_dir={tmp_path / 'cut'}", "resume=true")).stderr
    assert weights(tmp_path / "cut") == weights(whole)
    assert load_file(whole / "last/training.safetensors")["weight/loss.scale"] != 1 and Tempered.highest_cost > 1
    assert metrics(whole)[0]["oracle/off_gold_share"] > 0.3
    assert (whole / "best/note.txt").read_text() == "2.10"
    expected = [tree.heads for tree in nparse.read_conllu(whole / "dev.conllu")]
    assert [tree.heads for tree in nparse.load(whole / "best").parse(nparse.read_conllu(few))] == expected
    assert "la(" in succeeds(call("trace", few, "--checkpoint", whole / "best", "--sentence", 1)).stdout
    for group, name in (("head", "arcs_only"), ("encoder", "normed")):
        monkeypatch.delitem(registry._registered[group], name)
        assert f"no {group} '{name}'; it is a plug-in" in refusal(call("parse", whole / "best", few))


@pytest.mark.parametrize(
    ("overrides", "named"),
    [
        ("encoder=normed encoder.size=big", "encoder.size must be a whole number"),
        ("encoder=normed encoder.mode=c", "one of a, b"),
        ("encoder=normed encoder.layers=2", "no setting encoder.layers"),
        ("encoder=misshapen", "must return a tensor [words, output_size]"),
        ("oracle=worst loss=beam", "a beam does"),
    ],
)
def test_a_wrong_setting_or_shape_is_refused(overrides, named, few, tmp_path):
    assert named in refusal(call(*train_arguments(tmp_path, few, *overrides.split())))


@pytest.mark.parametrize(("name", "part"), [("mlp", ArcsOnly), ("a b", Normed), ("fine", dict), ("swap", PlainSwap)])
def test_what_cannot_be_registered(name, part):
    with pytest.raises(nparse.NparseError):
        nparse.register(name)(part)


@pytest.mark.parametrize("name", ["narrow_hybrid", "plain_swap"])
def test_subclasses_of_our_systems_need_no_constructor(name, few, tmp_path):
    train(tmp_path, few, f"system={name}", "system.single_root=false")
    tensors = load_file(tmp_path / "best/model.safetensors")
    assert len(tensors["stages.0.projection.weight"]) == 16 * (5 if name == "narrow_hybrid" else 8)
    assert len(nparse.load(tmp_path / "best").parse([["a", "b"]])) == 1


@pytest.mark.parametrize("more", ["system=spine", "system=multi_pass loss=beam decoder.width=2"])
def test_the_biaffine_head_learns_its_bilinear_score(more, few, tmp_path):
    train(tmp_path, few, "head=biaffine", *more.split())
    assert load_file(tmp_path / "last/model.safetensors")["stages.0.bilinear.weight"].abs().max() > 0.01
    assert metrics(tmp_path)[1]["train/loss"] < metrics(tmp_path)[0]["train/loss"]


def test_optimizer_keys_and_their_older_spellings_are_one_setting(few, tmp_path):
    new = train(tmp_path / "new", few, "optimizer=adamw", "optimizer.learning_rate=0.02", "optimizer.clip=0.5")
    old = train(tmp_path / "old", few, "encoder.muon=false", "encoder.learning_rate=0.02", "trainer.clip=0.5")
    assert weights(new) == weights(old) != weights(train(tmp_path / "usual", few))
    assert yaml.safe_load((old / "config.yaml").read_text())["optimizer"]["learning_rate"] == 0.02


@nparse.register("neighbours_first")
class NeighboursFirst(nparse.System):
    def __init__(self):
        super().__init__()
        self.passes = [EarlyPass(), ArcEager(True)]

    dynamic_oracle = "approximate"

    def stages(self):
        return self.passes

    def word_passes(self, heads, labels):
        return [0 if head and abs(head - word) == 1 else 1 for word, head in enumerate(heads, 1)]


def test_a_system_gives_each_pass_its_target(few, tmp_path):
    trace = succeeds(call("trace", few, "system=neighbours_first", "--sentence", 1)).stdout
    first_pass = [line.partition("|")[2] for line in trace.split("# pass ")[1].splitlines()]
    taken = [re.search(r" [lr]a\((\d+)>(\d+)\) ", line) for line in first_pass]
    built = {(int(arc[1]), int(arc[2])) for arc in taken if arc}
    gold = next(nparse.read_conllu(few)).heads
    assert built == {(head, word) for word, head in enumerate(gold, 1) if head and abs(head - word) == 1} != set()
    assert "(0 wrong)" in trace
    assert len(nparse.load(train(tmp_path, few, "system=neighbours_first") / "best").parse([["a", "b"]])) == 1


LATER_PARTS = [(group, name) for group, parts in BUILT_IN.items() for name in parts if name not in FIRST_PARTS[group]]


@pytest.mark.parametrize(("group", "name"), LATER_PARTS)
def test_a_users_part_wins_over_any_built_in_one_that_came_later(group, name, monkeypatch):
    first = find(group, FIRST_PARTS[group][0]).factory

    def constructor(self, own_setting=7):
        raise AssertionError("it is not built")

    monkeypatch.setitem(_registered, group, {})
    nparse.register(name)(type("Mine", (first,), {"__init__": constructor}))
    shown = succeeds(call("train", f"{group}={name}", "--cfg", "job")).stdout
    settings = yaml.safe_load(shown)
    assert settings[group]["own_setting"] == 7 and settings["tokenizer"]["kind"] == "learned"
    assert group == "oracle" or settings["oracle"]["kind"] == "dynamic"
