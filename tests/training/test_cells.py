"""Every system with every oracle, loss and transform trains, and its checkpoint gives valid trees."""

import json
import random

import pytest
from brute_force import SYSTEMS, is_tree, meets
from commands import REPOSITORY, SAMPLE_DEV, SAMPLE_TRAIN, call, metrics, succeeds, train_arguments
from commands import train as train_with_tokenizer
from compatibility import released_plugin  # noqa: F401 (registers its system)
from conllu_samples import random_heads, tree_text
from loss_spy import spy_on

import nparse
from nparse.training.losses.builtin import BeamLoss


def train(*arguments, **options):
    return train_with_tokenizer(*arguments, "tokenizer=none", **options)


def overrides_of(name):
    options = {key: json.dumps(value, separators=",:") for key, value in SYSTEMS[name].items() if key != "kind"}
    return [f"system={SYSTEMS[name]['kind']}", *(f"system.{key}={value}" for key, value in options.items())]


def assert_meets_any_constraints(parser):
    """Those of random trees, which cross a lot."""
    chance, sentences = random.Random(1), []
    for length in [1, 2, 3, 5, 8, 13, 21] * 3:
        heads, share = random_heads(chance, length), chance.choice([0, 0.3, 1])
        arcs = [nparse.Arc(head, word) for word, head in enumerate(heads, 1) if chance.random() < share]
        spans = [nparse.Span(at, at + 1, chance.choice(["any", "root", "none"])) for at in range(1, length, 2)]
        forbidden = [nparse.Arc(at - 1, at) for at, head in enumerate(heads, 1) if head != at - 1 and length % 2]
        sentences.append(
            nparse.Sentence(["the"] * length, arcs, [s for s in spans if meets(heads, [], [s])], forbidden)
        )
    for options in ({}, {"beam": 3, "nbest": 2, "confidence": True}):
        for tree in parser.parse_stream(sentences, **options):
            assert is_tree(tree.heads) and meets(tree.heads, tree.arcs, tree.spans)
            assert not any(meets(tree.heads, [arc], []) for arc in tree.forbidden)
            assert [label == "root" for label in tree.deprels] == [head == 0 for head in tree.heads]


def assert_valid(parser, lengths=(1, 2, 9, 40), **options):
    known = {label for sentence in nparse.read_conllu(SAMPLE_DEV) for label in sentence.deprels}
    words = [word for sentence in nparse.read_conllu(SAMPLE_TRAIN) for word in sentence.words]
    for tree in parser.parse_stream([words[:length] for length in lengths], **options):
        assert is_tree(tree.heads)
        assert [label == "root" for label in tree.deprels] == [head == 0 for head in tree.heads]
        assert set(tree.deprels) <= known


@pytest.mark.parametrize("oracle", ["static", "nondeterministic", "dynamic"])
@pytest.mark.parametrize("system", SYSTEMS)
def test_system_and_oracle(system, oracle, few, tmp_path):
    train(tmp_path, few, *overrides_of(system), f"oracle={oracle}")
    first, second = metrics(tmp_path)
    assert second["train/loss"] < first["train/loss"]
    assert (second["oracle/off_gold_share"] > 0) == (second["oracle/chosen_cost"] > 0) == (oracle == "dynamic")
    assert first["oracle/off_gold_share"] == 0  # the warm-up
    assert oracle != "static" or second["oracle/correct_moves"] == 1
    assert_valid(nparse.load(tmp_path / "best"))


@pytest.mark.parametrize("system", SYSTEMS)
def test_random_weights_give_trees_with_every_decoder(system, few, tmp_path):
    train(tmp_path, few, *overrides_of(system), "transform=postponed", "encoder.learning_rate=0", "trainer.epochs=1")
    parser = nparse.load(tmp_path / "last")
    assert_valid(parser, (1, 3, 200))
    assert_valid(parser, (1, 3, 60), beam=4, confidence=True)
    assert_valid(parser, (1, 2, 12), nbest=5, confidence=True)
    assert_meets_any_constraints(parser)


def test_a_users_system_meets_any_constraints():
    assert_meets_any_constraints(nparse.load(REPOSITORY / "tests/compatibility/format_1/checkpoints/plugin"))


@pytest.mark.parametrize("update", ["early", "max_violation"])
@pytest.mark.parametrize("system", SYSTEMS)
def test_global_training(system, update, few, tmp_path, monkeypatch):
    beams = spy_on(BeamLoss, monkeypatch)
    train(
        tmp_path, few, *overrides_of(system), "loss=beam", f"loss.update={update}", "decoder.width=3", "tokenizer=none"
    )
    assert metrics(tmp_path)[1]["train/loss"] < metrics(tmp_path)[0]["train/loss"]
    # The labels and tags alone would lower that. So see that the gold derivations are raised above their rivals.
    for choices in beams:
        assert choices.groups[choices.correct].unique().tolist() == list(range(choices.count))
        assert (choices.scores.grad[~choices.correct] >= 0).all()
    assert sum(choices.scores.grad[choices.correct].sum() for choices in beams) < 0
    assert max(choices.groups.bincount().max() for choices in beams) == 3 + 1  # a full beam, and gold beside it
    assert sum((~choices.correct).sum() for choices in beams) > sum(choices.correct.sum() for choices in beams)
    assert_valid(nparse.load(tmp_path / "best"))


@pytest.mark.parametrize(
    "overrides",
    [
        "loss=hinge oracle.policy=argmax",
        "loss=perceptron trainer.average=true",
        "loss=beam decoder.width=4",
        "transform=postponed transform.encoding=head_path model.labeller=tree loss.smoothing=0.1",
        "system=multi_pass system.defer_fronted=true",
        "encoder=scratch_transformer encoder.layers=2 trainer.precision=fp32",
        "encoder.character_size=16 trainer.accumulate=2",
    ],
)
def test_the_training_data_is_learnt(overrides, few, tmp_path):
    train(tmp_path, few, "trainer.epochs=24", "trainer.batch_words=100", *overrides.split(), tiny=False)
    assert max(epoch["dev/LAS"] for epoch in metrics(tmp_path)) > (55 if "perceptron" in overrides else 85)


@pytest.mark.parametrize(
    ("overrides", "logged"),
    [
        ([], "1 non-projective (lifted), 0 underivable"),
        (["transform=none"], "1 underivable (0 skipped, 1 trained on their closest tree)"),
        (["transform=none", "data.underivable=skip"], "1 underivable (1 skipped"),
        (["system=swap"], "1 non-projective, 0 underivable"),
    ],
)
def test_crossing_arcs_are_counted(overrides, logged, tmp_path):
    (tmp_path / "data").write_text(tree_text([3, 0, 2, 2]) + tree_text([2, 0]))
    assert logged in succeeds(call(*train_arguments(tmp_path / "run", tmp_path / "data", *overrides))).stderr


@pytest.mark.parametrize(
    ("system", "setting"),
    list(
        zip(
            ["arc_eager", "swap", "spine", "unambiguous_attardi", "multi_pass", "covington"] * 2,
            ["oracle=static", "oracle=dynamic"] * 3 + ["loss=beam"] * 6,
        )
    ),
)
def test_partial_trees_teach_what_is_known(system, setting, tmp_path):
    labels = ["det", "_", "_", "obj"]
    (tmp_path / "data").write_text(
        tree_text([3, "_", "_", 3], labels) * 8 + tree_text(["_"] * 9, ["_"] * 9).replace("w", "x")
    )
    train(
        tmp_path / "run",
        tmp_path / "data",
        *overrides_of(system),
        setting,
        "trainer.epochs=14",
        "trainer.patience=14",
        "trainer.batch_words=8",
    )
    [tree] = nparse.load(tmp_path / "run/best").parse([["w1", "w2", "w3", "w4"]])
    assert (tree.heads[0], tree.heads[3], tree.deprels[0], tree.deprels[3]) == (3, 3, "det", "obj")
