"""nparse export, and the checkpoints that it writes."""

import json
import pickle
import shutil
import subprocess
import sys

import numpy as np
import onnx
import pytest
import tiny_transformers
import torch
from commands import REPOSITORY, SAMPLE_DEV, SAMPLE_TRAIN, call, refusal, succeeds, train
from compatibility import record, released_plugin  # noqa: F401 (registers its system)
from torch.nn.utils.rnn import pack_padded_sequence, pad_packed_sequence

import nparse
from nparse.model.onnx.runtime import Graph
from nparse.model.onnx.tracing import trace

STORED = {
    f"{path.parents[1].name}-{path.name}": path for path in REPOSITORY.glob("tests/compatibility/*/checkpoints/*")
}


def export(checkpoint, folder, *flags):
    succeeds(call("export", checkpoint, "-o", folder, *flags))
    return folder


@pytest.fixture(scope="module")
def exported(checkpoint, tmp_path_factory):
    return export(checkpoint, tmp_path_factory.mktemp("export") / "fp32")


def assert_parses_alike(checkpoint, folder):
    gold = list(nparse.read_conllu(SAMPLE_DEV))[::3]
    constrained = nparse.Sentence(gold[0].words, [nparse.Arc(1, 3), nparse.Arc(2, 4)], [nparse.Span(5, 6)])
    given = [*gold, ["Alone"], ["Ωmega", *(word for sentence in gold[:8] for word in sentence.words)], constrained]
    parsers, differing = (nparse.load(checkpoint, precision="fp32"), nparse.load(folder)), set()
    width = 1 if json.loads((checkpoint / "config.json").read_text()).get("system", {}).get("kind") == "graph" else 3
    for options in ({"beam": 1}, {"retag": True, "confidence": True}, {"beam": width, "nbest": 2}):
        for sentences in (given if "nbest" not in options else gold, [["Alone"]]):
            for ours, theirs in zip(*(parser.parse_stream(sentences, **options) for parser in parsers), strict=True):
                numbers = [tree.confidence or tree.score or 0 for tree in (ours, theirs)]
                if [word[:8] for word in ours] != [word[:8] for word in theirs] or numbers[0] != pytest.approx(
                    numbers[1], abs=2e-3
                ):
                    differing.add(tuple(ours.words))
    assert len(differing) <= 1 and ("Alone",) not in differing  # some CPU may break one tie the other way


@pytest.mark.parametrize("name", sorted(name for name, path in STORED.items() if not any(path.rglob("*.onnx"))))
def test_every_encoder_head_and_system_gives_torchs_trees(name, tmp_path):
    assert_parses_alike(STORED[name], export(STORED[name], tmp_path / "export"))


def test_tagging_a_few_words_at_a_time_changes_no_tag(checkpoint, exported, monkeypatch):
    monkeypatch.setattr("nparse.model.onnx.model._SCORES_AT_A_TIME", 500)
    assert_parses_alike(checkpoint, exported)


def test_the_encoders_graph_is_spared_the_padding_and_the_zero_states(exported):
    operations = {node.op_type for node in onnx.load(exported / "encode.onnx").graph.node}
    assert "LSTM" in operations and not operations & {"NonZero", "ConstantOfShape"}


def test_an_lstm_keeps_a_first_state_that_is_not_zero():
    lstm = torch.nn.LSTM(2, 3)

    def run(inputs):
        shape = (1, inputs["vectors"].shape[1], 3)
        return lstm(inputs["vectors"], (torch.zeros(shape), torch.ones(shape)))[0]

    examples = [{"vectors": torch.ones(4, 2, 2)}, {"vectors": torch.ones(1, 3, 2)}]
    with torch.no_grad():
        [found] = Graph(trace(lstm, run, examples))({"vectors": np.ones((1, 3, 2))})
        assert found == pytest.approx(run(examples[1]).numpy(), abs=1e-5)


def test_every_command_takes_it_and_none_imports_torch(checkpoint, exported, tmp_path):
    (tmp_path / "text").write_text("Don't go. The dogs didn't sleep.")
    commands = [
        ["parse", str(exported), str(tmp_path / "text"), "--format", "text", "--beam", "2", "--workers", "2"],
        ["trace", str(SAMPLE_DEV), "--checkpoint", str(exported), "--sentence", "1"],
        ["ensemble", str(exported), str(exported), "-o", str(tmp_path / "two"), "--dev", str(SAMPLE_DEV)],
        ["parse", str(tmp_path / "two"), str(SAMPLE_DEV), "-o", str(tmp_path / "parsed")],
    ]
    program = (
        f"import sys; from nparse.cli import main; sys.modules['torch'] = None; assert not any(map(main, {commands}))"
    )
    output = succeeds(subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)).stdout
    assert output.startswith(call("parse", checkpoint, *commands[0][2:7], "--precision", "fp32").stdout + "# ")


def test_it_is_pickled_and_teaches_but_is_not_tuned(exported, few, tmp_path):
    parser = nparse.load(exported, threads=2)
    assert pickle.loads(pickle.dumps(parser)).parse_text("Don't go.") == parser.parse_text("Don't go.")
    assert (train(tmp_path / "student", few, f"model.teacher={exported}", "encoder=tiny") / "best").is_dir()
    assert "cannot be fine-tuned" in refusal(call("train", f"model.init={exported}", f"run_dir={tmp_path / 'no'}"))
    assert "is an export" in refusal(call("export", exported, "-o", tmp_path / "no"))
    assert "exists already" in refusal(call("export", exported, "-o", tmp_path))
    assert "on the CPU" in refusal(call("parse", exported, few, "--device", "cuda"))
    assert "exported in fp32" in refusal(call("parse", exported, few, "--precision", "bf16"))
    assert not (tmp_path / "no").exists()


@pytest.mark.quick
def test_int8_is_smaller_and_nearly_as_good(checkpoint, exported, tmp_path):
    small, gold = export(checkpoint, tmp_path / "int8", "--int8"), list(nparse.read_conllu(SAMPLE_TRAIN))
    assert (small / "head_0_prepare.onnx").stat().st_size < (exported / "head_0_prepare.onnx").stat().st_size / 3
    assert "DynamicQuantizeLSTM" in {node.op_type for node in onnx.load(small / "encode.onnx").graph.node}
    scores = [nparse.evaluate(gold, nparse.load(each).parse(gold, retag=True))["LAS"] for each in (exported, small)]
    assert scores[1] == pytest.approx(scores[0], abs=1)
    assert not any(str(REPOSITORY).encode() in path.read_bytes() for path in small.glob("*.onnx"))


def test_a_graph_cannot_name_another_file(exported, few, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder = shutil.copytree(exported, tmp_path / "copy")
    onnx.save(onnx.load(folder / "tag.onnx"), "tag.onnx", save_as_external_data=True, location="outside")
    shutil.copy("tag.onnx", folder)
    assert "tag.onnx: it names external data" in refusal(call("parse", folder, few))
    (folder / "tag.onnx").unlink()
    (folder / "tag.onnx").symlink_to(exported / "tag.onnx")
    assert "leads out of the checkpoint" in refusal(call("parse", folder, few))


@pytest.mark.parametrize("damage", ["cut", "missing", "swapped", "unlisted"])
def test_a_damaged_export_is_refused(damage, exported, few, tmp_path):
    folder = shutil.copytree(exported, tmp_path / "copy")
    graph, settings = folder / "tag.onnx", json.loads((folder / "config.json").read_text())
    if damage == "missing":
        graph.unlink()
    elif damage == "unlisted":
        settings["export"]["graphs"][settings["export"]["graphs"].index("tag")] = "../tag"
        (folder / "config.json").write_text(json.dumps(settings))
    else:
        graph.write_bytes(graph.read_bytes()[:99] if damage == "cut" else (folder / "lemmatize.onnx").read_bytes())
    assert str(folder) in refusal(call("parse", folder, few))


@nparse.register("padded_gru")
class PaddedGRU(nparse.Encoder):
    def __init__(self, input_size, size: int = 8):
        super().__init__()
        self.relocation, self.output_size = torch.nn.GRU(input_size, size, bidirectional=True), 2 * size

    def forward(self, vectors, lengths):
        padding = nparse.Padding(lengths, vectors.device)
        packed = pack_padded_sequence(padding.pad(vectors), lengths, enforce_sorted=False)
        return padding.flatten(pad_packed_sequence(self.relocation(packed)[0])[0])


@nparse.register("looping_gru")
class LoopingGRU(PaddedGRU):
    def forward(self, vectors, lengths):
        return torch.cat([self.relocation(part[:, None])[0][:, 0] for part in vectors.split(list(map(int, lengths)))])


@nparse.register("flat")
class FlatHead(nparse.Head):
    def __init__(self, input_size, slots, kinds):
        super().__init__()
        self.layer = torch.nn.Linear(slots * input_size, kinds)

    def forward(self, vectors, contexts):
        return self.layer(vectors[contexts.rows].flatten(1))


@nparse.register("through_numpy")
class NumpyHead(FlatHead):
    def forward(self, vectors, contexts):
        return self.layer(vectors[torch.from_numpy(np.array(contexts.rows.tolist()))].flatten(1))


def test_plug_ins_are_exported_or_refused_by_name(few, tmp_path):
    def trained(name, *overrides):
        return train(tmp_path / name, few, "trainer.epochs=1", "tokenizer=none", *overrides) / "best"

    checkpoint = trained("good", "encoder=padded_gru", "head=flat")
    assert_parses_alike(checkpoint, export(checkpoint, tmp_path / "export"))
    for group, name in (("encoder", "looping_gru"), ("head", "through_numpy")):
        result = call("export", trained(name, f"{group}={name}"), "-o", tmp_path / "no")
        assert f"the {group} {name} cannot be exported" in refusal(result)
    assert not (tmp_path / "no").exists()


@pytest.mark.quick
def test_a_short_sentence_beside_a_long_one_is_exported_right(folders, few, tmp_path):
    """ModernBERT's local attention masks whole rows of the padding, which some exporters turn into NaN."""
    source = tiny_transformers.with_architecture("modernbert", folders["bert"], tmp_path / "source")
    best = train(tmp_path / "run", few, "encoder=transformer", f"encoder.name={source}", "trainer.epochs=1") / "best"
    sentences = [["the"] * 8, ["dog"] * 80]
    assert nparse.load(export(best, tmp_path / "export")).parse(sentences) == nparse.load(best).parse(sentences)


def test_a_torch_without_the_exporter_is_named(checkpoint, tmp_path, monkeypatch):
    monkeypatch.setattr("torch.onnx.export", lambda model, arguments, file: None)
    assert "install torch 2.13 to export" in refusal(call("export", checkpoint, "-o", tmp_path / "export"))
