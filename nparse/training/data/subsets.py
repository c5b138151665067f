"""Which sentences go into each fold of a cross-validation, and which into a sample."""

from collections import Counter
from collections.abc import Sequence
from random import Random

from nparse.data.sentence import Sentence
from nparse.errors import NparseError


def folds_of(sentences: Sequence[Sentence], files: Sequence[int], count: int) -> list[int]:
    """Return each sentence's fold, from 0 to `count - 1`. `files` has the index of each one's file.

    Each file is cut into consecutive parts, which keeps most documents whole. No seed has a say. A sentence with the
    words of an earlier one joins that one's fold, so that no model has seen its test sentences.

    Raises:
        NparseError: A fold would be empty.
    """
    sizes = Counter(files)
    seen: Counter[int] = Counter()
    fold_of_words: dict[tuple[str, ...], int] = {}
    folds = []
    for sentence, file in zip(sentences, files):
        fold_by_place = seen[file] * count // sizes[file]
        folds.append(fold_of_words.setdefault(tuple(sentence.words), fold_by_place))
        seen[file] += 1
    if len(set(folds)) < count:
        raise NparseError(f"data.folds={count}: the training data has too few different sentences for so many folds")
    return folds


def sample_of(total: int, size: int, seed: int) -> list[bool]:
    """Return, for each of `total` sentences, whether it is in a random sample of that `size`.

    With one seed, a larger sample contains a smaller one.

    Raises:
        NparseError: The sample is larger than the total.
    """
    if size > total:
        raise NparseError(f"data.sentences={size}: there are only {total:,} training sentences")
    order = list(range(total))
    Random(f"{seed} sample").shuffle(order)
    return [rank < size for rank in order]
