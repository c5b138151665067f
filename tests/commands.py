"""Runs the command line: in a process of its own, or in this one, which spares importing torch again."""

import io
import json
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

from nparse.cli import main

REPOSITORY = Path(__file__).parents[1]
SAMPLE_TRAIN = REPOSITORY / "nparse/data/sample-train.conllu"
SAMPLE_DEV = REPOSITORY / "nparse/data/sample-dev.conllu"
COMMAND = [sys.executable, "-m", "nparse"]
TINY = ["encoder.size=16", "encoder.embedding_size=16", "encoder.head_size=16", "trainer.epochs=2"]


def nparse(*arguments, stdin=None, **options):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, input=stdin, capture_output=True, encoding="utf-8", **options)


def call(*arguments):
    output, errors = io.StringIO(), io.StringIO()
    with redirect_stdout(output), redirect_stderr(errors):
        code = main(list(map(str, arguments)))
    return subprocess.CompletedProcess(arguments, code, output.getvalue(), errors.getvalue())


def succeeds(result):
    assert result.returncode == 0, result.stderr
    return result


def refusal(result):
    """The one message of a command that was refused."""
    assert result.returncode == 2 and "Traceback" not in result.stderr, result.stderr
    assert "Error executing job" not in result.stderr
    [message] = [line for line in result.stderr.split("\n") if line.startswith("nparse: error: ")]
    return message


def train_arguments(folder, data, *overrides, tiny=True):
    defaults = ["encoder=fast", "tracker=none", f"data.train={data}", f"data.dev={data}", *(TINY if tiny else [])]
    named = {override.partition("=")[0] for override in overrides}
    return ["train", f"run_dir={folder}", *(d for d in defaults if d.partition("=")[0] not in named), *overrides]


def train(folder, data, *overrides, tiny=True):
    succeeds(call(*train_arguments(folder, data, *overrides, tiny=tiny)))
    return folder


def metrics(folder):
    return [json.loads(line) for line in (folder / "metrics.jsonl").read_text().splitlines()]


def status(folder):
    return json.loads((folder / "run.json").read_text())


def weights(folder):
    return (folder / "last/model.safetensors").read_bytes()


def drop_checksums(folder):
    """As a stranger's checkpoint, or an earlier release's, may have none."""
    from safetensors.numpy import load_file, save_file

    tensors = {name: each.copy() for name, each in load_file(folder / "model.safetensors").items()}
    save_file(tensors, folder / "model.safetensors", {"nparse": "2"})
    return folder
