import errno
import threading
import time
from pathlib import Path

import numpy as np
import pytest

from nparse.errors import NparseError
from nparse.model.frozen.cache import VectorCache

SENTENCES = [["a", "b"], ["a b"], ["ab", ""], ["b", "a"], ["\ud800", "a"]]


class Encoder:
    def __init__(self, seconds=0.0):
        self.seen, self.seconds = [], seconds

    def __call__(self, sentences):
        self.seen += sentences
        time.sleep(self.seconds)
        return list(map(vectors_of, sentences))


def vectors_of(words):
    return np.array([[sum(map(ord, word)) % 999, len(word), place] for place, word in enumerate(words)], np.float16)


def assert_right(found, sentences=SENTENCES):
    assert [each.tolist() for each in found] == [vectors_of(words).tolist() for words in sentences]


def entries(folder):
    return sorted(folder.glob("*/[!.]*"), key=lambda path: path.stat().st_size)


def test_each_sentence_has_its_own_entry(tmp_path):
    encode = Encoder()
    assert_right(VectorCache(tmp_path, 3).get(SENTENCES[:2], encode), SENTENCES[:2])
    assert_right(VectorCache(tmp_path, 3).get(SENTENCES, encode))
    assert encode.seen == SENTENCES


@pytest.mark.parametrize(
    "damage",
    [
        lambda own, other: b"",
        lambda own, other: own[:-2],
        lambda own, other: own + b"\0\0",
        lambda own, other: bytes(len(own)),
        lambda own, other: own[:-1] + bytes([own[-1] ^ 1]),
        lambda own, other: other,
    ],
)
def test_a_damaged_entry_is_made_anew(damage, tmp_path):
    cache, encode = VectorCache(tmp_path, 3), Encoder()
    cache.get(SENTENCES, Encoder())
    *_, other, own = entries(tmp_path)
    own.write_bytes(damage(own.read_bytes(), other.read_bytes()))
    for _ in range(2):
        assert_right(cache.get(SENTENCES, encode))
    assert len(encode.seen) == 1


def test_another_transformers_entries_are_not_used(tmp_path):
    VectorCache(tmp_path / "one", 3).get(SENTENCES, Encoder())
    (tmp_path / "one").rename(tmp_path / "other")
    assert all(VectorCache(tmp_path / "other", 3).read(words) is None for words in SENTENCES)


def test_jobs_at_the_same_time_share_the_work(tmp_path):
    batches, encoders = [[[str(number)]] for number in range(12)], [Encoder(0.01) for _ in range(3)]
    done = []
    jobs = [
        threading.Thread(target=lambda encode=encode: done.extend(VectorCache(tmp_path, 3).fill(batches, encode)))
        for encode in encoders
    ]
    for job in jobs:
        job.start()
    for job in jobs:
        job.join()
    assert sorted(done) == sorted(batches * 3)
    assert sorted([words] for encode in encoders for words in encode.seen) == sorted(batches)


def test_a_full_disk_is_named_and_leaves_no_half_entry(tmp_path, monkeypatch):
    def write_half(path, content):
        path.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", write_half)
    with pytest.raises(NparseError, match=f"{tmp_path}: cannot write .*No space left.*encoder.cache=DIR"):
        list(VectorCache(tmp_path, 3).fill([SENTENCES], Encoder()))
    assert not any(path.stat().st_size for path in tmp_path.glob("*/*") if path.name != ".lock")
