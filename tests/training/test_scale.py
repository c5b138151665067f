"""Real torchrun, and Hydra's real launchers."""

import io
import re
import socket
import subprocess
import sys
from contextlib import redirect_stderr

import pytest
import torch
from commands import SAMPLE_TRAIN, call, metrics, nparse, status, succeeds, train, train_arguments
from safetensors.torch import load_file

from nparse import read_conllu
from nparse.cli.common import log_to_stderr
from nparse.training.config.launch import Launch


def torchrun(arguments):
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    launcher = ["-m", "torch.distributed.run", "--nproc-per-node=2", "--master-addr=127.0.0.1", f"--master-port={port}"]
    command = [sys.executable, *launcher, "-m", "nparse", *arguments]
    return succeeds(subprocess.run(command, capture_output=True, text=True))


def test_two_processes_train_like_one_and_resume(few, tmp_path):
    # Nothing random, and batches so small that some hold one sentence, which leaves a rank without work.
    settings = "oracle=static encoder.dropout=0 encoder.feature_dropout=0 encoder.word_dropout=0"
    settings += " trainer.precision=fp32 trainer.batch_words=30"
    one, two = tmp_path / "one", tmp_path / "two"
    for more in (["trainer.epochs=1"], ["trainer.epochs=2", "resume=true"]):
        train(one, few, *settings.split(), *more)
        assert torchrun(train_arguments(two, few, *settings.split(), *more)).stderr.count("Best dev LAS") == 1
    assert [m["train/loss"] for m in metrics(two)] == pytest.approx([m["train/loss"] for m in metrics(one)], rel=1e-4)
    expected = load_file(one / "last/model.safetensors")
    for name, tensor in load_file(two / "last/model.safetensors").items():
        if name != "calibration":
            torch.testing.assert_close(tensor, expected[name], atol=2e-3, rtol=0)


@pytest.mark.parametrize("launcher", [["joblib", "hydra.launcher.n_jobs=2"], ["submitit_local"]], ids=lambda x: x[0])
def test_launchers(launcher, few, tmp_path):
    arguments = train_arguments(tmp_path / "sweep", few, "seed=1,2", f"hydra/launcher={launcher[0]}", *launcher[1:])
    succeeds(nparse(*arguments, "-m", cwd=tmp_path))
    assert [status(tmp_path / "sweep" / job)["status"] for job in "01"] == ["finished"] * 2
    assert ": 2 runs in 1 group;" in succeeds(call("compare", tmp_path)).stdout


def test_the_slurm_config_composes():
    shown = succeeds(call("train", "hydra/launcher=slurm", "hydra.launcher.partition=cpu", "--cfg", "hydra")).stdout
    assert "SlurmLauncher" in shown and "partition: cpu" in shown and "timeout_min: 240" in shown


def test_a_requeued_job_resumes_and_the_folder_is_named(few, tmp_path):
    """A launcher runs the same pickled job again."""
    launch = Launch(train_arguments(tmp_path, few, "seed=1,2")[1:], multirun=True, prepare_process=log_to_stderr)
    with redirect_stderr(io.StringIO()) as log:
        log_to_stderr()
        launch.run()
        launch.run()
    assert log.getvalue().count("Resuming after epoch 2") == 2 and f"go into {tmp_path}" in log.getvalue()


@pytest.mark.parametrize("encoder", ["frozen", "transformer"])
def test_two_processes_train_pretrained_encoders(encoder, folders, few, tmp_path):
    source = folders["bert"]
    settings = [f"encoder={encoder}", f"encoder.name={source}", f"encoder.piece_vectors={source}", "tokenizer=none"]
    assert "FutureWarning" not in torchrun(train_arguments(tmp_path, few, *settings, "trainer.epochs=3")).stderr
    losses = [each["train/loss"] for each in metrics(tmp_path)]
    assert losses == sorted(losses, reverse=True)
    assert load_file(tmp_path / "last/model.safetensors")["embedder.pieces.rows"].any()


def test_the_ranks_share_the_teachers_work_and_wait_for_a_slow_leader(checkpoint, few, tmp_path):
    (tmp_path / "watch.py").write_text("""
import datetime, os, time
from nparse.training import distributed, trainer
from nparse.training.data import raw_trees

raw_trees._PART_WORDS, distributed._GRADIENT_TIMEOUT = 500, datetime.timedelta(seconds=6)
parsed_part, model_card = raw_trees._parsed_part, trainer.model_card
# One write for each line: print writes its arguments singly, and the ranks share one unbuffered stdout.
announce = lambda number: os.write(1, f"PART {number} {os.environ['RANK']}\\n".encode())
raw_trees._parsed_part = lambda *given: announce(given[-1]) and parsed_part(*given)
trainer.model_card = lambda *given: time.sleep(7) or model_card(*given)
""")
    taught = [f"model.teacher={checkpoint}", f"data.raw={SAMPLE_TRAIN}", "oracle=static", "trainer.epochs=1"]
    result = torchrun([*train_arguments(tmp_path / "two", few, *taught), "--plugin", str(tmp_path / "watch.py")])
    parts = sorted(re.findall(r"PART (\d) (\d)", result.stdout))
    assert len(parts) > 3 and parts == [(str(number), str(number % 2)) for number in range(len(parts))]
    found, wanted = ([each.words for each in read_conllu(path)] for path in (tmp_path / "two/raw.conllu", SAMPLE_TRAIN))
    assert found == wanted
