"""Greedy decoding, or the replay of given derivations, that also notes how sure the model was about each word."""

from collections.abc import Sequence

import cython
import numpy as np

from nparse.transitions.core.base import Move, System
from nparse.transitions.core.state import NONE, ROOT
from nparse.transitions.search.lockstep import Hypothesis, LockStep

# The columns of the evidence.
_STEP = cython.declare(cython.int, 0)
_OF_ARC = cython.declare(cython.int, 1)
_ON_STACK = cython.declare(cython.int, 2)
_IN_FRONT = cython.declare(cython.int, 3)


@cython.cclass
class EvidenceRecorder(LockStep):
    """Takes the best moves, or those of a script for each item, and fills `evidence`.

    That has a row for each word of each item, with four columns:

    - the step that attached the word;
    - that move's log-probability;
    - the summed log-probabilities of the moves made while it was on top of the stack;
    - the same while it was at the buffer's front.
    """

    scripts: dict
    cells: cython.double[:, ::1]
    evidence = cython.declare(object, visibility="readonly")

    def __init__(
        self, system: System, items: Sequence[Hypothesis], scripts: Sequence[Sequence[int]] | None = None
    ) -> None:
        """A script is the index of each move among the legal ones."""
        LockStep.__init__(self, system, items)
        item: Hypothesis
        words: cython.int = 0
        self.scripts = {id(item): script for item, script in zip(items, scripts or ())}
        for item in items:
            item.first_row = words - 1  # that of word 0
            words += item.state.length
        self.evidence = np.zeros((words, 4))
        self.cells = self.evidence

    @cython.cfunc
    def _step(self) -> cython.void:
        item: Hypothesis
        for item in self.live:
            self._read_scores(item)
            self._normalize(item)
            if self.scripts:
                self._take(item, self.scripts[id(item)][item.steps])
            else:
                self._take(item, self._best(item))

    @cython.cfunc
    def _take(self, item: Hypothesis, index: cython.int) -> cython.void:
        move: Move = item.moves.at(index)
        if move.dependent != NONE:
            self.cells[item.first_row + move.dependent, _STEP] = item.steps
            self.cells[item.first_row + move.dependent, _OF_ARC] = move.score
        if item.state.s(0) > ROOT:
            self.cells[item.first_row + item.state.s(0), _ON_STACK] += move.score
        if item.state.b(0) > ROOT:
            self.cells[item.first_row + item.state.b(0), _IN_FRONT] += move.score
        item.apply(self.system, move)


def play(system: System, item: Hypothesis, script: Sequence[int]) -> None:
    """Make the moves of a script, which has the index of each among the legal ones."""
    index: cython.int
    for index in script:
        item.list_moves(system)
        item.apply(system, item.moves.at(index))


def play_first(system: System, item: Hypothesis) -> None:
    """Take the first legal move until there is none."""
    item.list_moves(system)
    while item.moves.count:
        item.apply(system, item.moves.at(0))
        item.list_moves(system)
