"""model.init."""

import json

import pytest
import torch
import yaml
from commands import SAMPLE_DEV, call, metrics, refusal, succeeds, train
from safetensors.torch import load_file

import nparse


def arguments(start, folder, data, *more):
    named = [f"model.init={start}", f"run_dir={folder}", f"data.train={data}", f"data.dev={data}"]
    return ["train", *named, "tracker=none", "trainer.epochs=1", *more]


def trees(checkpoint, **options):
    parsed = nparse.load(checkpoint, precision="fp32").parse(nparse.read_conllu(SAMPLE_DEV), **options)
    return [(tree.heads, tree.deprels) for tree in parsed]


@pytest.fixture(scope="module")
def foreign(tmp_path_factory):
    """The sample with a new word, new letters, a new label and a new tag."""
    path = tmp_path_factory.mktemp("foreign") / "xx_new-ud-train.conllu"
    text = SAMPLE_DEV.read_text().replace("\tthe\t", "\tžøß\t").replace("\tdet\t", "\tart\t")
    path.write_text(text.replace("\tDET\t", "\tARTICLE\t"))
    return path


def test_what_is_new_is_added_logged_and_learnt(checkpoint, foreign, tmp_path):
    more = ["trainer.epochs=6", "trainer.batch_words=60", "data.treebank_embeddings=true"]
    log = succeeds(call(*arguments(checkpoint, tmp_path, foreign, *more))).stderr
    assert "3 characters, 1 labels (art)" in log and "1 treebanks (xx_new)" in log
    [tree] = nparse.load(tmp_path / "best").parse([["She", "saw", "žøß", "dog", "."]], treebank="xx_new")
    assert (tree.deprels[2], tree.upos[2]) == ("art", "ARTICLE")
    assert "wžøß" in json.loads((tmp_path / "best/vocabulary.json").read_text())["features"]


@pytest.mark.parametrize("more", ["oracle=static", "head=biaffine", "loss=beam decoder.width=4"])
def test_before_any_update_it_parses_as_the_checkpoint_did(more, checkpoint, foreign, tmp_path):
    succeeds(call(*arguments(checkpoint, tmp_path, foreign, "optimizer.learning_rate=0", *more.split())))
    assert trees(tmp_path / "last", beam=4) == trees(checkpoint, beam=4)


def test_the_start_is_scored_first_and_kept_if_training_hurts(checkpoint, tmp_path):
    succeeds(call(*arguments(checkpoint, tmp_path, SAMPLE_DEV, "optimizer.learning_rate=3", "trainer.batch_words=50")))
    start, after = metrics(tmp_path)
    assert start["epoch"] == 0 and start["dev/LAS"] > after["dev/LAS"]
    assert trees(tmp_path / "best") == trees(checkpoint)
    assert "Resuming after epoch 1" in succeeds(call("train", f"run_dir={tmp_path}", "resume=true")).stderr
    assert "finished" in succeeds(call("compare", tmp_path, "--json")).stdout


def test_settings_are_inherited_and_overrides_take_effect(few, tmp_path):
    settings = ["system=attardi", "system.depth=4", "transform=postponed", "encoder.character_size=4", "decoder=beam"]
    start = train(tmp_path / "start", few, *settings) / "best"
    for name, more in (("same", []), ("dropout", ["encoder.dropout=0.6", "encoder=fast"])):
        succeeds(call(*arguments(start, tmp_path / name, few, *more)))
    config = yaml.safe_load((tmp_path / "dropout/config.yaml").read_text())
    assert (config["system"]["depth"], config["encoder"]["size"], config["decoder"]["kind"]) == (4, 16, "beam")
    assert metrics(tmp_path / "dropout")[1]["train/loss"] > metrics(tmp_path / "same")[1]["train/loss"]
    assert json.loads((tmp_path / "dropout/best/config.json").read_text())["encoder"]["dropout"] == 0.6


@pytest.mark.parametrize(
    ("override", "named"),
    [
        ("encoder.size=32", "encoder.size from 64 to 32"),
        ("encoder.layers=3", "encoder.layers"),
        ("encoder.character_size=8", "encoder.character_size"),
        ("encoder.head_size=8", "encoder.head_size"),
        ("head.size=8", "head.size"),
        ("encoder=bilstm", "encoder=fast"),
        ("model.gold_tags=true", "model.gold_tags"),
        ("encoder.vectors=words.vec", "encoder.vectors"),
    ],
)
def test_a_change_of_architecture_is_refused(override, named, checkpoint, few, tmp_path):
    assert named in refusal(call(*arguments(checkpoint, tmp_path, few, override)))


@pytest.mark.parametrize("system", ["spine", "multi_pass"])
def test_a_new_system_keeps_the_encoder(system, checkpoint, few, tmp_path):
    result = succeeds(call(*arguments(checkpoint, tmp_path, few, f"system={system}", "optimizer.learning_rate=0")))
    old, new = (load_file(folder / "model.safetensors") for folder in (checkpoint, tmp_path / "last"))
    assert "learnt afresh" in result.stderr
    assert all(torch.equal(old[name], new[name]) for name in old if name.startswith("encoder."))
