"""encoder.piece_vectors"""

import random
import shutil
import subprocess
import sys

import pytest
import torch
from brute_force import is_tree
from commands import SAMPLE_TRAIN, call, refusal, succeeds, train, train_arguments, weights
from safetensors.torch import load_file, save_file

import nparse
from nparse.data.piece_rows import PieceRows
from nparse.model.torch.piece_vectors.source import fetch_pieces
from nparse.model.torch.piece_vectors.table import PieceProjection, PieceTable
from nparse.training.trainer import Trainer


@pytest.fixture(scope="module")
def run(folders, few, tmp_path_factory):
    source = shutil.copytree(folders["xlm-roberta"], tmp_path_factory.mktemp("source") / "model")
    run = train(tmp_path_factory.mktemp("pieces"), few, f"encoder.piece_vectors={source}", "trainer.epochs=4")
    shutil.rmtree(source)
    return run


def longest_first(text, pieces):
    if not text:
        return []
    piece = max((piece for piece in pieces if text.startswith(piece)), key=len, default=None)
    return (
        [pieces.index(piece) + 1, *longest_first(text[len(piece) :], pieces)]
        if piece
        else longest_first(text[1:], pieces)
    )


def test_words_are_cut_into_their_longest_pieces():
    chance = random.Random(1)
    for _ in range(50):
        made = (chance.choice(["", " "]) + "".join(chance.choices("abé", k=chance.randint(1, 4))) for _ in range(25))
        pieces = list(dict.fromkeys(made))
        words = ["".join(chance.choices("abéAx", k=chance.randint(0, 20))) for _ in range(20)]
        for word, rows in zip(words, PieceRows(pieces, {"A": "a"}).of(words).tolist()):
            expected = longest_first(" " + word.replace("A", "a"), pieces)
            assert rows == (expected[:4] + expected[-4:] if len(expected) > 8 else (expected + [0] * 8)[:8])


@pytest.mark.parametrize("kind", ["bert", "roberta", "xlm-roberta"])
def test_each_kind_of_tokenizer_gives_its_own_pieces(kind, folders):
    from transformers import AutoTokenizer

    source, tokenizer = fetch_pieces(str(folders[kind])), AutoTokenizer.from_pretrained(folders[kind])
    table = load_file(folders[kind] / "model.safetensors")["embeddings.word_embeddings.weight"]
    for word in ("the", "thex", *(["THE"] if kind == "bert" else [])):
        [rows] = PieceRows(source.pieces, source.spellings).of([word])
        ids = tokenizer(f"a {word}", add_special_tokens=False)["input_ids"][-(rows > 0).sum() :]
        expected = torch.nn.functional.normalize(table[ids] - table.mean(0))
        torch.testing.assert_close(source.vectors[rows[rows > 0]].float(), expected, atol=1e-3, rtol=0)
    assert not {"[SEP]", " [SEP]", "</s>", "<unk>"} & set(source.pieces)


def test_the_folded_table_gives_what_the_projection_learnt():
    vectors = torch.cat([torch.zeros(1, 20), torch.randn(5000, 20)]).half()
    table = PieceTable(5000, 6, 0.35).eval()
    projection = PieceProjection(vectors, table).eval()
    torch.nn.init.normal_(projection.weight)
    projection.fold_into(table)
    pieces = torch.tensor([[4999, 5000, 3, 0], [7, 0, 0, 0], [0, 0, 0, 0]])
    expected = projection(pieces)
    assert (table(pieces) - expected).abs().max() < 0.01 * expected.abs().max()


@pytest.mark.parametrize(("dropout", "hidden"), [(0, 0), (0.35, 0.15)])
def test_dropout_hides_whole_words_too(dropout, hidden):
    torch.manual_seed(1)
    table = PieceTable(1, 4, dropout)
    torch.nn.init.ones_(PieceProjection(torch.ones(2, 50).half(), table).weight)
    found = table(torch.ones(5000, 1, dtype=torch.long))
    assert (found == 0).all(1).float().mean() == pytest.approx(hidden, abs=0.02)
    assert (found.std() == 0) == (dropout == 0)


def test_the_checkpoint_has_only_the_small_table(run, few):
    tensors = {name: each for name, each in load_file(run / "best/model.safetensors").items() if "piece" in name}
    assert set(tensors) == {"embedder.pieces.rows", "embedder.pieces.scales"}
    assert tensors["embedder.pieces.rows"].dtype == torch.int8 and tensors["embedder.pieces.rows"][1:].any(1).all()
    assert "source" not in (run / "best/config.json").read_text() + (run / "best/README.md").read_text()
    parser = nparse.load(run / "best")
    expected = [tree.heads for tree in nparse.read_conllu(run / "dev.conllu")]
    assert [tree.heads for tree in parser.parse(nparse.read_conllu(few))] == expected
    assert is_tree(parser.parse([["\u200b", "日本", "x" * 5000, "[SEP]"]])[0].heads)


@pytest.mark.quick
def test_its_export_needs_no_torch_and_no_tokenizer(run, few, tmp_path):
    succeeds(call("export", run / "best", "-o", tmp_path / "export"))
    succeeds(call("export", run / "best", "-o", tmp_path / "int8", "--int8"))
    absent = "sys.modules.update(torch=None, transformers=None, tokenizers=None)"
    program = (
        f"import sys; {absent}; from nparse.cli import main; main({['parse', str(tmp_path / 'export'), str(few)]})"
    )
    found = succeeds(subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)).stdout
    wanted = call("parse", run / "best", few, "--precision", "fp32").stdout
    assert sum(ours != theirs for ours, theirs in zip(found.split("\n\n"), wanted.split("\n\n"), strict=True)) <= 1


def test_a_resumed_run_ends_as_an_unbroken_one(folders, few, tmp_path, monkeypatch):
    source = shutil.copytree(folders["bert"], tmp_path / "source")
    overrides = [f"encoder.piece_vectors={source}", "trainer.average=true", "trainer.batch_words=40", "tokenizer=none"]
    whole, train_epoch = train(tmp_path / "whole", few, *overrides), Trainer.train_epoch

    def stopping(self, epoch):
        if epoch == 2:
            raise KeyboardInterrupt
        return train_epoch(self, epoch)

    with monkeypatch.context() as patch:
        patch.setattr(Trainer, "train_epoch", stopping)
        assert call(*train_arguments(tmp_path / "run", few, *overrides)).returncode == 130
    resume = ["train", f"run_dir={tmp_path / 'run'}", "resume=true"]
    assert "not the model that the run" in refusal(call(*resume, f"encoder.piece_vectors={folders['roberta']}"))
    tensors = {name: each * each for name, each in load_file(folders["bert"] / "model.safetensors").items()}
    save_file(tensors, source / "model.safetensors")
    assert "started with other piece vectors" in refusal(call(*resume))
    succeeds(call(*resume, f"encoder.piece_vectors={folders['bert']}"))
    assert weights(tmp_path / "run") == weights(whole)


def test_fine_tuning_keeps_the_table(run, checkpoint, folders, tmp_path):
    data = [f"data.train={SAMPLE_TRAIN}", "tracker=none", "trainer.epochs=1"]
    succeeds(call("train", f"model.init={run / 'best'}", *data, f"run_dir={tmp_path / 'run'}"))
    succeeds(call("train", "trainer.epochs=2", "resume=true", f"run_dir={tmp_path / 'run'}"))
    old, new = (load_file(folder / "model.safetensors") for folder in (run / "best", tmp_path / "run/last"))
    assert torch.equal(old["embedder.pieces.rows"], new["embedder.pieces.rows"])
    for start, value in ((run / "best", "null"), (checkpoint, folders["bert"])):
        result = call(
            "train", f"model.init={start}", *data, f"encoder.piece_vectors={value}", f"run_dir={tmp_path / 'no'}"
        )
        assert "cannot change the architecture: encoder.piece_vectors" in refusal(result)


def test_it_teaches_and_joins_an_ensemble(run, checkpoint, few, tmp_path):
    student = train(tmp_path / "student", few, f"model.teacher={run / 'best'}")
    assert not any("pieces" in name for name in load_file(student / "best/model.safetensors"))
    succeeds(call("ensemble", checkpoint, run / "best", "-o", tmp_path / "two", "--dev", few))


def test_a_source_that_is_no_model_is_refused_by_its_key(few, tmp_path):
    result = call(*train_arguments(tmp_path / "run", few, f"encoder.piece_vectors={tmp_path}"))
    assert f"encoder.piece_vectors={tmp_path}: cannot load it" in refusal(result)


def test_a_new_word_starts_where_word_piece_starts_one(folders):
    from tokenizers import Tokenizer

    source, tokenizer = fetch_pieces(str(folders["bert"])), Tokenizer.from_file(str(folders["bert"] / "tokenizer.json"))
    for word in ("e-mail", "n't", "a.m."):
        [rows] = PieceRows(source.pieces, source.spellings).of([word])
        found = [source.pieces[row - 1] for row in rows if row]
        theirs = tokenizer.encode(word, add_special_tokens=False).tokens
        assert [piece.startswith(" ") for piece in found] == [not piece.startswith("##") for piece in theirs]
