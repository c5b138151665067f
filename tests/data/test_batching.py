import random

from nparse.data.batching import length_buckets


def test_every_sentence_is_in_one_batch_that_fits():
    rng = random.Random(1)
    lengths = [rng.randint(1, 150) for _ in range(500)]
    first, second = length_buckets(lengths, 100, rng), length_buckets(lengths, 100, rng)
    assert sorted(index for batch in first for index in batch) == list(range(500)) and first != second
    assert all(len(batch) == 1 or len(batch) * max(lengths[index] for index in batch) <= 100 for batch in first)


def test_only_sentences_of_like_length_stretch_a_batch():
    assert length_buckets([5, 90, 100, 100, 100, 100], 100, stretch_to=400) == [[0], [1, 2, 3, 4], [5]]
