"""Groups sentences of similar length, so that little is padded."""

import random
from collections.abc import Iterable, Iterator, Sequence, Sized
from typing import TypeVar

Item = TypeVar("Item", bound=Sized)


def length_buckets(lengths: Sequence[int], max_words: int, rng: random.Random | None = None) -> list[list[int]]:
    """Batches of indices, each at most `max_words` once padded, or one sentence.

    With `rng`, their members and order vary but their shapes do not, since oneDNN compiles a kernel for each shape.
    """
    order = list(range(len(lengths)))
    if rng is not None:
        rng.shuffle(order)
    batches: list[list[int]] = []
    for index in sorted(order, key=lengths.__getitem__):
        if not batches or lengths[index] * (len(batches[-1]) + 1) > max_words:
            batches.append([])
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
