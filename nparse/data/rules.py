"""The constraints that a sentence can carry."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Arc:
    """An arc to require or to forbid. Words count from 1, and head 0 is the root. No label means any label."""

    head: int
    dependent: int
    label: str | None = None


@dataclass(frozen=True)
class Span:
    """Words `start` to `end`, inclusive, of which exactly one has its head outside.

    The mode says which of them may have dependents outside: any word, only the span's root, or none.
    """

    start: int
    end: int
    mode: Literal["any", "root", "none"] = "any"
