"""Finding the training files, and saying all that is wrong with them."""

import json

import pytest
from commands import SAMPLE_DEV, SAMPLE_TRAIN, call, refusal, succeeds, train, train_arguments
from conllu_samples import tree_text

import nparse
from nparse.data.vocabulary import UNKNOWN_CELL


@pytest.fixture
def treebank(tmp_path):
    folder = tmp_path / "UD_German-HDT"
    folder.mkdir()
    for name in ("de_hdt-ud-train-a-1", "de_hdt-ud-train-a-2", "de_hdt-ud-dev", "de_hdt-ud-test"):
        (folder / f"{name}.conllu").write_text(tree_text([2, 0]) * 3)
    return folder


@pytest.mark.parametrize("pattern", ["", "*train*.conllu"])
def test_a_folder_or_a_pattern_finds_the_parts_of_one_treebank(pattern, treebank, tmp_path):
    arguments = train_arguments(tmp_path / "run", treebank / pattern, "data.treebank_embeddings=true", "data.dev=null")
    succeeds(call(*arguments))
    card = (tmp_path / "run/best/README.md").read_text()
    assert (
        "a-1.conllu, de_hdt-ud-train-a-2.conllu" in card
        and ("ud-dev" in card) == (not pattern)
        and "ud-test" not in card
    )
    assert json.loads((tmp_path / "run/best/vocabulary.json").read_text())["treebanks"] == ["de_hdt"]
    assert "no file matches" in refusal(call(*train_arguments(tmp_path / "other", treebank / "*.txt")))


def test_all_broken_trees_are_listed_or_left_out(tmp_path):
    good = tree_text([2, 0]) * 19
    (tmp_path / "data").write_text(good + tree_text([2, 1]) + good + tree_text([0, 0]) + good + "1\tcut\n\n")
    arguments = train_arguments(tmp_path / "run", tmp_path / "data")
    result = call(*arguments)
    assert "3 sentences are invalid" in refusal(result) and all(f"data:{n}:" in result.stderr for n in (58, 119, 178))
    log = succeeds(call(*arguments, "data.skip_invalid=true")).stderr
    assert "left out: 3." in log and "57 training sentences" in log


def test_a_treebank_without_its_words_needs_gold_tags(tmp_path):
    rows = [line.split("\t") for line in SAMPLE_DEV.read_text().split("\n")]
    (tmp_path / "data").write_text("\n".join("\t".join([row[0], "_", *row[2:]] if row[1:] else row) for row in rows))
    assert "every FORM is _" in refusal(call(*train_arguments(tmp_path / "run", tmp_path / "data")))
    train(tmp_path / "run", tmp_path / "data", "model.gold_tags=true", "trainer.epochs=1")


def test_a_column_that_a_file_lacks_is_unknown_there(tmp_path):
    rows = [line.split("\t") for line in SAMPLE_TRAIN.read_text().splitlines()]
    (tmp_path / "bare.conllu").write_text(
        "".join("\t".join([*row[:5], *["_"][: len(row) - 1], *row[6:]]) + "\n" for row in rows)
    )
    files = f"data.train=[{SAMPLE_DEV},{tmp_path / 'bare.conllu'}]"
    result = succeeds(
        call(*train_arguments(tmp_path / "run", SAMPLE_DEV, files, "trainer.epochs=4", "tokenizer=none", tiny=False))
    )
    assert "bare.conllu has no FEATS at all" in result.stderr
    gold = [cell for sentence in nparse.read_conllu(SAMPLE_DEV) for cell in sentence.feats]
    found = [cell for sentence in nparse.read_conllu(tmp_path / "run/dev.conllu") for cell in sentence.feats]
    with_features = [ours == theirs for ours, theirs in zip(found, gold) if theirs != "_"]
    assert sum(with_features) > 0.6 * len(with_features)
    assert UNKNOWN_CELL not in {
        cell for tag in nparse.load(tmp_path / "run/best")._model.vocabulary.tags for cell in tag
    }


def test_every_command_that_takes_a_treebank_takes_its_folder(treebank, checkpoint, tmp_path):
    dev = treebank / "de_hdt-ud-dev.conllu"
    assert succeeds(call("eval", treebank, dev)).stdout == call("eval", dev, dev).stdout
    assert succeeds(call("coverage", treebank)).stdout == call("coverage", treebank / "*-train-*").stdout != ""
    assert "de_hdt-ud-train-a-2" in succeeds(call("audit", checkpoint, treebank)).stderr
    assert succeeds(call("suggest", checkpoint, dev, "--exclude", treebank)).stdout == ""
    assert (
        "Dev UAS"
        in succeeds(call("ensemble", checkpoint, checkpoint, "-o", tmp_path / "two", "--dev", treebank)).stderr
    )
    assert "it is a directory; name a file in it" in refusal(call("parse", checkpoint, treebank))
