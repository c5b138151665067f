"""Arrays that behave alike compiled and uncompiled."""

from array import array

import cython
import numpy as np


def ints(size: int, fill: int = 0) -> memoryview:
    """Return `size` C integers, all set to `fill`."""
    return memoryview(array("i", [fill]) * size)


def doubles(size: int) -> memoryview:
    """Return `size` C doubles, all 0."""
    return memoryview(array("d", [0.0]) * size)


class IntList:
    """A growing array that torch can take without a Python object per number."""

    def __init__(self) -> None:
        self.cells = ints(256)
        self.size = 0

    def append(self, value: cython.int) -> cython.void:
        """Add a number at the end."""
        if self.size == len(self.cells):
            self.cells = np.resize(self.cells, 2 * self.size).data
        self.cells[self.size] = value
        self.size += 1

    def to_array(self, start: int = 0) -> np.ndarray:
        """Return the numbers from `start` on, as a view that is valid until the list changes."""
        return np.asarray(self.cells)[start : self.size]
