"""What an unambiguous system has promised about its stack, packed into one integer that a state can remember.

Each stack item has `width` bits. Bit 0 says that it is closed. Bits 2k-1 and 2k block the left and the right arc
between it and the item k places below. The top item has the lowest bits, and a leading 1 marks the bottom.
"""

import cython

Packed = int
EMPTY = 1


class Promises:
    """Reads and changes packed stacks. A `place` counts from the top of the stack, from 0, and so do arcs' ends.

    `degree` is the most places that an arc spans, and `most_items` the depth that no stack exceeds.
    """

    def __init__(self, degree: int, most_items: int) -> None:
        self.width = 1 + 2 * degree
        self.closed_bits = int("1".rjust(self.width, "0") * most_items, 2)
        self.one = 1  # a Python integer, since a C one would overflow when shifted

    def push(self, stack: Packed, closed: cython.bint) -> Packed:
        """Return the stack with one more item on top."""
        return stack << self.width | closed

    def depth(self, stack: Packed) -> cython.int:
        """Return the number of items."""
        return stack.bit_length() // self.width

    def open_items(self, stack: Packed) -> cython.int:
        """Return how many items are still to get a dependent."""
        closed_items: cython.int = (stack & self.closed_bits).bit_count() - 1  # without the leading 1
        return self.depth(stack) - closed_items

    def closed_runs(self, stack: Packed) -> cython.int:
        """Return how many unbroken runs of closed items there are, if the bottom item is open."""
        closed = stack & self.closed_bits
        lowest_of_each = closed & ~(closed >> self.width)
        return lowest_of_each.bit_count() - 1  # without the leading 1

    def is_closed(self, stack: Packed, place: cython.int) -> cython.bint:
        """Return whether the item is to get no more dependents."""
        return stack >> (place * self.width) & 1

    def close(self, stack: Packed, place: cython.int) -> Packed:
        """Return the stack with that item closed."""
        return stack | self.one << (place * self.width)

    def _block_bit(self, head: cython.int, dependent: cython.int) -> cython.int:
        if head < dependent:  # a left arc
            return head * self.width + 2 * (dependent - head) - 1
        return dependent * self.width + 2 * (head - dependent)

    def is_blocked(self, stack: Packed, head: cython.int, dependent: cython.int) -> cython.bint:
        """Return whether the arc between those two places may no longer be built."""
        return stack >> self._block_bit(head, dependent) & 1

    def block(self, stack: Packed, head: cython.int, dependent: cython.int) -> Packed:
        """Return the stack with the arc between those two places blocked."""
        return stack | self.one << self._block_bit(head, dependent)

    def _lowest_bits(self, value: Packed, count: cython.int) -> Packed:
        return value & ((self.one << count) - 1)

    def delete(self, stack: Packed, deleted: cython.int) -> Packed:
        """Return the stack without the item at the place `deleted`.

        The items above it lose their two bits about it, and their bits about deeper items move down. The paper leaves
        those bits in place, where they come to block other pairs.
        """
        place: cython.int
        result = stack >> ((deleted + 1) * self.width)
        for place in range(deleted - 1, -1, -1):
            item = self._lowest_bits(stack >> (place * self.width), self.width)
            nearer_bits: cython.int = 2 * (deleted - place) - 1
            deeper = item >> (nearer_bits + 2)
            result = (result << self.width) | (deeper << nearer_bits) | self._lowest_bits(item, nearer_bits)
        return result
