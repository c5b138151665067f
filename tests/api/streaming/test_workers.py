"""Parsing in worker processes."""

import multiprocessing
import os
import signal
from itertools import count, islice

import pytest
from commands import REPOSITORY, SAMPLE_TRAIN, call, refusal, succeeds

import nparse
from nparse.api.streaming import stream, workers
from nparse.decoding.decoder import BatchDecoder
from nparse.model.base import Model


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(Model, "batch_words", 40)
    monkeypatch.setattr(stream, "_WORDS_IN_A_CHUNK", 480)
    yield
    assert not multiprocessing.active_children()


@pytest.mark.parametrize("flags", [[], ["--retag", "--beam", 2, "--nbest", 2, "--confidence"], ["--constrained"]])
def test_the_output_is_that_of_one_process(flags, checkpoint):
    alone, shared = (succeeds(call("parse", checkpoint, SAMPLE_TRAIN, *flags, "--workers", n)) for n in (1, 3))
    assert (shared.stdout, shared.stderr) == (alone.stdout, alone.stderr)


def test_spawned_workers_get_the_model_and_the_options(monkeypatch):
    monkeypatch.setattr(workers, "START_METHOD", "spawn")
    parser = nparse.load(REPOSITORY / "tests/compatibility/format_2/checkpoints/exported")
    text, options = "Don't go. The dogs didn't sleep.", {"offsets": True, "nbest": 2, "lemmas": {"go": "GO"}}
    assert parser.parse_text(text, workers=2, **options) == parser.parse_text(text, **options)


def test_an_endless_stream_is_read_only_a_little_ahead(checkpoint):
    numbers = count()
    trees = nparse.load(checkpoint).parse_stream(([str(number), "dogs"] for number in numbers), workers=2)
    assert [tree.words[0] for tree in islice(trees, 1000)] == list(map(str, range(1000)))
    trees.close()
    assert next(numbers) < 2500


def test_faults_come_back_from_the_workers(parser):
    circle = nparse.Sentence(["a", "b"], [nparse.Arc(1, 2), nparse.Arc(2, 1)])
    with pytest.raises(nparse.NparseError, match="no tree"):
        parser.parse([["fine"], circle], workers=2)
    faults = []
    assert len(parser.parse([["fine"], circle], workers=2, on_invalid=faults.append)) == len(faults) == 1


def test_bad_sentences_are_reported_in_the_order_of_the_input(parser):
    circle = [nparse.Arc(1, 2), nparse.Arc(2, 1)]
    given = [nparse.Sentence([str(length)] * length, circle if length % 3 else []) for length in range(30, 1, -1)]
    alone, shared = [], []
    assert parser.parse(given, on_invalid=alone.append) == parser.parse(given, on_invalid=shared.append, workers=3)
    assert list(map(str, shared)) == list(map(str, alone)) and len(alone) == 19
    with pytest.raises(nparse.NparseError, match="sentence '29 29"):
        parser.parse(given, workers=3)


def test_one_chunk_is_shared_out_in_the_batches_of_one_process(checkpoint, tmp_path, monkeypatch):
    """An int8 export's trees depend on the batch."""
    decode, both_began = BatchDecoder.decode, multiprocessing.Barrier(2, timeout=60)

    def record(decoder, sentences, *arguments):
        log = tmp_path / str(os.getpid())
        if multiprocessing.parent_process() and not log.exists():
            both_began.wait()
        with log.open("a") as stream:
            print([len(sentence) for sentence in sentences], file=stream)
        return decode(decoder, sentences, *arguments)

    monkeypatch.setattr(BatchDecoder, "decode", record)
    for processes in (1, 2):
        nparse.load(checkpoint).parse([["a"] * length for length in range(20, 0, -1)], workers=processes)
    logs = {int(path.name): path.read_text().splitlines() for path in tmp_path.iterdir()}
    alone, (first, second) = logs.pop(os.getpid()), logs.values()
    assert sorted(first + second) == sorted(alone)


def test_a_worker_that_dies_is_an_error_and_nothing_is_written(checkpoint, tmp_path, monkeypatch):
    calls, decode = count(), BatchDecoder.decode

    def die_later(*arguments):
        if next(calls) == 3:
            os.kill(os.getpid(), signal.SIGKILL)
        return decode(*arguments)

    monkeypatch.setattr(BatchDecoder, "decode", die_later)
    (tmp_path / "out").write_text("before")
    result = call("parse", checkpoint, SAMPLE_TRAIN, "--workers", 2, "-o", tmp_path / "out")
    assert "was ended by signal 9" in refusal(result)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["before"]


def test_what_cannot_work_is_refused(checkpoint):
    assert "workers" in refusal(call("parse", checkpoint, SAMPLE_TRAIN, "--workers", 0))
    assert "do not combine" in refusal(call("parse", checkpoint, SAMPLE_TRAIN, "--workers", 2, "--threads", 2))


def test_the_workers_time_is_counted(checkpoint):
    parser = nparse.load(checkpoint)
    parser.parse([["The", "dog", "barks"]] * 50, workers=2)
    assert parser.timings["encoder"] > 0 and parser.timings["core"] > 0
