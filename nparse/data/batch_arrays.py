"""Turns a batch's lists into arrays, in loops that numpy has no quick way to do."""

from collections.abc import Sequence

import cython
import numpy as np


def distinct_words(sentences: list[list[str]]) -> tuple[list[str], np.ndarray]:
    """The distinct words, and which of them each word of the batch is."""
    found = np.empty(sum(map(len, sentences)), np.int64)
    places: cython.longlong[::1] = found
    at: cython.Py_ssize_t = 0
    words: list[str]
    numbers: dict[str, int] = {}
    for words in sentences:
        for word in words:
            number = numbers.get(word)
            if number is None:
                number = numbers[word] = len(numbers)
            places[at] = number
            at += 1
    return list(numbers), found


def padding_places(lengths: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """`Padding`'s look-ups, ahead and in reverse: the word at each [time, sentence], and each word's place there."""
    count: cython.Py_ssize_t = len(lengths)
    longest: cython.Py_ssize_t = max(lengths)
    arrays = np.empty((2, longest, count), np.int64), np.empty((2, sum(lengths)), np.int64)
    to_padded: cython.longlong[:, :, ::1] = arrays[0]
    to_flat: cython.longlong[:, ::1] = arrays[1]
    first: cython.Py_ssize_t = 0
    sentence: cython.Py_ssize_t
    time: cython.Py_ssize_t
    for sentence in range(count):
        last: cython.Py_ssize_t = first + lengths[sentence] - 1
        for time in range(longest):
            to_padded[0, time, sentence] = min(first + time, last)
            to_padded[1, time, sentence] = max(last - time, first)
        for time in range(last - first + 1):
            to_flat[0, first + time] = to_flat[1, last - time] = time * count + sentence
        first = last + 1
    return arrays


def tree_nodes(
    trees: Sequence[Sequence[int]], offsets: Sequence[int], root_row: cython.int, first_word_row: cython.int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows, the parents and the dependents of `Arcs`."""
    count = sum(map(len, trees))
    by_node, by_arc = np.zeros((2, 1 + len(trees) + count), np.int64), np.empty(count, np.int64)
    nodes: cython.longlong[:, ::1] = by_node
    dependents: cython.longlong[::1] = by_arc
    node: cython.Py_ssize_t = 0
    arc: cython.Py_ssize_t = 0
    head: cython.Py_ssize_t
    offset: cython.Py_ssize_t
    for tree, offset in zip(trees, offsets):
        node += 1
        root: cython.Py_ssize_t = node
        nodes[0, root] = root_row
        for head in tree:
            node += 1
            nodes[0, node] = first_word_row + offset + node - root - 1
            nodes[1, node] = 0 if head < 0 else root + head
            dependents[arc] = node
            arc += 1
    return by_node[0], by_node[1], by_arc
