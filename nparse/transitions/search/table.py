"""The steps of the MLP head, which are too small to be worth a call into torch or ONNX Runtime."""

import cython
import numpy as np


class TableScorer:
    """Scores contexts with an MLP whose first layer is a table. Only one thread may use it at a time.

    A context's hidden layer is the sum of the `table` rows that its first `slots` numbers name. `weights` and `bias`
    are the output layer's.

    Raises:
        ValueError: The output layer does not fit the table.
    """

    def __init__(self, table: np.ndarray, weights: np.ndarray, bias: np.ndarray, slots: int) -> None:
        if weights.shape != (len(bias), table.shape[1]) or not weights.size:
            raise ValueError("the output layer does not fit the table")
        self.table = table
        self.weights = weights
        self.bias = bias
        self.slots = slots
        self.arrays = (table, weights, bias)
        self.hidden = np.empty(table.shape[1], np.float32)

    def __call__(self, contexts: np.ndarray) -> np.ndarray:
        """Return the scores [context, kind] of contexts [context, slot]."""
        table, weights, bias = self.arrays
        if not cython.compiled:
            return np.maximum(table[contexts[:, : self.slots]].sum(1), 0) @ weights.T + bias
        scores = np.empty((len(contexts), len(bias)), np.float32)
        numbers = np.ascontiguousarray(contexts, np.int32).ravel()
        self.score(numbers, 0, len(contexts), contexts.shape[1], scores.ravel())
        return scores

    @cython.boundscheck(False)
    @cython.initializedcheck(False)
    @cython.nonecheck(False)
    def score(
        self,
        numbers: cython.int[::1],
        start: cython.int,
        count: cython.int,
        stride: cython.int,
        scores: cython.float[::1],
    ) -> cython.void:
        """Write the `scores` of `count` contexts, which lie `stride` apart in `numbers` from `start` on.

        It runs only compiled. The loops over units are unchecked, so that the compiler can vectorize them.
        """
        size: cython.Py_ssize_t = self.table.shape[1]
        kinds: cython.Py_ssize_t = self.bias.shape[0]
        if stride < self.slots or start + count * stride > len(numbers) or count * kinds > len(scores):
            raise IndexError("the contexts do not fit the scorer")
        context: cython.Py_ssize_t
        slot: cython.Py_ssize_t
        kind: cython.Py_ssize_t
        unit: cython.Py_ssize_t
        lane: cython.Py_ssize_t
        slots: cython.Py_ssize_t = self.slots
        table: cython.p_const_float = cython.address(self.table[0, 0])
        sums = cython.declare(cython.float[16])
        lanes = cython.declare(cython.float[8])
        hidden: cython.p_float = cython.address(self.hidden[0])
        row: cython.p_const_float
        for context in range(count):
            first: cython.Py_ssize_t = start + context * stride
            for slot in range(first, first + slots):
                if not 0 <= numbers[slot] < self.table.shape[0]:
                    raise IndexError("a context names a word that is not in the batch")
            # The hidden layer, 16 units at a time: so many sums fit in the processor's registers.
            for unit in range(0, size - 15, 16):
                for lane in range(16):
                    sums[lane] = 0
                for slot in range(first, first + slots):
                    row = table + numbers[slot] * size + unit
                    for lane in range(16):
                        sums[lane] += row[lane]
                for lane in range(16):
                    hidden[unit + lane] = sums[lane]
            for unit in range(size & ~15, size):
                hidden[unit] = 0
                for slot in range(first, first + slots):
                    hidden[unit] += table[numbers[slot] * size + unit]
            for unit in range(size):
                hidden[unit] = 0 if hidden[unit] < 0 else hidden[unit]
            # The output layer, as 8 partial sums for each kind.
            for kind in range(kinds):
                row = cython.address(self.weights[kind, 0])
                for lane in range(8):
                    lanes[lane] = 0
                for unit in range(0, size - 7, 8):
                    for lane in range(8):
                        lanes[lane] += hidden[unit + lane] * row[unit + lane]
                total: cython.float = self.bias[kind]
                for lane in range(8):
                    total += lanes[lane]
                for unit in range(size & ~7, size):
                    total += hidden[unit] * row[unit]
                scores[context * kinds + kind] = total


@cython.cclass
class BiaffineScorer(TableScorer):
    """Adds to a move's score the product of two vectors: its head's in `as_head` and its dependent's in `as_dependent`.

    After its `slots`, a context has the rows of the head and the dependent of each kind of move, or 0 for no arc.

    Raises:
        ValueError: The output layer does not fit the table, or the two kinds of vectors differ in shape.
    """

    as_head: cython.float[:, ::1]
    as_dependent: cython.float[:, ::1]

    def __init__(
        self,
        table: np.ndarray,
        weights: np.ndarray,
        bias: np.ndarray,
        slots: int,
        as_head: np.ndarray,
        as_dependent: np.ndarray,
    ) -> None:
        TableScorer.__init__(self, table, weights, bias, slots)
        if as_head.shape != as_dependent.shape or not as_head.size:
            raise ValueError("the vectors of heads and of dependents do not fit each other")
        self.as_head = as_head
        self.as_dependent = as_dependent

    def __call__(self, contexts: np.ndarray) -> np.ndarray:
        """Return the scores [context, kind] of contexts [context, slot]."""
        scores = TableScorer.__call__(self, contexts)
        if not cython.compiled:
            heads = contexts[:, self.slots :: 2]
            dependents = contexts[:, self.slots + 1 :: 2]
            scores += np.where(dependents > 0, (self.as_head[heads] * self.as_dependent[dependents]).sum(2), 0)
        return scores

    @cython.cfunc
    def score(
        self,
        numbers: cython.int[::1],
        start: cython.int,
        count: cython.int,
        stride: cython.int,
        scores: cython.float[::1],
    ) -> cython.void:
        context: cython.Py_ssize_t
        kind: cython.Py_ssize_t
        kinds: cython.Py_ssize_t = self.bias.shape[0]
        if stride != self.slots + 2 * kinds:
            raise IndexError("the contexts do not have the arcs of their moves")
        TableScorer.score(self, numbers, start, count, stride, scores)
        for context in range(count):
            for kind in range(kinds):
                arc: cython.Py_ssize_t = start + context * stride + self.slots + 2 * kind
                if numbers[arc + 1]:
                    scores[context * kinds + kind] += self._arc_score(numbers[arc], numbers[arc + 1])

    @cython.cfunc
    def _arc_score(self, head: cython.Py_ssize_t, dependent: cython.Py_ssize_t) -> cython.float:
        unit: cython.Py_ssize_t
        lane: cython.Py_ssize_t
        size: cython.Py_ssize_t = self.as_head.shape[1]
        of_head: cython.p_float = cython.address(self.as_head[head, 0])  # this checks the rows
        of_dependent: cython.p_float = cython.address(self.as_dependent[dependent, 0])
        lanes = cython.declare(cython.float[8])
        for lane in range(8):
            lanes[lane] = 0
        for unit in range(0, size - 7, 8):
            for lane in range(8):
                lanes[lane] += of_head[unit + lane] * of_dependent[unit + lane]
        total: cython.float = 0
        for lane in range(8):
            total += lanes[lane]
        for unit in range(size & ~7, size):
            total += of_head[unit] * of_dependent[unit]
        return total
