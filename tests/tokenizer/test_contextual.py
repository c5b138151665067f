"""tokenizer=contextual, over tiny transformers: what it learns, and all that it has to work with."""

import json
import pickle
import random
import shutil
import subprocess
import sys
from itertools import islice, repeat

import numpy as np
import pytest
import torch
from commands import SAMPLE_DEV, SAMPLE_TRAIN, call, refusal, succeeds, train, train_arguments
from conllu_samples import tree_text
from server.serving import serving

import nparse
from nparse.model.frozen.running_text import RunningTextEncoder
from nparse.model.frozen.torch_transformer import TorchTransformer
from nparse.model.pieces import Pieces
from nparse.tokenizer.contextual.cuts import cuts_of
from nparse.tokenizer.contextual.network import CHANGED_WORD_END, WORD_END
from nparse.tokenizer.contextual.tokenizer import ContextualTokenizer
from nparse.tokenizer.learned.running_text import running_text
from nparse.tokenizer.reader import TextReader

TEXT = running_text(nparse.read_conllu(SAMPLE_DEV))
ODD_CHARACTERS = [
    *"ab.,!'- \n",
    "\n\n",
    "\x00",
    "\x7f",
    "\ue000",
    "\U0010ffff",
    "猫",
    "น้ำ",
    "İ",
    "e\u0301",
    "</s>",
    "[SEP]",
    "THE ",
]


def frozen(source, *more):
    return ["encoder=frozen", f"encoder.name={source}", "encoder.projection_size=8", "encoder.depth=2", *more]


def tokenizer_of(checkpoint, treebank=None):
    return nparse.load(checkpoint)._model.spec.tokenizer(treebank)


def words_of(parser, text=TEXT, **options):
    return [tree.words for tree in parser.parse_text(text, **options)]


@pytest.fixture(scope="module")
def run(folders, tmp_path_factory):
    overrides = frozen(folders["xlm-roberta"], "tokenizer.depth=1", f"data.dev={SAMPLE_DEV}", "trainer.epochs=1")
    return train(tmp_path_factory.mktemp("contextual"), SAMPLE_TRAIN, *overrides)


@pytest.fixture(scope="module")
def parser(run):
    return nparse.load(run / "best")


@pytest.fixture
def windows(monkeypatch):
    """The number of windows in each batch that a tokenizer has sent through a transformer."""
    counts, run_layers = [], TorchTransformer.run_first_layers

    def counting(self, depth, ids, *arrays):
        counts.append(len(ids))
        return run_layers(self, depth, ids, *arrays)

    monkeypatch.setattr(TorchTransformer, "run_first_layers", counting)
    return counts


@pytest.mark.parametrize(
    ("token", "words", "cuts"),
    [
        ("Don't", ("Do", "n't"), {2: WORD_END}),
        ("du", ("de", "le"), {1: CHANGED_WORD_END}),
        ("diciéndoselo", ("diciendo", "se", "lo"), {8: WORD_END, 10: WORD_END}),
        ("ובבית", ("ו", "ב", "ה_", "בית"), {1: WORD_END, 2: CHANGED_WORD_END}),
        ("דמו", ("דם_", "_של_", "_הוא"), {2: CHANGED_WORD_END}),
        ("à", ("a", "a"), {}),
    ],
)
def test_where_words_meet(token, words, cuts):
    assert cuts_of(token, words) == cuts


@pytest.mark.parametrize("kind", ["bert", "roberta", "xlm-roberta"])
def test_the_vectors_are_those_of_the_librarys_first_layers(kind, folders):
    from transformers import AutoModel, AutoTokenizer

    text = "The zebra didn't sleep, 猫."
    pieces = AutoTokenizer.from_pretrained(folders[kind])(text, return_tensors="pt")
    states = AutoModel.from_pretrained(folders[kind])(**pieces, output_hidden_states=True).hidden_states
    expected = torch.nn.functional.layer_norm(torch.cat(states[:2]), (16,)).mean(0)[1:-1].detach()
    transformer = TorchTransformer.fetch(str(folders[kind]), 2, 1, "mean", 512)
    encoder = RunningTextEncoder(transformer, 1)
    found = {paragraph: vectors for paragraph, _, vectors in encoder.vectors([encoder.cut("a"), encoder.cut(text)])}
    np.testing.assert_allclose(found[1], expected, atol=5e-3)
    assert {0, 4, 10, 17} <= set(encoder.cut(text).starts)
    assert set(transformer.first_layers(1).model.parameters()) < set(transformer.layers.model.parameters())


def test_it_learns_what_only_the_transformer_knows(tmp_path):
    """Whether two words are one token depends on their vectors alone, and the new words are not in the treebank."""
    import tokenizers
    import transformers

    chance = random.Random(1)
    words = list(dict.fromkeys("".join(chance.choices("abcdefghij", k=6)) for _ in range(1000)))
    joins = {word: number % 3 == 0 for number, word in enumerate(words)}
    names = ["[UNK]", ".", *words]
    backend = tokenizers.Tokenizer(tokenizers.models.WordLevel({name: n for n, name in enumerate(names)}, "[UNK]"))
    backend.pre_tokenizer = tokenizers.pre_tokenizers.Whitespace()
    transformers.PreTrainedTokenizerFast(tokenizer_object=backend, unk_token="[UNK]").save_pretrained(tmp_path / "bert")
    sizes = {"hidden_size": 16, "num_hidden_layers": 2, "num_attention_heads": 2, "intermediate_size": 16}
    model = transformers.BertModel(transformers.BertConfig(vocab_size=len(names), **sizes))
    model.embeddings.word_embeddings.weight.data[2:, 0] = torch.tensor([1 if joins[word] else -1 for word in words])
    model.save_pretrained(tmp_path / "bert")

    def sentences(known, count):
        alone = [word for word in known if not joins[word]]
        tokens = [f"{word} {chance.choice(alone)}" if joins[word] else word for word in known]
        return [[*chance.choices(tokens, k=6), "."] for _ in range(count)]

    def treebank(sentences):
        rows = [[f"{n}\t{form}\t_\tX\t_\t_\t{n - 1}\tdep\t_\t_" for n, form in enumerate(s, 1)] for s in sentences]
        return "".join("\n".join([f"# text = {' '.join(s)}", *own]) + "\n\n" for s, own in zip(sentences, rows))

    (tmp_path / "train.conllu").write_text(treebank(sentences(words[:400], 200)))
    (tmp_path / "new.conllu").write_text(treebank(sentences(words[400:460], 30)))
    (tmp_path / "raw.txt").write_text(" ".join(sum(sentences(words[400:460], 400), [])))

    def words_score(name, *overrides):
        folder = train(tmp_path / name, tmp_path / "train.conllu", "trainer.epochs=1", "data.variation=0", *overrides)
        return nparse.evaluate(tmp_path / "new.conllu", model=folder / "best")["raw_text"]["Words"]

    assert words_score("teacher", *frozen(tmp_path / "bert")) > 97
    assert words_score("alone") < 70
    taught = [f"model.teacher={tmp_path / 'teacher/best'}", f"data.raw={tmp_path / 'raw.txt'}", "data.raw_format=text"]
    assert words_score("student", *taught, "oracle=static", "data.raw_ratio=0.1") > 90
    assert type(tokenizer_of(tmp_path / "student/best")) is not ContextualTokenizer


@pytest.mark.quick
def test_it_is_the_default_for_a_frozen_encoder_and_shares_its_transformer(run, parser):
    spec = parser._model.spec
    assert spec.tokenizer().encoder.transformer is spec.frozen
    assert len(list((run / "best").rglob("tokenizer.json"))) == 1
    gold = [sentence.words for sentence in nparse.read_conllu(SAMPLE_DEV)]
    assert sum(words in gold for words in words_of(parser)) >= len(gold) - 4
    assert words_of(pickle.loads(pickle.dumps(parser))) == words_of(parser)


def test_the_options_of_raw_text(parser):
    assert words_of(parser, "The dog didn’t sleep.")[0][2:4] == ["did", "n’t"]
    assert words_of(parser, "THE DOG DIDN'T SLEEP.") == [["THE", "DOG", "DID", "N'T", "SLEEP", "."]]
    assert "didn't" in words_of(parser, "The dog didn't sleep.", keep=["didn't"])[0]
    assert len(words_of(parser, "The dog slept. The cat ate.\nA bird sang.", lines=True)) == 2
    assert len(words_of(parser, "The dog slept. The cat\nate fish.", line_breaks="break")) == 3
    assert parser.parse([["It", "didn't", "work", "."]], expand=True)[0].words == ["It", "did", "n't", "work", "."]


def test_any_characters_keep_their_places(parser, folders):
    chance = random.Random(1)
    tokenizer = pickle.loads(pickle.dumps(parser._model.spec.tokenizer()))
    for kind in ("xlm-roberta", "bert", "roberta"):  # BERT drops control characters, and RoBERTa cuts them into bytes
        tokenizer.encoder = RunningTextEncoder(TorchTransformer.fetch(str(folders[kind]), 1, 1, "mean", 512), 1)
        for text in ["\x00", *("a" + "".join(chance.choices(ODD_CHARACTERS, k=size)) for size in (1, 9, 40, 400))]:
            sentences = list(TextReader(tokenizer).split(text))
            ranges = dict.fromkeys(span for sentence in sentences for span in sentence.offsets)
            assert "".join("".join(text[start:end] for start, end in ranges).split()) == "".join(text.split())


def test_documents_share_batches_and_come_out_as_alone(parser, windows):
    texts = [sentence.comment("text") for sentence in nparse.read_conllu(SAMPLE_DEV)]
    together = [[tree.words for tree in trees] for trees in parser.parse_documents(texts)]
    assert len(windows) <= 3
    assert together == [words_of(parser, text) for text in texts]


def test_a_pipe_gives_what_a_file_gives(run, tmp_path, monkeypatch):
    monkeypatch.setattr("nparse.tokenizer.reader._PART_CHARACTERS", 500)
    (tmp_path / "text.txt").write_text(TEXT.replace("\n\n", " "))
    arguments = ["--format", "text", "--offsets"]
    from_file = succeeds(call("parse", run / "best", tmp_path / "text.txt", *arguments)).stdout
    with subprocess.Popen(["cat", tmp_path / "text.txt"], stdout=subprocess.PIPE, text=True) as pipe:
        monkeypatch.setattr(sys, "stdin", pipe.stdout)
        assert succeeds(call("parse", run / "best", *arguments, "--workers", "2")).stdout == from_file


def test_endless_text_streams_and_a_run_without_spaces_costs_little(parser, windows, monkeypatch):
    monkeypatch.setattr("nparse.tokenizer.reader._PART_CHARACTERS", 5000)
    reader = TextReader(parser._model.spec.tokenizer())
    source = repeat("The dog ate. " * 1000, 1000)
    assert len(list(islice(reader._sentences(source, "", 0), 20))) == 20 and len(list(source)) > 990
    windows.clear()
    sentences = list(reader.split("QUJD" * 5000))
    assert sum(len(word) for sentence in sentences for word in sentence.words) == 20_000 and sum(windows) < 10


@pytest.mark.quick
def test_an_export_tokenizes_without_torch_and_stores_its_transformer_once(run, tmp_path):
    import onnx

    succeeds(call("export", run / "best", "-o", tmp_path / "export"))
    weights = onnx.load(tmp_path / "export/frozen/pieces.onnx").graph.initializer
    pieces = len(json.loads((run / "best/frozen/tokenizer.json").read_text())["model"]["vocab"])
    assert sum(list(weight.dims) == [pieces, 16] for weight in weights) == 1
    (tmp_path / "text.txt").write_text(TEXT)
    command = ["parse", str(tmp_path / "export"), str(tmp_path / "text.txt"), "--format", "text"]
    program = (
        f"import sys; sys.modules.update(torch=None, transformers=None); import nparse.cli as c; c.main({command})"
    )
    (tmp_path / "found").write_text(
        succeeds(subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)).stdout
    )
    assert [tree.words for tree in nparse.read_conllu(tmp_path / "found")] == words_of(nparse.load(run / "best"))


def test_an_ensemble_takes_the_contextual_tokenizer_of_any_member(run, folders, few, tmp_path):
    plain = train(tmp_path / "plain", few, *frozen(folders["xlm-roberta"], "tokenizer=learned", "trainer.epochs=1"))
    succeeds(call("ensemble", plain / "best", run / "best", "-o", tmp_path / "both"))
    succeeds(call("export", tmp_path / "both", "--int8", "-o", tmp_path / "export"))
    wanted = RunningTextEncoder(tokenizer_of(run / "best").encoder.transformer, 1)
    [(_, _, expected)] = wanted.vectors([wanted.cut("The dog ate.")])
    for folder in (tmp_path / "both", tmp_path / "export"):
        assert [path.parent.name for path in folder.glob("members/*/frozen")] == ["0"]
        encoder = tokenizer_of(folder).encoder
        [(_, _, vectors)] = encoder.vectors([encoder.cut("The dog ate.")])
        np.testing.assert_allclose(vectors, expected, atol=0.08)
        assert words_of(nparse.load(folder), "It didn't work.") == [["It", "did", "n't", "work", "."]]


def test_the_server_uses_it(run, parser):
    with serving(run / "best") as server:
        _, reply = server.parse(text=TEXT)
    assert [[word["form"] for word in tree["words"]] for tree in reply["sentences"]] == words_of(parser)


def test_a_saved_spacy_pipeline_uses_it(run, tmp_path, windows):
    import spacy

    pipeline = spacy.blank("en")
    pipeline.add_pipe("nparse", config={"checkpoint": str(run / "best"), "tokenize": True})
    pipeline.to_disk(tmp_path)
    doc = spacy.load(tmp_path)("The dog didn't sleep. It ate.")
    assert windows and [sentence.text for sentence in doc.sents] == ["The dog didn't sleep.", "It ate."]


def test_runs_share_its_vectors_and_resuming_keeps_it(folders, few, tmp_path, windows):
    overrides = frozen(folders["bert"], f"encoder.cache={tmp_path / 'cache'}", "trainer.epochs=1")
    first = train(tmp_path / "first", few, *overrides)
    stored = (first / "last/tokenizer.safetensors").read_bytes()
    assert windows
    windows.clear()
    assert (train(tmp_path / "again", few, *overrides) / "last/tokenizer.safetensors").read_bytes() == stored
    assert (train(tmp_path / "seed", few, *overrides, "seed=2") / "last/tokenizer.safetensors").read_bytes() != stored
    succeeds(call("train", f"run_dir={first}", "resume=true", "trainer.epochs=2"))
    assert not windows and (first / "last/tokenizer.safetensors").read_bytes() == stored


def test_fine_tuning_goes_on_from_it_for_each_treebank(run, few, tmp_path):
    for name in ("one", "two"):
        shutil.copy(few, tmp_path / f"{name}.conllu")
    start = [
        "train",
        f"model.init={run / 'best'}",
        "tracker=none",
        "trainer.epochs=1",
        f"data.train={tmp_path}/*.conllu",
    ]
    succeeds(call(*start, "data.treebank_embeddings=true", f"run_dir={tmp_path / 'tuned'}"))
    old = tokenizer_of(run / "best").networks[0]
    for name in ("one", "two"):
        new = tokenizer_of(tmp_path / "tuned/last", name).networks[0]
        assert 0 < np.abs(new["context"] - old["context"]).max() < 0.05 and (new["mean"] == old["mean"]).all()
    assert words_of(nparse.load(tmp_path / "tuned/last"), "It didn't.", treebank="two") == [["It", "did", "n't", "."]]
    result = succeeds(call(*start, "tokenizer=learned", f"run_dir={tmp_path / 'plain'}"))
    assert "without its network" in result.stderr
    assert type(tokenizer_of(tmp_path / "plain/last")) is not ContextualTokenizer
    assert "tokenizer.depth from 1 to 2" in refusal(call(*start, "tokenizer.depth=2", f"run_dir={tmp_path / 'no'}"))


@pytest.mark.parametrize("encoder", ["encoder=transformer encoder.name=", "encoder=fast encoder.piece_vectors="])
def test_it_serves_other_encoders_that_name_a_transformer(encoder, folders, few, tmp_path):
    source = shutil.copytree(folders["roberta"], tmp_path / "source")
    run = train(tmp_path / "run", few, *f"{encoder}{source}".split(), "tokenizer=contextual", "trainer.epochs=1")
    succeeds(call("train", f"run_dir={run}", "resume=true", "trainer.epochs=2"))
    shutil.rmtree(source)
    succeeds(call("export", run / "best", "-o", tmp_path / "export"))
    tuning = [f"model.init={run / 'best'}", f"data.train={few}", "tracker=none", "trainer.epochs=1"]
    succeeds(call("train", *tuning, f"run_dir={tmp_path / 'tuned'}"))
    for checkpoint in (run / "best", tmp_path / "export", tmp_path / "tuned/last"):
        parser = pickle.loads(pickle.dumps(nparse.load(checkpoint)))
        assert parser._model.spec.frozen is None and isinstance(parser._model.spec.tokenizer(), ContextualTokenizer)
        assert words_of(parser, "The dog ate.") == [["The", "dog", "ate", "."]]


def test_what_it_cannot_work_with(folders, few, tmp_path, monkeypatch):
    def refused(*overrides):
        return refusal(call(*train_arguments(tmp_path / "run", few, *overrides)))

    assert "encoder=fast names none" in refused("tokenizer=contextual")
    assert "keeps only 2 layers" in refused(*frozen(folders["bert"], "tokenizer.depth=3"))
    (tmp_path / "bare.conllu").write_text(tree_text([0, 1, 1]) * 3)
    result = succeeds(call(*train_arguments(tmp_path / "bare", tmp_path / "bare.conllu", *frozen(folders["bert"]))))
    assert "no tokenizer is learnt" in result.stderr and tokenizer_of(tmp_path / "bare/best") is None
    monkeypatch.setattr(Pieces, "of_text", lambda self, text: (np.ones(3, int), np.zeros((3, 2), int)))
    assert "gives no character offsets" in refused(*frozen(folders["bert"]))


def test_a_transformer_without_a_fast_tokenizer_is_refused_before_its_weights_are_read(few, tmp_path):
    import transformers

    transformers.CanineConfig().save_pretrained(tmp_path / "canine")
    transformers.CanineTokenizer().save_pretrained(tmp_path / "canine")
    result = call(*train_arguments(tmp_path / "run", few, *frozen(tmp_path / "canine")))
    assert "no fast tokenizer" in refusal(result)
