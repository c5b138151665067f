"""Sets of reductions for the bottom-up systems (Cohen, Gómez-Rodríguez and Satta 2012).

With s1 the top of the stack and p > q, `la_pq` builds sq → sp and `ra_pq` builds sp → sq; the dependent is deleted.
"""

import re
from collections.abc import Iterable

import cython

from nparse.errors import NparseError
from nparse.transitions.core.arrays import ints

Reduction = tuple[str, int, int]  # "la" or "ra", p, q


def reduction_name(side: str, p: int, q: int) -> str:
    """Return a name such as `ra31` or `ra12_1`. `side` is "la" or "ra"."""
    return f"{side}{p}{q}" if p < 10 else f"{side}{p}_{q}"


def _read(name: str) -> Reduction:
    match = re.fullmatch(r"(la|ra)_?(\d)(\d)", name) or re.fullmatch(r"(la|ra)_?(\d\d?)_(\d\d?)", name)
    if match:
        side, p, q = match.groups()
        if int(p) > int(q) >= 1:
            return side, int(p), int(q)
    raise NparseError(f"{name!r} is not a reduction: write laPQ or raPQ with P > Q >= 1, such as ra31 or ra12_1")


def _check_monotonic(reductions: set[Reduction]) -> None:
    """Each reduction needs those that it turns into when a stack item above sp is deleted."""
    for side, p, q in sorted(reductions):
        for needed_q in (q, q - 1):
            if p - 1 > needed_q >= 1 and (side, p - 1, needed_q) not in reductions:
                cause = f"{reduction_name(side, p, q)} needs {reduction_name(side, p - 1, needed_q)}"
                raise NparseError(f"the reductions are not monotonic: {cause}")


def _places(reduction: Reduction) -> tuple[int, int]:
    """Return how far below the top of the stack its dependent is, and then its head."""
    side, p, q = reduction
    return (p - 1, q - 1) if side == "la" else (q - 1, p - 1)


class Reductions:
    """A monotonic set of reductions in canonical order: dependents nearest the top first.

    `head[i]` and `dependent[i]` are places below the top of the stack, from 0. `depth` is the largest p, and `degree`
    the largest p - q.

    Raises:
        NparseError: One of the `names` is no reduction, the set is not monotonic, or it lacks ra21.
    """

    def __init__(self, names: Iterable[str]) -> None:
        chosen = {_read(str(name)) for name in names}
        _check_monotonic(chosen)
        if ("ra", 2, 1) not in chosen:
            raise NparseError("the reductions need ra21: nothing else can attach the last word to the root")
        in_order = sorted(chosen, key=_places)
        self.names = tuple(reduction_name(*reduction) for reduction in in_order)
        self.count = len(in_order)
        self.depth = max(p for _, p, _ in chosen)
        self.degree = max(p - q for _, p, q in chosen)
        self.dependent = ints(self.count)
        self.head = ints(self.count)
        index: cython.int
        for index in range(self.count):
            self.dependent[index], self.head[index] = _places(in_order[index])
