"""model.teacher, data.raw and data.test."""

import json

import pytest
import yaml
from commands import (
    REPOSITORY,
    SAMPLE_DEV,
    SAMPLE_TRAIN,
    call,
    metrics,
    refusal,
    succeeds,
    train,
    train_arguments,
    weights,
)

import nparse
from nparse.training.data.raw_trees import RawTrees


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    """Twelve gold trees, and all the sample as text."""
    folder = tmp_path_factory.mktemp("distillation")
    sentences = [*nparse.read_conllu(SAMPLE_TRAIN), *nparse.read_conllu(SAMPLE_DEV)]
    (folder / "gold").write_text("".join(sentence.to_conllu() for sentence in sentences[:12]))
    (folder / "tokens").write_text("".join(" ".join(sentence.words) + "\n" for sentence in sentences))
    (folder / "text").write_text(" ".join(sentence.comment("text") for sentence in sentences[:50]))
    return folder


def student(folder, data, *more):
    return train_arguments(folder, data / "gold", f"data.dev={SAMPLE_DEV}", "trainer.epochs=4", *more, tiny=False)


def best(folder):
    return max(epoch["dev/LAS"] for epoch in metrics(folder))


def test_a_student_learns_from_text_and_compare_shows_the_teacher_as_an_oracle(checkpoint, data, tmp_path):
    taught = [f"model.teacher={checkpoint}", f"data.raw={data / 'tokens'}", "data.raw_ratio=30"]
    succeeds(call(*student(tmp_path / "alone", data)))
    log = succeeds(call(*student(tmp_path / "probabilities", data, *taught))).stderr
    succeeds(call(*student(tmp_path / "trees", data, *taught, "system=pointer")))
    assert "35 that are also in dev" in log and len(list(nparse.read_conllu(tmp_path / "trees/raw.conllu"))) == 280
    assert min(best(tmp_path / "probabilities"), best(tmp_path / "trees")) > best(tmp_path / "alone") + 15
    groups = json.loads(succeeds(call("compare", tmp_path, "--json")).stdout)["sections"][0]["groups"]
    assert sorted(group["settings"]["oracle"] for group in groups) == ["dynamic", "dynamic", "teacher"]


@pytest.mark.parametrize("more", [[], ["oracle=static"]])
def test_the_text_is_parsed_once_and_a_resumed_run_repeats_exactly(more, checkpoint, data, tmp_path, monkeypatch):
    (tmp_path / "text").write_text((data / "text").read_text())
    taught = [
        f"model.teacher={checkpoint}",
        f"data.raw={tmp_path / 'text'}",
        "data.raw_format=text",
        "trainer.epochs=3",
        *more,
    ]
    succeeds(call(*student(tmp_path / "whole", data, *taught)))
    cards = iter("ab")
    with monkeypatch.context() as patch, pytest.raises(StopIteration):
        patch.setattr("nparse.training.trainer.model_card", lambda *_: next(cards))
        call(*student(tmp_path / "cut", data, *taught))
    (tmp_path / "text").unlink()
    assert "teacher parsed" not in succeeds(call("train", f"run_dir={tmp_path / 'cut'}", "resume=true")).stderr
    assert weights(tmp_path / "cut") == weights(tmp_path / "whole")


def test_a_teacher_of_several_passes(few, data, tmp_path):
    teacher = (
        train(tmp_path / "teacher", few, "system=multi_pass", "transform=postponed", "model.labeller=tree") / "best"
    )
    taught = [f"model.teacher={teacher}", f"data.raw={few}", "data.raw_format=conllu", f"data.dev={data / 'gold'}"]
    train(tmp_path / "run", data / "gold", *taught, "system=multi_pass", "transform=postponed", "loss=perceptron")
    assert yaml.safe_load((tmp_path / "run/config.yaml").read_text())["oracle"]["kind"] == "teacher"


def test_samples_have_their_size_and_go_through_all_the_text(tmp_path):
    (tmp_path / "raw").write_text("".join(nparse.Sentence([str(number), "b"]).to_conllu() for number in range(100)))
    samples = [[sentence.words[0] for sentence in RawTrees(tmp_path / "raw").sample(50, turn, 1)] for turn in range(4)]
    assert list(map(len, samples)) == [25] * 4 and len(set(sum(samples, []))) == 100


@pytest.mark.parametrize(
    ("overrides", "named"),
    [
        ("data.raw=x", "needs model.teacher"),
        ("oracle=teacher", "needs model.teacher"),
        ("model.teacher={} oracle=teacher", "same system"),
        ("model.teacher={} data.raw=missing.txt", "missing.txt"),
    ],
)
def test_refusals_start_no_run(overrides, named, few, tmp_path):
    teacher = REPOSITORY / "tests/compatibility/format_1/checkpoints/spine"
    assert named in refusal(call(*train_arguments(tmp_path, few, *overrides.format(teacher).split())))
    assert not list(tmp_path.iterdir())


def test_the_test_data_is_scored_with_the_best_checkpoint(data, tmp_path):
    run = nparse.train(*student(tmp_path, data, f"data.test={data / 'gold'}")[1:])
    parsed = nparse.load(run.best).parse(nparse.read_conllu(data / "gold"), retag=True)
    assert [tree.heads for tree in nparse.read_conllu(tmp_path / "test.conllu")] == [tree.heads for tree in parsed]
    assert run.scores["test"]["LAS"] == nparse.evaluate(data / "gold", parsed)["LAS"] != run.scores["dev"]["LAS"]
