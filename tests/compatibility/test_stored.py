"""Run folders, pickles, a spaCy pipeline and a plug-in of release 0.3, and a build of release 0.4.

See record_stored.py and record_build.py.
"""

import json
import lzma
import pickle
import shutil
from pathlib import Path

import pytest
import yaml
from commands import SAMPLE_DEV, call, metrics, succeeds
from compatibility import record_build
from compatibility.record_stored import HERE, from_pipeline, from_text

import nparse

RELEASE = HERE / "release_0_3"
EXPECTED = json.loads((RELEASE / "expected.json").read_text())


def test_its_checkpoint_reads_text_as_it_did():
    assert from_text(nparse.load(RELEASE / "frozen_run/last")) == EXPECTED["trees"]


def test_its_pickles_open():
    stored = pickle.loads(lzma.decompress((RELEASE / "objects.pickle.xz").read_bytes()))
    assert [tree.to_conllu() for tree in stored["trees"]] == EXPECTED["trees"]
    assert stored["trees"][0].root.head == 0
    assert from_text(stored["parser"]) == from_text(stored["export"]) == EXPECTED["trees"]
    assert from_pipeline(stored["pipeline"]) == EXPECTED["pipeline"]


def test_its_spacy_pipeline_opens():
    import spacy

    assert from_pipeline(spacy.load(RELEASE / "pipeline")) == EXPECTED["pipeline"]


@pytest.mark.parametrize("name", ["frozen_run", "plugin_run"])
def test_its_runs_resume_and_are_fine_tuned(name, tmp_path, monkeypatch):
    monkeypatch.setattr("nparse.registry._registered", {group: {} for group in nparse.registry.GROUPS})
    monkeypatch.chdir(tmp_path)
    plugin = ["--plugin", shutil.copy(HERE / "released_parts.py", tmp_path)]
    shutil.copy(SAMPLE_DEV, "data.conllu")
    folder = Path(shutil.copytree(RELEASE / name, "run"))
    shutil.copytree(folder / "last", folder / "best")
    assert (
        "Resuming after epoch 10"
        in succeeds(call("train", *plugin, "run_dir=run", "resume=true", "trainer.epochs=11")).stderr
    )
    before, after = metrics(folder)[-2:]
    assert after["train/loss"] == pytest.approx(before["train/loss"], rel=0.1)
    tuning = [f"model.init={RELEASE / name / 'last'}", "data.train=data.conllu", "data.dev=data.conllu"]
    succeeds(call("train", *plugin, *tuning, "trainer.epochs=1", "tracker=none", "run_dir=tuned"))
    assert metrics(Path("tuned"))[0]["dev/LAS"] == before["dev/LAS"]


def test_a_stopped_build_goes_on_with_the_batches_that_it_had(tmp_path, monkeypatch):
    monkeypatch.setattr("nparse.building.plan._FEWEST_BATCHES", 0)  # a new build would get larger ones
    monkeypatch.chdir(tmp_path)
    record_build.prepare()
    runs = Path(shutil.copytree(HERE / "release_0_4/stopped_build", "build")) / "runs"
    shutil.copytree(runs / "accurate-1/last", runs / "accurate-1/best")
    assert (
        "Resuming after epoch 1" in succeeds(call("build", "data.conllu", "-o", "build", *record_build.SETTINGS)).stderr
    )
    settings = [yaml.safe_load(path.read_text()) for path in runs.glob("accurate-*/config.yaml")]
    assert [run["trainer"]["batch_words"] for run in settings] == [None, None, None]
    assert nparse.load("build/accurate").parse([["It", "loads"]])
