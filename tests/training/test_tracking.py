"""Real offline wandb and TensorBoard, read back from their files."""

import json
import os
import socket
import subprocess
import sys

import pytest
from commands import call, metrics, nparse, refusal, status, succeeds, train_arguments


def inspect(file, *flags):
    command = [sys.executable, "-m", "wandb", "leet", "inspect", *flags, "--json", file]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def run_files(folder):
    return sorted(folder.glob("wandb/offline-run-*/run-*.wandb"))


def history(file):
    records = [json.loads(line) for line in inspect(file).splitlines()]
    return [record["history"]["item"] for record in records if record["type"] == "history"]


def test_a_sweep_with_a_failing_job_leaves_separate_closed_runs(few, tmp_path):
    arguments = train_arguments(tmp_path, few, "tracker=wandb", "encoder.learning_rate=1e30,0.01", "seed=range(2,3)")
    assert "not finite" in refusal(nparse(*arguments, "-m"))
    [failed], [good] = run_files(tmp_path / "0"), run_files(tmp_path / "1")
    assert [json.loads(inspect(file, "--summary"))["exit_code"] for file in (failed, good)] == [1, 0]
    assert len({status(tmp_path / str(job))["wandb_id"] for job in range(2)}) == 2
    dump = inspect(good)
    assert '"encoder.learning_rate-0.01_seed-2"' in dump and '"encoder.learning_rate-0.01"' in dump
    epochs = [row for row in history(good) if "dev/LAS" in row]
    for name, logged in metrics(tmp_path / "1")[1].items():
        assert epochs[1][name] == logged
    tables = {path.name.split("_")[0]: json.loads(path.read_text()) for path in good.parent.rglob("*.table.json")}
    assert "nsubj" in [line[0] for line in tables["relations"]["data"]]
    assert tables["trees"]["columns"] == ["sentence", "LAS", "tree"] and len(tables["trees"]["data"]) == 20


def test_resuming_continues_the_run_and_drops_no_epoch(few, tmp_path):
    succeeds(call(*train_arguments(tmp_path, few, "tracker=wandb", "trainer.epochs=1")))
    state = (tmp_path / "last/training.safetensors").read_bytes()
    succeeds(call(*train_arguments(tmp_path, few, "tracker=wandb", "trainer.epochs=2", "resume=true")))
    (tmp_path / "last/training.safetensors").write_bytes(state)  # as if killed between logging and saving
    succeeds(call(*train_arguments(tmp_path, few, "tracker=wandb", "trainer.epochs=3", "resume=true")))
    files = run_files(tmp_path)
    assert {file.name for file in files} == {f"run-{status(tmp_path)['wandb_id']}.wandb"}
    assert [[row["epoch"] for row in history(file) if "dev/LAS" in row] for file in files] == [[1], [2], [2, 3]]
    assert [epoch["epoch"] for epoch in metrics(tmp_path)] == [1, 2, 3]
    records = map(json.loads, inspect(files[1]).splitlines())
    assert next(record["run"] for record in records if "run" in record)[
        "resume"
    ]  # or syncing would erase the first part


@pytest.mark.quick
def test_tensorboard_gets_what_wandb_gets_and_hides_what_a_resume_repeats(few, tmp_path):
    from tensorboard.backend.event_processing.event_accumulator import EventAccumulator
    from tensorboard.plugins.hparams.metadata import parse_session_start_info_plugin_data

    more = ["trainer.batch_words=100", f"data.test={few}"]
    succeeds(call(*train_arguments(tmp_path, few, "tracker=[wandb,tensorboard]", "trainer.epochs=1", *more)))
    state = (tmp_path / "last/training.safetensors").read_bytes()
    events = EventAccumulator(str(tmp_path / "tensorboard")).Reload()
    rows = [row for row in history(run_files(tmp_path)[0]) if "step" in row]
    for name in {name for row in rows for name in row if "/" in name and type(row[name]) in (int, float)}:
        logged = [(row["step"], pytest.approx(row[name])) for row in rows if name in row]
        assert [(each.step, each.value) for each in events.Scalars(name)] == logged
    rates = [each.value for each in events.Scalars("train/learning_rate")]
    assert len(rates) == len(events.Scalars("train/step_loss")) > 2 and rates[0] > rates[-1]
    assert events.Scalars("test/LAS") and len(events.Tags()["images"]) == 20
    [settings] = events.PluginTagToContent("hparams").values()
    assert parse_session_start_info_plugin_data(settings).hparams["system.kind"].string_value == "arc_eager"
    for _ in range(2):
        succeeds(call("train", f"run_dir={tmp_path}", "resume=true", "tracker=tensorboard", "trainer.epochs=2"))
        (tmp_path / "last/training.safetensors").write_bytes(state)
    assert [each.value for each in EventAccumulator(str(tmp_path / "tensorboard")).Reload().Scalars("epoch")] == [1, 2]


def test_online_without_a_key_does_not_prompt(few, tmp_path):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        server = f"http://127.0.0.1:{reserved.getsockname()[1]}"
        environment = os.environ | {"WANDB_MODE": "online", "WANDB_BASE_URL": server, "NETRC": str(tmp_path / "none")}
        result = nparse(*train_arguments(tmp_path / "run", few, "tracker=wandb"), env=environment)
    assert "no API key" in refusal(result)


@pytest.mark.quick
def test_under_a_sweep_agent(few, tmp_path, monkeypatch):
    variables = {"SWEEP_ID": "s1", "RUN_ID": "given123", "PROJECT": "theirs", "NAME": "brisk-1", "MODE": "offline"}
    for name, value in variables.items():
        monkeypatch.setenv(f"WANDB_{name}", value)
    before = dict(os.environ)
    succeeds(call(*train_arguments(tmp_path, few, "tracker=wandb"), "--encoder.dropout=0.25", "--trainer.average=True"))
    [run] = [
        record["run"] for record in map(json.loads, inspect(run_files(tmp_path)[0]).splitlines()) if "run" in record
    ][:1]
    assert status(tmp_path)["wandb_id"] == "given123" and dict(os.environ) == before
    assert all(text in json.dumps(run) for text in ("given123", "theirs", "brisk-1", "0.25"))


def test_the_callers_own_wandb_run_is_left_alone(few, tmp_path):
    program = f"""
import nparse, wandb
mine = wandb.init(mode="offline", dir={str(tmp_path / "mine")!r})
nparse.train(*{train_arguments(tmp_path / "run", few, "tracker=wandb")[1:]})
assert wandb.run is mine
mine.log({{"afterwards": 1}})
mine.finish()
"""
    folders = {name: str(tmp_path) for name in ("WANDB_DATA_DIR", "WANDB_CACHE_DIR")}
    environment = os.environ | folders | {"WANDB_RUN_ID": "mine"}
    succeeds(subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, env=environment))
    [mine], [ours] = run_files(tmp_path / "mine"), run_files(tmp_path / "run")
    assert [{name for name in row if not name.startswith("_")} for row in history(mine)] == [{"afterwards"}]
    assert [row["epoch"] for row in history(ours) if "dev/LAS" in row] == [1, 2] and mine.name != ours.name
