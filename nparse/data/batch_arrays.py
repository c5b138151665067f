"""Turns a batch's lists into arrays, in loops that numpy has no quick way to do."""

from collections.abc import Sequence

import cython
import numpy as np

AHEAD, REVERSED = range(2)


def distinct_words(sentences: list[list[str]]) -> tuple[list[str], np.ndarray]:
    """Return the distinct words, and which of them each word of the batch is."""
    words: list[str]
    array = np.empty(sum(map(len, sentences)), np.int64)
    cells: cython.longlong[::1] = array
    at: cython.Py_ssize_t = 0
    numbers: dict[str, int] = {}
    for words in sentences:
        for word in words:
            number = numbers.get(word)
            if number is None:
                number = numbers[word] = len(numbers)
            cells[at] = number
            at += 1
    return list(numbers), array


def padding_places(lengths: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """Return `Padding`'s look-ups: the word at each [direction, time, sentence], and [direction, word] its place there.

    The directions are AHEAD and REVERSED. Past a sentence's end, its word at that end is repeated.
    """
    sentence: cython.Py_ssize_t
    time: cython.Py_ssize_t
    count: cython.Py_ssize_t = len(lengths)
    longest: cython.Py_ssize_t = max(lengths)
    padded_array = np.empty((2, longest, count), np.int64)
    flat_array = np.empty((2, sum(lengths)), np.int64)
    to_padded: cython.longlong[:, :, ::1] = padded_array
    to_flat: cython.longlong[:, ::1] = flat_array
    first: cython.Py_ssize_t = 0
    for sentence in range(count):
        last: cython.Py_ssize_t = first + lengths[sentence] - 1
        for time in range(longest):
            to_padded[AHEAD, time, sentence] = min(first + time, last)
            to_padded[REVERSED, time, sentence] = max(last - time, first)
        for time in range(last - first + 1):
            to_flat[AHEAD, first + time] = time * count + sentence
            to_flat[REVERSED, last - time] = time * count + sentence
        first = last + 1
    return padded_array, flat_array


def tree_nodes(
    trees: Sequence[Sequence[int]], first_words: Sequence[int], root_row: cython.int, first_word_row: cython.int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the rows, the parents and the dependents of `Arcs`, for trees given as their heads."""
    head: cython.Py_ssize_t
    first_word: cython.Py_ssize_t
    word_count = sum(map(len, trees))
    row_array = np.zeros(1 + len(trees) + word_count, np.int64)
    parent_array = np.zeros(len(row_array), np.int64)
    dependent_array = np.empty(word_count, np.int64)
    rows: cython.longlong[::1] = row_array
    parents: cython.longlong[::1] = parent_array
    dependents: cython.longlong[::1] = dependent_array
    node: cython.Py_ssize_t = 0
    arc: cython.Py_ssize_t = 0
    for tree, first_word in zip(trees, first_words):
        node += 1
        root: cython.Py_ssize_t = node
        rows[root] = root_row
        for head in tree:
            node += 1
            rows[node] = first_word_row + first_word + node - root - 1
            parents[node] = 0 if head < 0 else root + head
            dependents[arc] = node
            arc += 1
    return row_array, parent_array, dependent_array
