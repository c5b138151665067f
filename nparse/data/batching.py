"""Groups sentences of similar length, so that little is padded."""

import random
from collections.abc import Iterable, Iterator, Sequence, Sized
from typing import TypeVar

Item = TypeVar("Item", bound=Sized)


def length_buckets(lengths: Sequence[int], max_words: int, rng: random.Random | None = None) -> list[list[int]]:
    """Batches of indices, each at most `max_words` once padded, or one sentence. With `rng`, they vary and are mixed."""
    keys = lengths if rng is None else [length * rng.uniform(0.9, 1.1) for length in lengths]
    batches: list[list[int]] = []
    longest = 0
    for index in sorted(range(len(lengths)), key=keys.__getitem__):
        longest = max(longest, lengths[index])
        if not batches or longest * (len(batches[-1]) + 1) > max_words:
            batches.append([])
            longest = lengths[index]
        batches[-1].append(index)
    if rng is not None:
        rng.shuffle(batches)
    return batches


def chunks(sentences: Iterable[Item], words: int) -> Iterator[list[Item]]:
    """Cut a stream into consecutive lists of about `words` words."""
    chunk: list[Item] = []
    count = 0
    for sentence in sentences:
        chunk.append(sentence)
        count += len(sentence)
        if count >= words:
            yield chunk
            chunk, count = [], 0
    if chunk:
        yield chunk
