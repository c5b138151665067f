"""nparse.train and nparse.evaluate."""

import json
import logging
import os
import random
import signal
import sys
import threading

import hydra
import pytest
import torch
from commands import SAMPLE_DEV, call, train_arguments, weights
from hydra.core.config_store import ConfigStore

import nparse


def process_state():
    loggers = [(each.level, list(each.handlers), each.propagate) for each in map(logging.getLogger, (None, "nparse"))]
    signals = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
    torch_state = (torch.get_num_threads(), torch.get_rng_state().tolist(), sys.float_info.min / 2 > 0)
    return loggers, signals, torch_state, os.getcwd(), dict(os.environ), list(sys.argv), random.getstate()


def test_training_twice_leaves_the_process_as_it_was(few, tmp_path):
    nparse.train(*train_arguments(tmp_path / "imports", few)[1:])
    before = process_state()
    first, second = (nparse.train(*train_arguments(tmp_path / name, few, "trainer.threads=2")[1:]) for name in "ab")
    with pytest.raises(nparse.NparseError, match="already holds a run"):
        nparse.train(*train_arguments(tmp_path / "a", few)[1:])
    assert process_state() == before
    assert weights(first.path) == weights(second.path) and first.config["trainer"]["threads"] == 2
    parsed = nparse.load(first.best).parse([sentence.words for sentence in nparse.read_conllu(few)])
    assert nparse.evaluate(few, parsed)["LAS"] == first.scores["dev"]["LAS"] > 0


def test_training_in_a_thread_of_another_hydra_application(few, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ConfigStore.instance().store("schema", {"mine": 1})
    runs = []
    with hydra.initialize(version_base="1.3"):
        thread = threading.Thread(target=lambda: runs.append(nparse.train(*train_arguments("", few)[2:])))
        thread.start()
        thread.join()
        assert hydra.compose("schema") == {"mine": 1}
    assert runs[0].best.is_dir() and runs[0].path.is_relative_to(tmp_path / "outputs")


@pytest.mark.parametrize(
    ("override", "named"), [("seed=1,2", "multirun"), ("experiment=oracles", "one job"), (["seed=1"], "string")]
)
def test_what_is_not_one_job_is_refused(override, named, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(nparse.NparseError, match=named):
        nparse.train(override)
    assert not list(tmp_path.iterdir())


def test_evaluate_takes_paths_and_sentences(checkpoint):
    predicted = checkpoint.parent / "dev.conllu"
    expected = json.loads(call("eval", SAMPLE_DEV, predicted, "--json").stdout)
    assert nparse.evaluate(SAMPLE_DEV, str(predicted)) == expected
    token_lists = [sentence.to_tokenlist() for sentence in nparse.read_conllu(predicted)]
    assert nparse.evaluate(nparse.read_conllu(SAMPLE_DEV), token_lists) == expected
    assert nparse.evaluate(SAMPLE_DEV, predicted, punctuation=False)["words"] < expected["words"]
