"""Interrupted runs leave loadable checkpoints and go on to the same weights."""

import errno
import os
import signal
import subprocess

import pytest
from commands import COMMAND, call, metrics, refusal, status, train, train_arguments, weights

import nparse

SETTINGS = ("trainer.epochs=9", "trainer.average=true", "trainer.batch_words=60")


@pytest.fixture(scope="module")
def whole(few, tmp_path_factory):
    return train(tmp_path_factory.mktemp("whole"), few, *SETTINGS)


def assert_resumes(folder, few, whole):
    for name in ("best", "last"):
        if (folder / name).exists():
            assert len(nparse.load(folder / name).parse([["a", "b"]])) == 1
    train(folder, few, *SETTINGS, "resume=true")
    assert weights(folder) == weights(whole)
    for name in ("best/model.safetensors", "dev.conllu"):
        assert (folder / name).read_bytes() == (whole / name).read_bytes()
    assert [(m["epoch"], m["train/loss"]) for m in metrics(folder)] == [
        (m["epoch"], m["train/loss"]) for m in metrics(whole)
    ]
    assert status(folder)["status"] == "finished"


def test_the_seed_decides_the_weights(few, whole, tmp_path):
    """That the same seed gives the same weights, each of the resumed runs below shows."""
    assert weights(train(tmp_path / "other", few, *SETTINGS, "seed=2")) != weights(whole)


@pytest.mark.parametrize(
    ("sent", "code", "state"),
    [(signal.SIGKILL, -9, "running"), (signal.SIGTERM, 143, "interrupted"), (signal.SIGINT, 130, "interrupted")],
)
def test_signals(sent, code, state, few, whole, tmp_path):
    with subprocess.Popen(
        [*COMMAND, *train_arguments(tmp_path, few, *SETTINGS)],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background shell ignores it
    ) as process:
        next(line for line in process.stderr if line.startswith("epoch 2/"))
        process.send_signal(sent)
        assert "Traceback" not in process.stderr.read()
    assert (process.returncode, status(tmp_path)["status"]) == (code, state)
    assert (tmp_path / "last").exists() and len(metrics(tmp_path)) < 9
    assert_resumes(tmp_path, few, whole)


@pytest.mark.parametrize("writes", [0, 2, 5, 8, 11, 18, 26])
def test_a_disk_that_fills_up_at_any_write(writes, few, whole, tmp_path, monkeypatch):
    allowed = iter(range(writes))

    def fsync(descriptor):
        if next(allowed, None) is None:
            os.ftruncate(descriptor, 5)
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        assert "No space left" in refusal(call(*train_arguments(tmp_path, few, *SETTINGS)))
    assert not list(tmp_path.rglob("*.tmp"))
    assert_resumes(tmp_path, few, whole)


def test_a_loss_that_is_not_finite_stops_with_the_checkpoint_intact(few, tmp_path):
    arguments = ["encoder.learning_rate=1e30", "trainer.epochs=5", "trainer.batch_words=10000"]
    assert "not finite" in refusal(call(*train_arguments(tmp_path, few, *arguments)))
    assert status(tmp_path)["status"] == "failed"
    state = nparse.load(tmp_path / "last")._model.network.state_dict()
    assert all(tensor.isfinite().all() for tensor in state.values())


def test_an_earlier_run_is_never_overwritten_or_continued_differently(few, whole, tmp_path):
    before = weights(whole)
    assert "resume=true" in refusal(call(*train_arguments(whole, few, *SETTINGS)))
    assert "oracle.kind=dynamic" in refusal(
        call(*train_arguments(whole, few, *SETTINGS, "resume=true", "oracle=static"))
    )
    (tmp_path / "other").write_text(few.read_text().replace("the", "this"))
    assert "other training" in refusal(call(*train_arguments(whole, tmp_path / "other", *SETTINGS, "resume=true")))
    assert weights(whole) == before and status(whole)["status"] == "finished"


def test_a_users_file_is_not_overwritten(few, tmp_path):
    (tmp_path / "dev.conllu").write_text("precious")
    assert "would overwrite" in refusal(call(*train_arguments(tmp_path, few, "resume=true")))
    assert (tmp_path / "dev.conllu").read_text() == "precious"


def test_early_stopping(few, tmp_path):
    train(tmp_path, few, "encoder.learning_rate=0", "trainer.epochs=30", "trainer.patience=3")
    assert len(metrics(tmp_path)) == 4
