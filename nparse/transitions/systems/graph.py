"""The graph-based baseline (Dozat and Manning 2017). It stands among the systems, but makes no moves."""

from collections.abc import Sequence

from nparse.data.sentence import Span
from nparse.errors import NparseError
from nparse.transitions.core.base import Constraint, System


class Graph(System):
    """Every arc gets a score, and the best spanning tree is taken."""

    has_moves = False
    projective = False
    max_words = 2_000
    constructor_settings = {"single_root": True}

    def __init__(self, single_root: bool = True) -> None:
        super().__init__(("arc",), single_root, word_slots=2)

    def constraint(self, required: Sequence[int], spans: Sequence[Span]) -> Constraint | None:
        return Constraint()  # its decoder enforces them all


def need_moves(system: System | type[System], user: str) -> None:
    """Raise an NparseError that names `user`, such as "a beam", if the system makes no moves.

    It also takes a system's class, so that settings can be refused before anything is built or read.
    """
    if not system.has_moves:
        raise NparseError(f"system=graph makes no moves, so {user} has no meaning for it")
