"""Shares the deep part of stacks among a beam's analyses, so that a step costs the same at any depth.

An analysis keeps its stack's top in its own state. The places below `shared_depth` are a linked list here.
"""

import cython

from nparse.transitions.core.arrays import IntList
from nparse.transitions.core.state import NONE, State
from nparse.transitions.search.lockstep import Hypothesis


class DeepStacks:
    """The stack cells that a beam shares. The system must touch no more than the top `reach` places of a stack."""

    def __init__(self, reach: int) -> None:
        self.reach = reach
        self.store = IntList()  # what `State.save_cell` writes
        self.starts = IntList()  # by cell: where it is in the store
        self.below = IntList()  # by cell: the next one down, or NONE
        self.hashes: list[int] = []  # by cell: that of the stack up to it

    def rebalance(self, item: Hypothesis) -> cython.void:
        """Move cells to the shared list or back, so that the item's own part is from `reach` to twice that deep."""
        state: State = item.state
        while state.depth - item.shared_depth > 2 * self.reach:
            lower: cython.ulonglong = 0 if item.shared_top == NONE else self.hashes[item.shared_top]
            self.hashes.append(state.stack_hash(lower, item.shared_depth, item.shared_depth + 1))
            self.starts.append(self.store.size)
            self.below.append(item.shared_top)
            state.save_cell(item.shared_depth, self.store)
            item.shared_top = self.below.size - 1
            item.shared_depth += 1
        while state.depth - item.shared_depth < self.reach and item.shared_depth:
            item.shared_depth -= 1
            state.load_cell(item.shared_depth, self.store, self.starts.cells[item.shared_top])
            item.shared_top = self.below.cells[item.shared_top]

    def signature(self, item: Hypothesis) -> cython.ulonglong:
        """Return what `State.signature` would if the item held its whole stack."""
        lower: cython.ulonglong = 0 if item.shared_top == NONE else self.hashes[item.shared_top]
        whole: cython.ulonglong = item.state.stack_hash(lower, item.shared_depth, item.state.depth)
        return item.state.signature_from(whole, local=True)
