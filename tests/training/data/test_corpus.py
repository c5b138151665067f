"""What training accepts as data, and what it refuses before the first step."""

import numpy as np
import pytest
from commands import SAMPLE_TRAIN, call, metrics, refusal, succeeds, train, train_arguments
from conllu_samples import row, tree_text
from safetensors.numpy import load_file

import nparse

GOOD = tree_text([2, 0], ["nsubj", "root"])


@pytest.mark.parametrize("split", ["train", "dev"])
@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (tree_text([2, 1, 0]), 4, "cycle"),
        (tree_text([0, 9]), 5, "9"),
        (tree_text([0, 0]), 5, "system.single_root=false"),
        (row(1).replace("\t", " "), 4, "tab"),
        (tree_text(range(10_001)), 4, "limit is 10,000"),
    ],
    ids=["cycle", "range", "roots", "spaces", "long"],
)
def test_bad_trees_are_reported_before_anything_is_written(split, text, line, cause, few, tmp_path):
    (tmp_path / "bad").write_text(GOOD + text)
    message = refusal(call(*train_arguments(tmp_path / "run", few, f"data.{split}={tmp_path / 'bad'}")))
    assert f"bad:{line}" in message and cause in message
    assert not list((tmp_path / "run").iterdir())


@pytest.mark.parametrize("text", ["", "# only a comment\n"])
def test_an_empty_file_is_refused(text, tmp_path):
    (tmp_path / "data").write_text(text)
    assert "no sentences" in refusal(call(*train_arguments(tmp_path / "run", tmp_path / "data")))


def test_conll_x_with_several_roots(tmp_path):
    (tmp_path / "data").write_text(tree_text([0, 1, 0], ["ROOT", "ATR", "ROOT"]) * 6)
    train(tmp_path / "run", tmp_path / "data", "system.single_root=false", "trainer.epochs=12", "trainer.batch_words=3")
    [tree] = nparse.load(tmp_path / "run/best").parse([["w1", "w2", "w3"]])
    assert (tree.heads, tree.deprels) == ([0, 1, 0], ["ROOT", "ATR", "ROOT"])


def test_a_label_or_tag_seen_only_in_dev_is_wrong(tmp_path):
    (tmp_path / "data").write_text(GOOD * 8)
    (tmp_path / "dev").write_text(tree_text([2, 0], ["novel", "root"], ["NOVEL", "X"]))
    train(
        tmp_path / "run", tmp_path / "data", f"data.dev={tmp_path / 'dev'}", "trainer.epochs=6", "trainer.batch_words=2"
    )
    assert [metrics(tmp_path / "run")[-1][f"dev/{name}"] for name in ("UAS", "LAS", "UPOS")] == [100, 50, 50]


def test_without_dev_a_tenth_is_held_out(tmp_path):
    result = succeeds(call(*train_arguments(tmp_path, SAMPLE_TRAIN, "data.dev=null", "trainer.epochs=1")))
    assert "holding out a tenth" in result.stderr and "252 training sentences" in result.stderr
    assert len(list(nparse.read_conllu(tmp_path / "dev.gold.conllu"))) == 28


def test_saved_variants_of_a_file_train_the_same_weights(few, tmp_path):
    (tmp_path / "windows").write_bytes(few.read_text().replace("\n", "\r\n").encode("utf-16"))
    runs = [train(tmp_path / name, data) for name, data in (("a", few), ("b", tmp_path / "windows"))]
    assert len({(run / "best/model.safetensors").read_bytes() for run in runs}) == 1


def test_treebank_embeddings_tell_two_conventions_apart(tmp_path):
    (tmp_path / "left.conllu").write_text(tree_text([0, 1], ["root", "flat"]) * 10)
    (tmp_path / "right.conllu").write_text(tree_text([2, 0], ["compound", "root"]) * 10)
    files = f"[{tmp_path / 'left.conllu'},{tmp_path / 'right.conllu'}]"
    train(tmp_path / "run", files, "data.treebank_embeddings=true", "trainer.epochs=15", "trainer.batch_words=8")
    parser = nparse.load(tmp_path / "run/best")
    assert [parser.parse([["w1", "w2"]], treebank=name)[0].heads for name in ("left", "right")] == [[0, 1], [2, 0]]
    with pytest.raises(nparse.NparseError, match="left"):
        parser.parse([["w1"]], treebank="other")


def test_gold_tags_are_read_only_on_request(tmp_path):
    first, second = tree_text([0, 1], tags=["VERB", "NOUN"]), tree_text([2, 0], tags=["NOUN", "VERB"])
    (tmp_path / "data").write_text((first + second) * 10)
    for asked, best in (("true", 100), ("false", 50)):
        train(
            tmp_path / asked,
            tmp_path / "data",
            f"model.gold_tags={asked}",
            "trainer.epochs=15",
            "trainer.batch_words=8",
        )
        assert max(epoch["dev/UAS"] for epoch in metrics(tmp_path / asked)) == best


def test_pretrained_vectors_are_kept_in_the_checkpoint(few, tmp_path):
    (tmp_path / "words.vec").write_text("3 2\nthe 1 -1\nzebra -1 1\nquagga -1 1\n")
    train(tmp_path / "run", few, f"encoder.vectors={tmp_path / 'words.vec'}")
    (tmp_path / "words.vec").unlink()
    saved = load_file(tmp_path / "run/best/model.safetensors")["embedder.vectors"]
    assert np.array_equal(saved, [[0, 0], [1, -1], [-1, 1], [-1, 1]])
    parser = nparse.load(tmp_path / "run/best")
    known, unknown = (parser.parse([[word, "x"]], nbest=1)[0][0].score for word in ("quagga", "quaxxa"))
    assert known != unknown
