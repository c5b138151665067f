"""`--shard I/N`: one of several consecutive parts of the input."""

import os
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple, Self, TypeVar

from nparse.cli.inputs import Inputs
from nparse.errors import NparseError

Item = TypeVar("Item")


class Shard(NamedTuple):
    """The part `number`, counted from 0, of `total` parts."""

    number: int
    total: int

    @classmethod
    def of(cls, flag: str, files: list[str]) -> Self:
        """Read the flag's value. Raises an NparseError if it is malformed, or if a file can be read only once."""
        match = re.fullmatch(r"([0-9]{1,9})/([0-9]{1,9})", flag)
        if not match or int(match[1]) >= int(match[2]):
            raise NparseError(f"--shard must be I/N with I from 0 to N-1, such as 0/4, not {flag!r}")
        if any(file == "-" or (os.path.exists(file) and not os.path.isfile(file)) for file in files):
            raise NparseError("--shard needs a file, not a stream: it first counts the sentences")
        return cls(int(match[1]), int(match[2]))

    def part_of(self, read: Callable[[Inputs], Iterator[Item]], inputs: Inputs) -> Iterator[Item]:
        """Yield this shard's part of the sentences or documents that `read` gives.

        What is invalid is reported by one shard only: the one that has the valid item before it, or else the first.
        """
        is_ours = False

        def report_if_ours(error: NparseError) -> None:
            if is_ours and inputs.on_invalid:
                inputs.on_invalid(error)

        filtered = replace(inputs, on_invalid=report_if_ours) if inputs.on_invalid else inputs
        count = sum(1 for _ in read(filtered))
        start = count * self.number // self.total
        end = count * (self.number + 1) // self.total
        is_ours = self.number == 0
        for index, item in enumerate(read(filtered)):
            if index >= end:
                return
            is_ours = index >= start
            if is_ours:
                yield item
