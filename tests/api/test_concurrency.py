"""A loaded parser under threads and processes."""

import os
import pickle
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from commands import REPOSITORY, SAMPLE_DEV
from compatibility import record, released_plugin  # noqa: F401 (registers its system)

import nparse


def test_servers_pools_and_spacy_with_torchs_own_thread_count(checkpoint):
    environment = {name: value for name, value in os.environ.items() if name != "OMP_NUM_THREADS"}
    command = [sys.executable, Path(__file__).with_name("concurrent_use.py"), checkpoint]
    with subprocess.Popen(
        command, env=environment, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        try:
            errors = process.communicate(timeout=600)[1]
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            raise
    assert process.returncode == 0, errors


@pytest.mark.parametrize("name", record.CHECKPOINTS)
def test_parsers_and_trees_survive_pickling(name):
    parser = nparse.load(REPOSITORY / "tests/compatibility/format_1/checkpoints" / name)
    sentences = list(nparse.read_conllu(SAMPLE_DEV))[:5]
    trees = parser.parse(sentences, nbest=2, confidence=True)
    assert pickle.loads(pickle.dumps(parser)).parse(sentences, nbest=2, confidence=True) == trees
    assert pickle.loads(pickle.dumps(trees)) == trees and trees[0][0] != trees[0][1]
