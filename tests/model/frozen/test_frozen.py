"""encoder=frozen: its vectors, its checkpoints, and what it is combined with."""

import json
import pickle
import shutil
import subprocess
import sys

import numpy as np
import pytest
import tiny_transformers
import torch
from brute_force import is_tree
from commands import SAMPLE_TRAIN, call, refusal, succeeds, train, train_arguments, weights
from safetensors.torch import load_file, save_file

import nparse
from nparse.model.frozen.base import FrozenTransformer
from nparse.model.frozen.torch_transformer import TorchTransformer

AWKWARD = ["\u200b", "[SEP]", "</s>", " ", "x" * 5000, "dog"]


def settings(source, *more):
    return [
        "encoder=frozen",
        f"encoder.name={source}",
        "encoder.projection_size=8",
        *(more if "data.variation=0.5" in more else ["data.variation=0", *more]),
    ]


def heads_and_labels(trees):
    return [(tree.heads, tree.deprels) for tree in trees]


@pytest.fixture(scope="module")
def runs(folders, few, tmp_path_factory):
    """Two seeds over one transformer."""
    return [
        train(tmp_path_factory.mktemp("frozen"), few, *settings(folders["xlm-roberta"], f"seed={seed}"))
        for seed in (1, 2)
    ]


@pytest.fixture
def encoded(monkeypatch):
    """The sentences that any frozen transformer has run on."""
    seen, encode = [], FrozenTransformer.encode

    def counting(self, sentences):
        seen.extend(tuple(words) for words in sentences if len(words) > 2 and set(words) != {"word"})
        return encode(self, sentences)

    monkeypatch.setattr(FrozenTransformer, "encode", counting)
    return seen


@pytest.mark.parametrize(("pooling", "depth", "mixed"), [("mean", 2, 2), ("first", 1, 1), ("last", 1, 4)])
def test_the_vectors_agree_with_the_library(pooling, depth, mixed, folders):
    from transformers import AutoModel, AutoTokenizer

    words = ["Unbelievable", "the", "zebras"]
    pieces = AutoTokenizer.from_pretrained(folders["bert"])(words, is_split_into_words=True, return_tensors="pt")
    states = AutoModel.from_pretrained(folders["bert"])(**pieces, output_hidden_states=True).hidden_states
    layers = torch.cat(states[: depth + 1][-mixed:]).detach().numpy()
    mean = ((layers - layers.mean(2, keepdims=True)) / layers.std(2, keepdims=True)).mean(0)
    pool = {"mean": lambda rows: rows.mean(0), "first": lambda rows: rows[0], "last": lambda rows: rows[-1]}[pooling]
    expected = [pool(mean[slice(*pieces.word_to_tokens(index))]) for index in range(3)]
    transformer = TorchTransformer.fetch(str(folders["bert"]), depth, mixed, pooling, 512)
    found = transformer.vectors([["a"] * 9, words, ["b"]])
    np.testing.assert_allclose(found[9:12], expected, atol=5e-3)


@pytest.mark.parametrize(
    ("kind", "more"),
    [
        ("bert", "system=pointer head=biaffine model.gold_tags=true data.treebank_embeddings=true"),
        ("roberta", "system=multi_pass decoder=beam encoder.attention_heads=2 trainer.accumulate=3"),
        ("xlm-roberta", "system=swap loss=beam encoder.pooling=first encoder.layers=0 trainer.average=true"),
    ],
)
@pytest.mark.quick
def test_a_frozen_checkpoint_stands_alone(kind, more, folders, few, tmp_path):
    source = shutil.copytree(folders[kind], tmp_path / "source")
    overrides = settings(source, *more.split(), f"encoder.cache={tmp_path / 'cache'}", "encoder.parse_precision=fp32")
    run = train(tmp_path / "run", few, *overrides)
    shutil.rmtree(source)
    shutil.rmtree(tmp_path / "cache")
    assert all(str(tmp_path).encode() not in path.read_bytes() for path in (run / "best").rglob("*.*"))
    parser = nparse.load(run / "best")
    live = heads_and_labels(parser.parse(nparse.read_conllu(few)))
    assert live == heads_and_labels(nparse.read_conllu(run / "dev.conllu"))
    assert not (tmp_path / "cache").exists()
    constrained = nparse.Sentence(["a", "b", "c", "d"], [nparse.Arc(4, 1)])
    assert parser.parse([constrained])[0].heads[0] == 4
    assert is_tree(parser.parse([AWKWARD * 40], beam=1)[0].heads)
    assert parser.parse_text("Don't go.")[0].words[0] == "Do"
    train(run, few, *overrides, "trainer.epochs=3", "resume=true")
    (run / "best/frozen/model.safetensors").unlink()
    assert "frozen: not a whole checkpoint: it has no model.safetensors" in refusal(call("parse", run / "best", few))


def test_the_frozen_weights_are_written_once_in_16_bits(runs):
    best, last = (runs[0] / name / "frozen/model.safetensors" for name in ("best", "last"))
    assert best.samefile(last) and best.stat().st_mtime_ns < (runs[0] / "last/model.safetensors").stat().st_mtime_ns
    assert {tensor.dtype for tensor in load_file(best).values()} == {torch.float16}
    assert {name.split(".layer.")[1][0] for name in load_file(best) if ".layer." in name} == {"0"}
    for name in ("model", "training"):
        assert not any("embeddings." in each for each in load_file(runs[0] / f"last/{name}.safetensors"))


def test_a_weight_too_large_for_16_bits_keeps_32(folders, tmp_path):
    source = shutil.copytree(folders["bert"], tmp_path / "source")
    tensors, name = load_file(source / "model.safetensors"), "encoder.layer.0.output.dense.bias"
    save_file({key: each.clone() for key, each in tensors.items()} | {name: torch.arange(16) * 1e5}, tmp_path / "new")
    (tmp_path / "new").replace(source / "model.safetensors")
    transformer = TorchTransformer.fetch(str(source), 1, 1, "mean", 512)
    assert transformer.weights[name].dtype == torch.float32 and np.isfinite(transformer.vectors([["a", "b"]])).all()


def test_the_means_come_from_the_training_data_alone(folders, few, tmp_path):
    run = train(tmp_path, few, *settings(folders["bert"], f"data.dev={SAMPLE_TRAIN}", "trainer.epochs=1"))
    model = nparse.load(run / "best")._model
    vectors = model.spec.frozen.vectors([each.words for each in nparse.read_conllu(few)]).astype(float)
    np.testing.assert_allclose(model.network.encoder.mean, vectors.mean(0), atol=2e-3)
    np.testing.assert_allclose(model.network.encoder.deviation, vectors.std(0), atol=2e-3)


def test_each_sentence_is_encoded_once_for_all_runs(folders, few, tmp_path, encoded):
    overrides = settings(folders["bert"], f"encoder.cache={tmp_path / 'cache'}", "tokenizer=none")
    result = succeeds(call(*train_arguments(tmp_path / "first", few, *overrides)))
    assert f" MB in {tmp_path / 'cache'}" in result.stderr and "no effect" not in result.stderr
    assert sorted(encoded) == sorted(tuple(each.words) for each in nparse.read_conllu(few) if len(each) > 2)
    encoded.clear()
    train(tmp_path / "again", few, *overrides)
    train(tmp_path / "other", few, *overrides, "seed=2", "system=swap", "encoder.layers=1")
    assert not encoded and weights(tmp_path / "again") == weights(tmp_path / "first")
    train(tmp_path / "deeper", few, *overrides, "encoder.depth=2")
    assert len(encoded) > 30


def test_other_weights_under_the_same_name_do_not_use_the_cache(few, tmp_path, encoded):
    source = tiny_transformers.build("bert", tmp_path / "source")
    train(tmp_path / "first", few, *settings(source, "trainer.epochs=1"))
    tensors = {name: each + 0.01 for name, each in load_file(source / "model.safetensors").items()}
    save_file(tensors, source / "model.safetensors")
    encoded.clear()
    train(tmp_path / "second", few, *settings(source, "trainer.epochs=1"))
    assert len(encoded) > 30


def test_an_interrupted_run_ends_as_an_unbroken_one(runs, folders, few, tmp_path, monkeypatch, encoded):
    overrides = settings(folders["xlm-roberta"], "tokenizer=none", f"encoder.cache={tmp_path / 'cache'}")
    monkeypatch.setattr(FrozenTransformer, "batch_pieces", 200)
    train(tmp_path / "whole", few, *overrides[:-1], f"encoder.cache={tmp_path / 'other'}")
    encoded.clear()
    run = TorchTransformer.run

    def stopping(self, *arrays):
        if len(encoded) > 20:
            raise KeyboardInterrupt
        return run(self, *arrays)

    with monkeypatch.context() as patch:
        patch.setattr(TorchTransformer, "run", stopping)
        assert call(*train_arguments(tmp_path / "run", few, *overrides)).returncode == 130
    encoded.clear()
    succeeds(call("train", f"run_dir={tmp_path / 'run'}", "resume=true"))
    assert 0 < len(encoded) < 22 and weights(tmp_path / "run") == weights(tmp_path / "whole")


def test_an_ensemble_stores_and_runs_its_transformer_once(runs, folders, checkpoint, few, tmp_path, encoded):
    other = train(tmp_path / "other", few, *settings(folders["bert"], "system=pointer"))
    members = [checkpoint, *(run / "best" for run in (*runs, other))]
    succeeds(call("ensemble", *members[:3], "-o", tmp_path / "three"))
    succeeds(call("ensemble", tmp_path / "three/members/0", members[3], tmp_path / "three", "-o", tmp_path / "five"))
    succeeds(call("export", tmp_path / "five", "-o", tmp_path / "export"))
    words = [["The", "dog", "barks", "."]]
    for name, holders in {"three": ["1"], "five": ["1", "3"], "export": ["1", "3"]}.items():
        assert sorted(path.parent.name for path in (tmp_path / name).glob("members/*/frozen")) == holders
        parser = nparse.load(tmp_path / name)
        for each in (parser, pickle.loads(pickle.dumps(parser))):
            encoded.clear()
            assert is_tree(each.parse(words, beam=2)[0].heads) and len(encoded) == len(holders)
    assert "another member of its ensemble" in refusal(call("parse", tmp_path / "three/members/2", few))


def test_sharing_a_transformer_changes_no_tree(runs, few, tmp_path):
    from nparse.model.ensemble import Ensemble
    from nparse.model.loading import load_model

    succeeds(call("ensemble", *(run / "best" for run in runs), "-o", tmp_path / "two"))
    apart, gold = Ensemble([load_model(run / "best") for run in runs], ["", ""]), list(nparse.read_conllu(few))
    with apart.read(gold, [0] * len(gold)) as wanted, load_model(tmp_path / "two").read(gold, [0] * len(gold)) as found:
        np.testing.assert_array_equal(found.word_scores("tag"), wanted.word_scores("tag"))


def test_its_export_needs_no_torch_and_gives_the_same_trees(runs, few, tmp_path):
    succeeds(call("export", runs[0] / "best", "-o", tmp_path / "export"))
    command = ["parse", str(tmp_path / "export"), str(few), "--workers", "2"]
    program = (
        f"import sys; sys.modules.update(torch=None, transformers=None); from nparse.cli import main; main({command})"
    )
    found = succeeds(subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)).stdout
    wanted = call("parse", runs[0] / "best", few, "--precision", "fp32", "--workers", "2").stdout
    assert sum(ours != theirs for ours, theirs in zip(found.split("\n\n"), wanted.split("\n\n"), strict=True)) <= 1


@pytest.mark.quick
def test_int8_shrinks_the_table_of_pieces(runs, few, tmp_path, monkeypatch):
    import onnx

    monkeypatch.setattr("nparse.model.onnx.quantizing._LEAST_TABLE_ROWS", 100)
    succeeds(call("export", runs[0] / "best", "-o", tmp_path / "int8", "--int8"))
    tensors = onnx.load(tmp_path / "int8/frozen/pieces.onnx").graph.initializer
    assert max(tensors, key=lambda tensor: np.prod(tensor.dims)).data_type == onnx.TensorProto.INT8
    words = [sentence.words for sentence in nparse.read_conllu(few)]
    found, wanted = (nparse.load(each)._model.spec.frozen for each in (tmp_path / "int8", runs[0] / "best"))
    np.testing.assert_allclose(found.vectors(words), wanted.vectors(words), atol=0.08)
    assert found.identity != wanted.identity


def test_fine_tuning_keeps_the_transformer_and_its_means(runs, tmp_path):
    start = [f"model.init={runs[0] / 'best'}", f"data.train={SAMPLE_TRAIN}", "tracker=none", "trainer.epochs=1"]
    succeeds(call("train", *start, "encoder.word_masking=0", f"run_dir={tmp_path / 'run'}"))
    old, new = (load_file(folder / "model.safetensors") for folder in (runs[0] / "best", tmp_path / "run/last"))
    assert torch.equal(old["encoder.mean"], new["encoder.mean"])
    assert not torch.equal(old["encoder.projection.weight"], new["encoder.projection.weight"])
    identities = [json.loads((run / "last/config.json").read_text())["frozen"] for run in (runs[0], tmp_path / "run")]
    assert identities[0] == identities[1]
    for change in ("depth=2", "mixed_layers=1", "pooling=last", "window=20"):
        result = call("train", *start, f"encoder.{change}", f"run_dir={tmp_path / 'no'}")
        assert f"cannot change the architecture: encoder.{change.partition('=')[0]}" in refusal(result)


@pytest.mark.parametrize("student", ["fast", "frozen"])
def test_a_teacher_encodes_the_raw_text_once(student, runs, folders, few, tmp_path, encoded):
    (tmp_path / "raw.txt").write_text("".join(f"The dog number {number} barks .\n" for number in range(30)))
    overrides = [f"model.teacher={runs[0] / 'best'}", f"data.raw={tmp_path / 'raw.txt'}", "tokenizer=none"]
    overrides += settings(folders["xlm-roberta"]) if student == "frozen" else []
    result = succeeds(call(*train_arguments(tmp_path / "run", few, *overrides, f"encoder.cache={tmp_path / 'cache'}")))
    assert "probabilities" in result.stderr and "no effect" not in result.stderr
    assert len(encoded) == len(set(encoded)) > 60


def test_a_cache_without_a_frozen_transformer_earns_a_warning(few, tmp_path):
    result = succeeds(call(*train_arguments(tmp_path, few, "encoder.cache=unused", "trainer.epochs=1")))
    assert "encoder.cache has no effect with encoder=fast" in result.stderr


def test_runs_that_differ_only_in_their_cache_are_one_configuration(runs, folders, few, tmp_path):
    run = train(tmp_path / "run", few, *settings(folders["xlm-roberta"], "seed=3", f"encoder.cache={tmp_path / 'c'}"))
    assert "cache" not in succeeds(call("compare", *runs, run)).stdout.replace(str(tmp_path), "")


def test_variants_are_encoded_once_too_whatever_the_seed(few, folders, tmp_path):
    def entries(seed):
        own = settings(folders["bert"], "data.variation=0.5", f"seed={seed}", f"encoder.cache={tmp_path / 'cache'}")
        train(tmp_path / str(seed), few, *own, "tokenizer=none")  # or else its own sentences are encoded too
        return sorted(path for path in (tmp_path / "cache").rglob("*") if path.is_file())

    assert entries(1) == entries(2) and len(entries(3)) > 50


@pytest.mark.parametrize("encoder", ["frozen", "transformer"])
def test_no_bare_space_mark_precedes_what_is_written_without_a_space(encoder, folders, few, tmp_path):
    def pieces_of(checkpoint):
        model = nparse.load(checkpoint)._model
        pieces = (model.spec.frozen or model.network.encoder).pieces
        return [[pieces.tokenizer.id_to_token(piece) for piece in pieces.of[word]] for word in ("中国", ",", "Q")]

    overrides = [f"encoder={encoder}", f"encoder.name={folders['xlm-roberta']}", "tokenizer=none", "trainer.epochs=1"]
    default = train(tmp_path / "default", few, *overrides) / "best"
    assert [pieces[0] for pieces in pieces_of(default)] == ["▁", ",", "▁"]
    natural = train(tmp_path / "natural", few, *overrides, "encoder.spacing=natural") / "best"
    assert [pieces[0] for pieces in pieces_of(natural)] == ["<unk>", ",", "▁"]
    pools_first = train(tmp_path / "first", few, *overrides, "encoder.pooling=first") / "best"
    assert pieces_of(pools_first) == pieces_of(natural)
    spaced = train(tmp_path / "spaced", few, *overrides, "encoder.spacing=everywhere") / "best"
    assert [pieces[0] for pieces in pieces_of(spaced)] == ["▁", "▁", "▁"]
    result = call("train", f"model.init={spaced}", "encoder.spacing=natural", f"run_dir={tmp_path / 'no'}")
    assert "cannot change the architecture: encoder.spacing" in refusal(result)
