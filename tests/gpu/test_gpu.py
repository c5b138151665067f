"""The GPU path: on a real GPU where there is one, and otherwise on a simulated one."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import torch
from commands import SAMPLE_DEV, TINY, succeeds

import nparse

HERE = Path(__file__).parent
# In order. A case NAME_again goes on in the folder of NAME.
CASES = {
    "passes": "encoder=fast system=multi_pass transform=postponed trainer.precision=bf16",
    "scaled": "encoder=bilstm loss=hinge model.labeller=tree trainer.precision=fp16 trainer.average=true",
    "scaled_again": "resume=true trainer.epochs=2",
    "graph": "system=graph",
    "crf": "system=arc_hybrid loss=crf trainer.precision=bf16",
    "risk": "loss=risk model.children=true",
    "attention": "encoder=scratch_transformer encoder.layers=1 head=biaffine system=pointer loss=perceptron "
    "model.gold_tags=true data.treebank_embeddings=true trainer.precision=fp32",
    "global": "encoder=tiny loss=beam decoder.width=2 encoder.piece_vectors={source} trainer.precision=bf16",
    "tuned": "encoder=transformer encoder.name={source} trainer.precision=fp16",
    "frozen": "encoder=frozen encoder.name={source} encoder.projection_size=8 trainer.precision=bf16",
    "student": "encoder=fast model.teacher=frozen/best data.raw={raw} data.test={data} trainer.precision=bf16",
    "started": "model.init=passes/best trainer.precision=fp16",
    "no_layers": "encoder=frozen encoder.name={source} encoder.layers=0 trainer.precision=fp16",
    "planted": "encoder=planted",
}


def built_guard(folder):
    torch_folder, library = Path(torch.__file__).parent, folder / "device_guard.so"
    if not shutil.which("g++") or torch.version.cuda:
        pytest.skip("the simulation needs g++ and a CPU build of torch")
    linking = [f"-L{torch_folder}/lib", f"-Wl,-rpath,{torch_folder}/lib", "-lc10", "-ltorch_cpu"]
    command = ["g++", "-std=c++20", "-shared", "-fPIC", f"-I{torch_folder}/include", HERE / "device_guard.cpp"]
    result = subprocess.run([*command, *linking, "-o", library], capture_output=True, text=True)
    if result.returncode:
        pytest.skip(f"the simulation does not build against this torch: {result.stderr[-300:]}")
    return library


@pytest.fixture(scope="module")
def failures(folders, tmp_path_factory):
    folder, sentences = tmp_path_factory.mktemp("gpu"), list(nparse.read_conllu(SAMPLE_DEV))
    guard = [] if torch.cuda.is_available() else [built_guard(folder)]
    (folder / "data").write_text("".join(each.to_conllu() for each in sentences[:8]))
    (folder / "raw").write_text("".join(" ".join(each.words) + "\n" for each in sentences[8:12]))
    cases = {}
    for name, overrides in CASES.items():
        own = overrides.format(source=folders["bert"], data="data", raw="raw").split()
        usual = ["data.train=data", "data.dev=data", "tracker=none", "tokenizer=none", "trainer.epochs=1"]
        sizes = [] if name in ("scaled_again", "started", "planted") else TINY[:-1]
        cases[name] = own if name.endswith("_again") else [*usual, "trainer.batch_words=60", *sizes, *own]
    (folder / "cases.json").write_text(json.dumps(cases))
    command = [sys.executable, HERE / "run_cases.py", "cases.json", *guard]
    return json.loads(succeeds(subprocess.run(command, cwd=folder, capture_output=True, text=True)).stdout)


@pytest.mark.parametrize("case", [case for case in CASES if case != "planted"])
def test_it_trains_and_gives_the_cpus_trees(case, failures):
    assert not failures[case], failures[case]


def test_a_tensor_on_the_wrong_device_is_caught(failures):
    assert "Expected all tensors to be on the same device" in failures["planted"]
