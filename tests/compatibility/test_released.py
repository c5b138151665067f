"""What each release stored still opens, and what it offered is still offered. See record.py."""

import importlib
import json
import shutil
from pathlib import Path

import pytest
import yaml
from commands import REPOSITORY, SAMPLE_DEV, call, metrics, succeeds
from compatibility import record, released_plugin  # noqa: F401 (registers its system)

import nparse

FORMAT_1 = Path(__file__).parent / "format_1"
INTERFACES = [yaml.safe_load(path.read_text()) for path in sorted(FORMAT_1.parent.glob("*/interface.yaml"))]


@pytest.mark.parametrize(
    "folder", sorted(FORMAT_1.parent.glob("*/checkpoints/*")), ids=lambda path: f"{path.parents[1].name}-{path.name}"
)
@pytest.mark.quick
def test_a_checkpoint_gives_the_same_trees(folder):
    expected = [json.loads(line) for line in (folder / "trees.jsonl").read_text().splitlines()]
    found = record.trees(folder)
    if folder.name == "int8":  # its rounding may differ from one CPU to the next
        assert sum(ours["tree"] == theirs["tree"] for ours, theirs in zip(found, expected)) > 0.7 * len(expected)
        return
    assert [tree["tree"] for tree in found] == [tree["tree"] for tree in expected]
    for ours, theirs in zip(found, expected):
        assert ours["numbers"] == pytest.approx(theirs["numbers"], abs=2e-3)


def test_a_runs_checkpoint_gives_the_runs_predictions():
    parsed = nparse.load(FORMAT_1 / "run/best").parse(nparse.read_conllu(FORMAT_1 / "run/dev.gold.conllu"))
    expected = nparse.read_conllu(FORMAT_1 / "run/dev.conllu")
    assert [(tree.heads, tree.deprels) for tree in parsed] == [(tree.heads, tree.deprels) for tree in expected]


@pytest.mark.parametrize(
    ("name", "epochs"),
    [("run", 15), ("swap_run", 10), ("../format_2/covington_run", 10), ("../format_2/student_run", 10)],
)
@pytest.mark.quick
def test_a_run_folder_resumes_and_compares(name, epochs, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(SAMPLE_DEV, "data.conllu")
    shutil.copy(FORMAT_1 / "../format_2/student_run/test.gold.conllu", "few.conllu")
    folder = shutil.copytree(FORMAT_1 / name, tmp_path / "run")
    if "student" in name:  # its test data is scored again
        shutil.copytree(FORMAT_1 / name / "../checkpoints/student", folder / "best")
    overrides = (folder / "overrides.txt").read_text().split()
    result = succeeds(call("train", *overrides, f"trainer.epochs={epochs + 1}", "resume=true", f"run_dir={folder}"))
    assert f"Resuming after epoch {epochs}" in result.stderr
    before, after = metrics(folder)[-2:]
    assert after["train/loss"] == pytest.approx(before["train/loss"], rel=0.1)
    assert len(nparse.load(folder / "last").parse([["It", "loads"]])) == 1
    assert "finished" in succeeds(call("compare", FORMAT_1 / "run", folder, "--json")).stdout


@pytest.mark.parametrize("option", sorted({option for each in INTERFACES for option in each["config"]}))
def test_every_config_key_is_still_taken(option):
    assert set(record.config_keys(option)) >= {key for each in INTERFACES for key in each["config"].get(option, ())}


@pytest.mark.parametrize("interface", INTERFACES)
def test_every_preset_and_flag_is_still_there(interface):
    assert all((REPOSITORY / "configs" / name).is_file() for name in interface["presets"])
    for command, flags in interface["flags"].items():
        today = record.flags(command)
        for flag, choices in flags.items():
            assert set(today[flag]) >= set(choices)


@pytest.mark.parametrize("interface", INTERFACES)
def test_every_name_still_takes_its_arguments_in_order(interface):
    today = record.names()
    for name, parameters in interface["names"].items():
        assert [parameter for parameter in today[name] if parameter in parameters] == parameters, name


@pytest.mark.parametrize(
    "path",
    [
        "nparse.reports.drawing.draw_svg",
        "nparse.spacy_component.make_component",
        "nparse.parser.Parser",
        "nparse.trees.drawing.draw_svg",
        "nparse.model.encoders.bilstm.BiLSTM",
        "nparse.model.heads.mlp.MLPHead",
        "nparse.training.losses.local.Hinge",
        "nparse.tree.Tree",
        "nparse.systems.arc_eager.ArcEager",
        "nparse.systems.base.Constraint",
        "nparse.systems.gold.Gold",
    ],
)
def test_import_paths_still_lead_somewhere(path):
    module, _, name = path.rpartition(".")
    assert getattr(importlib.import_module(module), name).__name__ == name
