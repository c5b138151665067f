import json
import os
import re
import shutil

import pytest
import torch
from brute_force import is_tree
from commands import SAMPLE_DEV, SAMPLE_TRAIN, call, drop_checksums, metrics, refusal, succeeds, train, train_arguments
from safetensors.torch import load_file, save_file
from tiny_transformers import with_architecture

import nparse
from nparse.model.frozen.cache import VectorCache
from nparse.model.frozen.encoder import FrozenEncoder
from nparse.model.frozen.torch_transformer import TorchTransformer
from nparse.model.torch.encoders.pretrained import PretrainedEncoder
from nparse.training.setup import Setup

AWKWARD = ["\u200b", "\u00ad", "[SEP]", "</s>", "<pad>", " ", "x" * 5000, "dog"]


def settings(folder, *more):
    return ["encoder=transformer", f"encoder.name={folder}", "encoder.size=16", "trainer.epochs=2", *more]


@pytest.mark.parametrize("kind", ["bert", "roberta", "xlm-roberta"])
def test_awkward_words_and_long_sentences(kind, folders):
    embedder = PretrainedEncoder(1, name=str(folders[kind]))
    for word in AWKWARD:
        assert embedder.pieces.of[word] and not {0, 1, 2} & set(embedder.pieces.of[word])
    if kind != "bert":  # a word is split as it would be within a sentence
        assert [embedder.pieces.tokenizer.id_to_token(piece)[1:] for piece in embedder.pieces.of["the"]] == ["the"]
    vectors = embedder.read_words(AWKWARD * 76, [600, 8])
    vectors.square().sum().backward()
    assert len(vectors) == 608 and all(weight.grad.isfinite().all() for weight in embedder.pretrained.parameters())


def test_windows_use_every_piece_once(folders):
    embedder = PretrainedEncoder(1, name=str(folders["bert"]), window=20)
    for length in range(1, 100):
        windows = embedder.pieces.windows(list(range(100, 100 + length)))
        assert [piece for ids, start, end in windows for piece in ids[start:end]] == list(range(100, 100 + length))
        assert all(len(ids) <= 20 and (ids[0], ids[-1]) == (0, 2) for ids, _, _ in windows)


@pytest.mark.parametrize("pooling", ["mean", "first", "last"])
def test_pooling_agrees_with_the_library(pooling, folders):
    from transformers import AutoModel, AutoTokenizer

    embedder = PretrainedEncoder(1, name=str(folders["bert"]), pooling=pooling, mixed_layers=1).eval()
    model = AutoModel.from_pretrained(folders["bert"])
    words = ["Unbelievable", "the", "zebras"]
    encoded = AutoTokenizer.from_pretrained(folders["bert"])(words, is_split_into_words=True, return_tensors="pt")
    states = model(**encoded).last_hidden_state[0]
    pool = {"mean": lambda rows: rows.mean(0), "first": lambda rows: rows[0], "last": lambda rows: rows[-1]}[pooling]
    expected = torch.stack([pool(states[slice(*encoded.word_to_tokens(index))]) for index in range(3)])
    # The encoder normalises the layer once more, which moves it by up to 1e-5 of its size.
    torch.testing.assert_close(embedder.read_words(words + ["a"] * 9, [3, 9])[:3], expected, atol=1e-4, rtol=1e-4)


@pytest.mark.parametrize(
    ("kind", "more"),
    [
        ("bert", "system=spine oracle=nondeterministic encoder.frozen=true"),
        ("roberta", "system=multi_pass decoder=beam encoder.layers=0 trainer.accumulate=3"),
        ("xlm-roberta", "system=swap loss=beam encoder.pooling=first"),
    ],
)
@pytest.mark.quick
def test_the_checkpoint_stands_alone(kind, more, folders, few, tmp_path):
    source = shutil.copytree(folders[kind], tmp_path / "source")
    run = train(tmp_path / "run", few, *settings(source, *more.split()), tiny=False)
    name = "embeddings.LayerNorm.weight"
    original, trained = load_file(source / "model.safetensors"), load_file(run / "last/model.safetensors")
    assert torch.equal(original[name], trained[f"encoder.pretrained.model.{name}"]) == ("frozen" in more)
    shutil.rmtree(source)
    assert all(str(tmp_path).encode() not in path.read_bytes() for path in (run / "best").iterdir())
    parser = nparse.load(run / "best")
    expected = [tree.heads for tree in nparse.read_conllu(run / "dev.conllu")]
    assert [tree.heads for tree in parser.parse(nparse.read_conllu(few))] == expected
    assert is_tree(parser.parse([AWKWARD * 75], beam=1)[0].heads)
    train(run, few, *settings(source, *more.split(), "trainer.epochs=3", "resume=true"), tiny=False)
    (run / "best/tokenizer.json").unlink()
    assert "has no tokenizer.json" in refusal(call("parse", run / "best", few))


def test_a_checkpoint_cannot_ask_for_code(folders, few, tmp_path):
    best = train(tmp_path, few, *settings(folders["bert"]), tiny=False) / "best"
    expected = call("parse", drop_checksums(best), few).stdout
    (best / "custom.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    description = json.loads((best / "transformer.json").read_text())
    description["config"] |= {"auto_map": {"AutoModel": "custom.Model"}, "attn_implementation": "owner/kernel"}
    (best / "transformer.json").write_text(json.dumps(description))
    assert succeeds(call("parse", best, few)).stdout == expected and not (tmp_path / "ran").exists()
    description["config"]["model_type"] = "timm_wrapper"
    (best / "transformer.json").write_text(json.dumps(description))
    assert "not a text encoder" in refusal(call("parse", best, few))


def test_an_encoder_without_tokenizer_files_is_refused(folders, few, tmp_path):
    source = shutil.copytree(folders["bert"], tmp_path / "source", ignore=shutil.ignore_patterns("tokenizer*"))
    assert "tokenizer" in refusal(call(*train_arguments(tmp_path / "run", few, *settings(source), tiny=False)))


def test_a_real_model_learns_the_sample(tmp_path):
    name = os.environ.get("NPARSE_TEST_ENCODER")
    if not name:
        pytest.skip("needs NPARSE_TEST_ENCODER, the folder of a pretrained model")
    train(
        tmp_path,
        SAMPLE_TRAIN,
        f"data.dev={SAMPLE_DEV}",
        *settings(name, "encoder.size=64", "trainer.epochs=3", "tokenizer=none", "encoder.frozen=true"),
        tiny=False,
    )
    assert metrics(tmp_path)[-1]["dev/UAS"] > 55


@pytest.mark.parametrize("kind", ["xlnet", "bart", "squeezebert", "funnel", "xmod", "deberta", "modernbert"])
@pytest.mark.parametrize("more", ["encoder=transformer", "encoder=frozen encoder.depth=1"])
def test_an_architecture_works_or_is_refused_by_cause(kind, more, folders, few, tmp_path):
    source = with_architecture(kind, folders["bert"], tmp_path / "source")
    overrides = [*more.split(), f"encoder.name={source}", "trainer.epochs=1", "tokenizer=none"]
    result = call(*train_arguments(tmp_path / "run", few, *overrides))
    if result.returncode == 0 or kind in ("xlnet", "deberta", "modernbert"):
        succeeds(result)
        assert is_tree(nparse.load(tmp_path / "run/best").parse([AWKWARD * 30])[0].heads)
    else:
        assert re.search("does not work as a plain text encoder|does not support", refusal(result))


def test_layers_are_mixed_at_one_scale(folders, tmp_path):
    encoder = PretrainedEncoder(
        1, name=str(with_architecture("modernbert", folders["bert"], tmp_path / "source"))
    ).eval()
    with torch.no_grad():
        encoder.pretrained.model.layers[0].mlp.Wo.weight *= 1e5
    assert encoder.read_words(["the", "dog"], [2]).std() < 1.1


@pytest.mark.quick
def test_weights_under_other_names_are_refused(folders, few, tmp_path):
    source = shutil.copytree(folders["bert"], tmp_path / "source")
    tensors = {
        name.replace("attention", "attn"): each.clone()
        for name, each in load_file(source / "model.safetensors").items()
    }
    save_file(tensors, source / "model.safetensors")
    assert "would stay random" in refusal(call(*train_arguments(tmp_path / "run", few, *settings(source), tiny=False)))


@pytest.mark.quick
def test_a_tokenizer_that_is_only_a_sentencepiece_model(folders, tmp_path):
    import sentencepiece

    source = with_architecture("deberta-v2", folders["bert"], tmp_path / "source")
    for path in source.glob("tokenizer*"):
        path.unlink()
    texts = (" ".join(sentence.words) for sentence in nparse.read_conllu(SAMPLE_TRAIN))
    names = {"pad_piece": "[PAD]", "bos_piece": "[CLS]", "eos_piece": "[SEP]", "unk_piece": "[UNK]", "pad_id": 3}
    sentencepiece.SentencePieceTrainer.train(
        sentence_iterator=texts, model_prefix=source / "spm", vocab_size=200, minloglevel=2, num_threads=1, **names
    )
    pieces = PretrainedEncoder(1, name=str(source)).pieces
    assert [pieces.tokenizer.id_to_token(piece) for piece in pieces.of["the"]] == ["▁the"]


def test_fine_tuning_can_freeze_the_encoder(folders, few, tmp_path):
    start = train(tmp_path / "start", few, *settings(folders["bert"], "trainer.epochs=1"), tiny=False) / "best"
    data = [f"data.train={few}", "tracker=none", "trainer.epochs=1"]
    succeeds(call("train", f"model.init={start}", "encoder.frozen=true", f"run_dir={tmp_path / 'run'}", *data))
    old, new = (load_file(folder / "model.safetensors") for folder in (start, tmp_path / "run/last"))
    unchanged = {name for name in old if torch.equal(old[name], new[name])}
    assert unchanged == {name for name in old if name.startswith("encoder.pretrained.model.")}


def test_layers_above_the_depth_are_not_stored(folders, few, tmp_path):
    best = train(tmp_path / "run", few, *settings(folders["bert"], "encoder.depth=1"), tiny=False) / "best"
    layers = {name.split(".layer.")[1][0] for name in load_file(best / "model.safetensors") if ".layer." in name}
    assert layers == {"0"} and is_tree(nparse.load(best).parse([AWKWARD])[0].heads)
    too_deep = train_arguments(tmp_path / "no", few, *settings(folders["bert"], "encoder.depth=3"))
    assert "it has 2 layers, so encoder.depth cannot be 3" in refusal(call(*too_deep))


@pytest.mark.parametrize(("share", "layers"), [(0.01, 1), (0.7, 1), (0.8, 2)])
def test_a_depth_below_one_is_a_share_of_the_layers(share, layers, folders):
    name = str(folders["bert"])
    assert PretrainedEncoder(1, name=name, depth=share).pretrained.model.config.num_hidden_layers == layers
    assert FrozenEncoder(1, name=name, depth=share).transformer.depth == layers


def test_a_share_of_the_layers_is_stored_and_fine_tuned(folders, few, tmp_path):
    overrides = settings(folders["bert"], "encoder.depth=0.5")
    best = train(tmp_path / "run", few, *overrides, tiny=False) / "best"
    tuned = train(tmp_path / "tuned", few, *overrides, f"model.init={best}", tiny=False) / "best"
    assert json.loads((tuned / "config.json").read_text())["encoder"]["depth"] == 0.5
    assert not any(".layer.1." in name for name in load_file(tuned / "model.safetensors"))
    deeper = train_arguments(tmp_path / "no", few, *overrides, f"model.init={best}", "encoder.depth=0.9", tiny=False)
    assert "encoder.depth from 0.5 to 0.9" in refusal(call(*deeper))
    assert "encoder.depth must be" in refusal(call("train", "encoder=frozen", "encoder.depth=1.5", "--cfg", "job"))


@pytest.mark.parametrize("more", [[], ["trainer.average=true", "trainer.accumulate=2"]])
def test_used_rows_learn_as_the_whole_table_would(more, folders, few, tmp_path, monkeypatch):
    overrides = settings(folders["roberta"], "trainer.precision=fp32", "trainer.batch_words=200", *more)
    ours = train(tmp_path / "ours", few, *overrides, tiny=False)
    monkeypatch.setattr("nparse.training.trainer.used_rows", lambda *arguments: None)
    dense = train(tmp_path / "dense", few, *overrides, tiny=False)
    name = "embeddings.word_embeddings.weight"
    original = load_file(folders["roberta"] / "model.safetensors")[name]
    found, wanted = (
        load_file(run / "last/model.safetensors")[f"encoder.pretrained.model.{name}"] for run in (ours, dense)
    )
    changed = (found != original).any(1)
    assert 20 < changed.sum() < len(original) / 2 and (found - original).abs().max() > 5e-4
    torch.testing.assert_close(found, wanted, atol=2e-5, rtol=0)
    assert original.shape not in {each.shape for each in load_file(ours / "last/training.safetensors").values()}


def test_a_teachers_text_in_capitals_has_its_rows(folders, checkpoint, few, tmp_path, monkeypatch):
    (tmp_path / "raw.txt").write_text("THE QUICK ZEBRA JINXED THE QUOKKA .\n")
    trained_words, training_words = [], Setup.training_words
    monkeypatch.setattr(
        Setup, "training_words", lambda self: trained_words.append(training_words(self)) or trained_words[-1]
    )
    taught = [f"model.teacher={checkpoint}", f"data.raw={tmp_path / 'raw.txt'}", "oracle=static", "tokenizer=none"]
    train(tmp_path / "run", few, *settings(folders["roberta"], *taught))
    assert {"QUOKKA", "quokka"} <= trained_words[0]


def test_a_decoder_only_model_earns_a_warning(folders, few, tmp_path):
    for encoder in ("frozen", "transformer"):
        overrides = [f"encoder={encoder}", "tokenizer=none", "trainer.epochs=1"]
        for kind in ("gpt2", "bert"):
            source = (
                tmp_path / kind
                if encoder == "transformer"
                else with_architecture(kind, folders["bert"], tmp_path / kind)
            )
            result = succeeds(
                call(*train_arguments(tmp_path / f"{encoder}-{kind}", few, *overrides, f"encoder.name={source}"))
            )
            assert ("sees only to its left" in result.stderr) == (kind == "gpt2")


def test_t5_stays_out_of_fp16_and_no_overflow_is_cached(folders, tmp_path):
    transformer = TorchTransformer.fetch(
        str(with_architecture("t5", folders["bert"], tmp_path / "t5")), 1, 1, "mean", 64
    )
    transformer.place(torch.device("cpu"), torch.float16)
    assert transformer.precision == torch.float32
    transformer.cache = VectorCache(tmp_path / "cache", transformer.size)
    next(module for module in transformer.layers.modules() if type(module) is torch.nn.Linear).weight.data[:] = (
        torch.inf
    )
    with pytest.raises(nparse.NparseError, match="not finite"):
        transformer.vectors([["a", "dog"]])
    assert not (tmp_path / "cache").exists()
