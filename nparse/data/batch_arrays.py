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
