import json
import subprocess
import sys

import pytest
import yaml
from commands import REPOSITORY, TINY, call, metrics, nparse, refusal, succeeds, train, train_arguments
from hydra.core.config_store import ConfigStore
from hydra.core.plugins import Plugins

from nparse.cli import COMMANDS

GROUPS = sorted((REPOSITORY / "configs").glob("*/*.yaml"))


@pytest.mark.parametrize("path", GROUPS, ids=lambda path: f"{path.parent.name}={path.stem}")
def test_every_option_composes(path):
    config = yaml.safe_load(succeeds(call("train", f"{path.parent.name}={path.stem}", "--cfg", "job")).stdout)
    if path.parent.name == "experiment":
        assert config["encoder"]["kind"] == "fast"
    else:
        assert config[path.parent.name]["kind"] == path.stem


@pytest.mark.parametrize(
    ("overrides", "named"),
    [
        ("sytem=spine", "did you mean system?"),
        ("trainer.epoch=3", "did you mean trainer.epochs?"),
        ("trainer.lr=0.01", "did you mean optimizer.learning_rate?"),
        ("encodr.size=3", "did you mean encoder.size?"),
        ("encoder.size=1.5", "whole number"),
        ("encoder=gru", "bilstm"),
        ("head=biaffine head.arc_size=0", "head.arc_size"),
        ("optimizer.learning_rate=0.1 encoder.learning_rate=0.2", "one setting"),
        ("optimizer=adamw encoder.muon=true", "contradicts"),
        ("optimizer.pretrained_learning_rate=0.1", "encoder=transformer"),
        ("system=spline", "spine"),
        ("hydra/launcher=submitit_locl", "submitit_local"),
        ("system.depth=4", "depth"),
        ("+system.depth=4", "depth"),
        ("+trainer.typo=4", "typo"),
        ("trainer.epochs=many", "many"),
        ("trainer.epochs=0", "at least 1"),
        ("oracle.explore=1.5", "from 0 to 1"),
        ("oracle.explore=nan", "from 0 to 1"),
        ("oracle.policy=best", "sample, argmax"),
        ("seed=1,2", "multirun"),
        ("seed=[1", "seed=[1"),
        ("seed", "seed"),
        ("data=ud", "data.treebank"),
        ("data.train=missing.conllu", "missing.conllu"),
        ("system=bottom_up system.reductions=[ra21,la31]", "la31 needs la21"),
        ("system=multi_pass system.passes=[det]", "passes"),
        ("trainer.device=tpu", "tpu"),
        ("decoder.width=100000", "decoder.width"),
        ("run_dir=/dev/null/run", "/dev/null"),
    ],
)
def test_a_bad_override_gets_one_message(overrides, named, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert named in refusal(call("train", "trainer.epochs=1", *overrides.split()))


@pytest.mark.parametrize(("launcher", "extra"), [("joblib", "joblib"), ("slurm", "submitit")])
def test_a_missing_launcher_names_its_extra(launcher, extra, monkeypatch):
    Plugins.instance()
    groups = ConfigStore.instance().repo["hydra"]
    monkeypatch.setitem(groups, "launcher", {"basic.yaml": groups["launcher"]["basic.yaml"]})
    assert f"`{extra}` extra" in refusal(call("train", f"hydra/launcher={launcher}", "--cfg", "hydra"))


def test_awkward_paths(few, tmp_path):
    data = tmp_path / "a=b, (döntés) [1] it's #${x}.conllu"
    data.write_bytes(few.read_bytes())
    folder = tmp_path / "run=1, döntés"
    assert len(metrics(train(folder, data))) == 2
    succeeds(call(*train_arguments(folder / "sweep, 2", data, "seed=1,2"), "-m"))
    assert sorted(path.parent.name for path in (folder / "sweep, 2").glob("*/run.json")) == ["0", "1"]


def test_with_no_data_and_no_folder_it_trains_on_the_sample_into_hydras_folder(tmp_path):
    result = succeeds(nparse("train", *TINY, cwd=tmp_path))
    [folder] = tmp_path.glob("outputs/*/*")
    assert result.stdout == "" and "bundled sample" in result.stderr
    assert yaml.safe_load((folder / "config.yaml").read_text())["run_dir"] == str(folder)
    assert list(folder.glob("wandb/offline-run-*")) and [path.name for path in tmp_path.iterdir()] == ["outputs"]
    scores = json.loads(succeeds(call("eval", folder / "dev.gold.conllu", folder / "dev.conllu", "--json")).stdout)
    assert scores["LAS"] == max(epoch["dev/LAS"] for epoch in metrics(folder))
    assert "sample-train.conllu (280 sentences" in (folder / "best/README.md").read_text()


@pytest.mark.parametrize(("name", "groups"), [("oracles", 12), ("nonprojective", 4), ("postponing", 3)])
def test_experiments_sweep_and_compare(name, groups, few, tmp_path):
    overrides = [f"data.train={few}", "tracker=none", *TINY[:-1], "trainer.epochs=1", "seed=1"]
    succeeds(call("train", f"experiment={name}", f"hydra.sweep.dir={tmp_path}", *overrides))
    assert len(list(tmp_path.glob("*/best"))) == groups
    succeeds(call("compare", tmp_path, "-o", tmp_path / "table.csv"))
    assert len((tmp_path / "table.csv").read_text().splitlines()) == 1 + groups


def test_a_sweep_over_systems_takes_a_setting_that_the_default_system_lacks(few, tmp_path):
    succeeds(call(*train_arguments(tmp_path, few, "system=arc_standard,attardi", "system.unambiguous=true"), "-m"))
    systems = [yaml.safe_load(path.read_text())["system"] for path in sorted(tmp_path.glob("*/config.yaml"))]
    assert [(system["kind"], system["unambiguous"]) for system in systems] == [
        ("arc_standard", True),
        ("attardi", True),
    ]


def test_help_and_version_do_not_import_torch():
    script = f"""
import contextlib, sys
from nparse.cli import main
for arguments in [["--version"], ["--help"], *([name, "--help"] for name in {COMMANDS})]:
    with contextlib.suppress(SystemExit):
        main(arguments)
sys.exit("torch" in sys.modules)
"""
    shown = succeeds(subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)).stdout
    assert shown.startswith("nparse 0.") and shown.count("examples:") == len(COMMANDS)
