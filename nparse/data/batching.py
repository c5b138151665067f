"""Groups sentences of similar length, so that little is padded."""

import random
from collections.abc import Iterable, Iterator, Sequence, Sized
from typing import TypeVar

Item = TypeVar("Item", bound=Sized)

_FEW_SENTENCES = 24
_LIKE_LENGTH = 0.8  # the least ratio of the shortest to the longest


def length_buckets(
    lengths: Sequence[int], max_words: int, rng: random.Random | None = None, stretch_to: int = 0
) -> list[list[int]]:
    """Return batches of indices, each at most `max_words` once padded, or one sentence.

    A few long sentences of like length may fill up to `stretch_to`, since they share the fixed cost of each step.
    With `rng`, their members and order vary but their shapes do not, since oneDNN compiles a kernel for each shape.
    """
    order = list(range(len(lengths)))
    if rng is not None:
        rng.shuffle(order)
    batches: list[list[int]] = []
    for index in sorted(order, key=lengths.__getitem__):
        batch = batches[-1] if batches else []
        may_stretch = 0 < len(batch) < _FEW_SENTENCES and lengths[batch[0]] >= _LIKE_LENGTH * lengths[index]
        limit = max(max_words, stretch_to) if may_stretch else max_words
        if not batch or lengths[index] * (len(batch) + 1) > limit:
            batches.append([])
        batches[-1].append(index)
    if rng is not None:
        rng.shuffle(batches)
    return batches


def chunks(sentences: Iterable[Item], words: int) -> Iterator[list[Item]]:
    """Cut a stream into consecutive lists of about `words` words."""
    remaining = iter(sentences)

    def next_chunk() -> list[Item]:
        chunk = []
        count = 0
        for sentence in remaining:
            chunk.append(sentence)
            count += len(sentence)
            if count >= words:
                break
        return chunk

    return iter(next_chunk, [])  # unlike a generator, this does not keep the last chunk alive
