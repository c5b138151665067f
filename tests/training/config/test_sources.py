from commands import train

from nparse.errors import NparseError
from nparse.training.config import sources


def test_a_job_opens_a_checkpoint_once(few, checkpoint, tmp_path, monkeypatch):
    opened = []
    open_checkpoint = sources.open_checkpoint

    def counting(location, read):
        opened.append(location)
        return open_checkpoint(location, read)

    monkeypatch.setattr(sources, "open_checkpoint", counting)
    train(tmp_path, few, f"model.teacher={checkpoint}", "trainer.epochs=1", "tokenizer=none")
    assert opened == [str(checkpoint)]


def test_a_checkpoint_is_opened_anew_after_a_failure_and_after_the_job(checkpoint):
    def any_but_the_first(candidate):
        if candidate is first:
            raise NparseError("it is incomplete")
        return candidate

    location = str(checkpoint)
    with sources.keeping_sources_open():
        first = sources.read_source(location, lambda opened: opened)
        second = sources.read_source(location, any_but_the_first)
        assert sources.read_source(location, lambda opened: opened) is second
    assert sources.read_source(location, lambda opened: opened) is not second
