"""A parser configuration: stack, buffer and the arcs built so far."""

from __future__ import annotations

from typing import Any

import cython

from nparse.transitions.core.arrays import IntList, ints
from nparse.trees.checks import is_tree

NONE = -1  # no such node; as a head, none yet
ROOT = 0  # the node above a tree's top word
IN_BUFFER, ON_STACK, REMOVED = 0, 1, 2  # where a node is
globals().update(NONE=NONE, ROOT=ROOT, REMOVED=REMOVED)  # compiled, they are C variables that Python cannot see

NOTES = 4
WORD_FIELDS = 4 + NOTES  # a node's head, leftmost and rightmost dependent, place, and notes
MASK = 0xFFFFFFFFFFFFFFFF  # keeps a hash to 64 bits when this runs as Python
MULTIPLIER = 0x9E3779B97F4A7C15


class State:
    """A parser's configuration: a stack, a buffer, and the arcs built so far. `System.start` makes the first one.

    A *node* is a word, counted from 1, or ROOT, which is 0. NONE stands for a node that is not there. A system keeps
    whatever else it needs in `memory`, or in the four integers that `note` reads for each node.

    Attributes:
        length: The number of words.
        depth: The number of nodes on the stack.
        front: Where the buffer starts in `buffer`. Without swaps, it is the number of words that have been shifted.
        heads: `heads[w]` is the head of word w, or NONE if it has none yet.
        memory: One hashable, immutable value of the system's own. It is copied with the state.
        stack: The stack is `stack[:depth]`, bottom first.
        buffer: The buffer is `buffer[front:end]`.
    """

    def __init__(self, length: cython.int, root_last: cython.bint) -> None:
        """Put all the words in the buffer. The root starts behind them with `root_last`, and else on the stack."""
        size: cython.int = length + 1
        index: cython.int
        self.length = length
        self.cells = ints(size * (WORD_FIELDS + 2))  # one array, so that a state is copied at once
        self.heads = self.cells[:size]
        self.leftmost = self.cells[size : 2 * size]
        self.rightmost = self.cells[2 * size : 3 * size]
        self.place = self.cells[3 * size : 4 * size]
        self.notes = self.cells[4 * size : WORD_FIELDS * size]
        self.stack = self.cells[WORD_FIELDS * size : (WORD_FIELDS + 1) * size]
        self.buffer = self.cells[(WORD_FIELDS + 1) * size :]
        for index in range(3 * size):  # heads, leftmost and rightmost
            self.cells[index] = NONE
        for index in range(length):
            self.buffer[index] = index + 1
        self.front = 0
        self.end = size if root_last else length
        self.depth = 0 if root_last else 1
        self.place[ROOT] = IN_BUFFER if root_last else ON_STACK
        self.arcs_hash = 0
        self.memory: Any = None

    def s(self, index: cython.int) -> cython.int:
        """Return the stack's node `index` places below the top, or NONE. `s(0)` is the top."""
        return self.stack[self.depth - 1 - index] if index < self.depth else NONE

    def b(self, index: cython.int) -> cython.int:
        """Return the buffer's node `index` places behind the front, or NONE. `b(0)` is the front."""
        return self.buffer[self.front + index] if self.front + index < self.end else NONE

    def words_left(self) -> cython.int:
        """Return the number of words in the buffer. The root does not count."""
        return self.length - self.front

    def in_buffer(self, node: cython.int) -> cython.bint:
        """Return whether `node` is in the buffer. NONE is not."""
        return node != NONE and self.place[node] == IN_BUFFER

    def on_stack(self, node: cython.int) -> cython.bint:
        """Return whether `node` is on the stack. NONE is not."""
        return node != NONE and self.place[node] == ON_STACK

    def left_child(self, node: cython.int) -> cython.int:
        """Return the outermost left dependent that `node` has so far. It is NONE if there is none, or for NONE."""
        return NONE if node == NONE else self.leftmost[node]

    def right_child(self, node: cython.int) -> cython.int:
        """Return the outermost right dependent that `node` has so far. It is NONE if there is none, or for NONE."""
        return NONE if node == NONE else self.rightmost[node]

    def note(self, node: cython.int, index: cython.int) -> cython.int:
        """Return the note number `index`, from 0 to 3, of `node`. Notes start at 0, and those of NONE are always 0."""
        return 0 if node == NONE else self.notes[index * (self.length + 1) + node]

    def set_note(self, node: cython.int, index: cython.int, value: cython.int) -> cython.void:
        """Set the note number `index`, from 0 to 3, of a word or the root. `value` must fit in 32 bits."""
        self.notes[index * (self.length + 1) + node] = value

    def shift(self) -> cython.void:
        """Move the front of the buffer onto the stack.

        Raises:
            IndexError: The buffer has no word. The root cannot be shifted.
        """
        if self.front >= self.length:
            raise IndexError("there is no word to shift")
        word: cython.int = self.buffer[self.front]
        self.stack[self.depth] = word
        self.place[word] = ON_STACK
        self.depth += 1
        self.front += 1

    def remove(self, index: cython.int) -> cython.void:
        """Delete the stack's node `index` places below the top.

        Raises:
            IndexError: The stack is not so deep.
        """
        position: cython.int
        if not 0 <= index < self.depth:
            raise IndexError("there is no such stack node")
        self.depth -= 1
        self.place[self.stack[self.depth - index]] = REMOVED
        for position in range(self.depth - index, self.depth):
            self.stack[position] = self.stack[position + 1]

    def swap(self) -> cython.void:
        """Move the top of the stack to the second place of the buffer."""
        word: cython.int = self.s(0)
        self.place[word] = IN_BUFFER
        self.depth -= 1
        self.front -= 1
        self.buffer[self.front] = self.buffer[self.front + 1]
        self.buffer[self.front + 1] = word

    def exchange_stack(self, note: cython.int) -> cython.void:
        """Trade the stack for the words that have this note set, and set it for those that were on the stack.

        `memory` becomes a positive hash of the old stack.
        """
        word: cython.int
        self.memory = (self.stack_hash(self.front + 1, 0, self.depth) >> 8) + 1
        self.depth = 0
        for word in range(1, self.front + 1):
            was_on_stack: cython.bint = self.place[word] == ON_STACK
            self.place[word] = ON_STACK if self.note(word, note) else REMOVED
            if self.place[word] == ON_STACK:
                self.stack[self.depth] = word
                self.depth += 1
            self.set_note(word, note, was_on_stack)

    def attach(self, head: cython.int, dependent: cython.int) -> cython.void:
        """Build the arc from `head` to `dependent`. The stack and the buffer stay as they are."""
        self.heads[dependent] = head
        if dependent > head:
            self.rightmost[head] = max(self.rightmost[head], dependent)
        elif self.leftmost[head] == NONE or dependent < self.leftmost[head]:
            self.leftmost[head] = dependent
        self.arcs_hash = (self.arcs_hash + self._hash_of(head, dependent)) & MASK

    def detach(self, dependent: cython.int, earlier_sibling: cython.int) -> cython.void:
        """Take back the arc to `dependent`, which is its head's rightmost. `earlier_sibling` is then that again."""
        self.arcs_hash = (self.arcs_hash - self._hash_of(self.heads[dependent], dependent)) & MASK
        self.rightmost[self.heads[dependent]] = earlier_sibling
        self.heads[dependent] = NONE

    def _hash_of(self, head: cython.int, dependent: cython.int) -> cython.ulonglong:
        """Return a well-mixed number for an arc. A sum of these does not depend on the order of building."""
        mixed: cython.ulonglong = head
        mixed = ((mixed << 32 | dependent) * MULTIPLIER) & MASK
        mixed = ((mixed ^ mixed >> 29) * MULTIPLIER) & MASK
        return mixed ^ mixed >> 32

    def top_of(self, word: cython.int) -> cython.int:
        """Return the headless word or the root that `word` hangs from, if all arcs were built by `join`."""
        return word if self.heads[word] == NONE else self.notes[word]

    def join(self, head: cython.int, dependent: cython.int) -> cython.void:
        """Build an arc, and keep in each word's note 0 what it hangs from. Words behind the front have no arcs yet."""
        word: cython.int
        top: cython.int = self.top_of(head)
        for word in range(1, min(self.front + 1, self.length) + 1):
            if self.notes[word] == dependent:
                self.notes[word] = top
        self.notes[dependent] = top
        self.attach(head, dependent)

    def stamp(self) -> cython.ulonglong:
        """Return a hash of the arcs and the front, at no cost. It is never 0."""
        return (self.arcs_hash ^ (2 * self.front)) | 1

    def copy_from(self, other: State) -> cython.void:
        """Make this state equal to `other`, which has the same length."""
        self.cells[:] = other.cells
        self._copy_scalars(other)

    def copy_live_from(self, other: State, lowest: cython.int = 0) -> cython.void:
        """Copy from `other` only its stack, from position `lowest` up, and its buffer's front.

        That is all that a `local` system reads, and it keeps a beam linear in the sentence's length.
        """
        position: cython.int
        for position in range(lowest, other.depth):
            self.stack[position] = other.stack[position]
            self._copy_word(other, other.stack[position])
        for position in range(other.front, min(max(self.front, other.front) + 1, other.end)):
            self._copy_word(other, other.buffer[position])
        self._copy_scalars(other)

    def save_cell(self, position: cython.int, store: IntList) -> cython.void:
        """Append the node at this position of the stack to `store`, with all its fields."""
        field: cython.int
        store.append(self.stack[position])
        for field in range(WORD_FIELDS):
            store.append(self.cells[field * (self.length + 1) + self.stack[position]])

    def load_cell(self, position: cython.int, store: IntList, start: cython.int) -> cython.void:
        """Put back at this position of the stack what `save_cell` wrote to `store` at `start`."""
        field: cython.int
        self.stack[position] = store.cells[start]
        for field in range(WORD_FIELDS):
            self.cells[field * (self.length + 1) + self.stack[position]] = store.cells[start + 1 + field]

    def _copy_word(self, other: State, word: cython.int) -> cython.void:
        field: cython.int
        size: cython.int = self.length + 1
        for field in range(WORD_FIELDS):
            self.cells[field * size + word] = other.cells[field * size + word]

    def _copy_scalars(self, other: State) -> cython.void:
        self.depth = other.depth
        self.front = other.front
        self.arcs_hash = other.arcs_hash
        self.memory = other.memory

    def signature(self, local: cython.bint) -> cython.ulonglong:
        """Return a hash of the arcs, the stack, the buffer and the memory.

        With `local`, only the buffer's front counts, since such a system never reorders the buffer.
        """
        return self.signature_from(self.stack_hash(0, 0, self.depth), local)

    def stack_hash(self, below: cython.ulonglong, start: cython.int, end: cython.int) -> cython.ulonglong:
        """Return a hash of the stack up to position `end`. `below` is that of the stack up to `start`."""
        position: cython.int
        for position in range(start, end):
            below = (below * MULTIPLIER + self.stack[position] + 1) & MASK
        return below

    def signature_from(self, stack: cython.ulonglong, local: cython.bint) -> cython.ulonglong:
        """Return what `signature` does, given the hash of the stack."""
        position: cython.int
        value: cython.ulonglong = ((stack * MULTIPLIER + self.front) * MULTIPLIER + self.arcs_hash) & MASK
        if self.memory is not None:
            value ^= hash(self.memory) & MASK
        if not local:
            for position in range(self.front, self.end):
                value = (value * MULTIPLIER + self.buffer[position]) & MASK
        return value

    def is_tree(self, single_root: bool) -> bool:
        """Return whether every word is reached from the root and, with `single_root`, the root has one dependent."""
        return is_tree(self.head_list(), single_root)

    def head_list(self) -> list[int]:
        """Return the head of each word, with NONE for a word that has none yet."""
        word: cython.int
        return [self.heads[word] for word in range(1, self.length + 1)]

    def key(self) -> tuple:
        """Return a value that is equal exactly for equal states. It is slow, and meant for enumeration."""
        return (
            tuple(self.stack[: self.depth]),
            tuple(self.buffer[self.front : self.end]),
            tuple(self.heads),
            tuple(self.notes),
            self.memory,
        )
