"""Sets of reductions for the bottom-up systems (Cohen, Gómez-Rodríguez and Satta 2012).

With s1 the top of the stack and p > q, `la_pq` builds sq → sp and `ra_pq` builds sp → sq; the dependent is deleted.
"""

import re
from collections.abc import Iterable

import cython

from nparse.errors import NparseError
from nparse.transitions.core.arrays import ints


def reduction_name(side: str, p: int, q: int) -> str:
    return f"{side}{p}{q}" if p < 10 else f"{side}{p}_{q}"


def _read(name: str) -> tuple[str, int, int]:
    match = re.fullmatch(r"(la|ra)_?(\d)(\d)", name) or re.fullmatch(r"(la|ra)_?(\d\d?)_(\d\d?)", name)
    if not match or not int(match[2]) > int(match[3]) >= 1:
        raise NparseError(f"{name!r} is not a reduction: write laPQ or raPQ with P > Q >= 1, such as ra31 or ra12_1")
    return match[1], int(match[2]), int(match[3])


class Reductions:
    """A monotonic set in canonical order: dependents nearest the top first.

    `head[i]` and `dependent[i]` are places below the top of the stack, from 0.
    """

    def __init__(self, names: Iterable[str]) -> None:
        chosen = {_read(str(name)) for name in names}
        for side, p, q in sorted(chosen):
            for needed in ((side, p - 1, q), (side, p - 1, q - 1)):
                if needed[1] > needed[2] >= 1 and needed not in chosen:
                    cause = f"{reduction_name(side, p, q)} needs {reduction_name(*needed)}"
                    raise NparseError(f"the reductions are not monotonic: {cause}")
        if ("ra", 2, 1) not in chosen:
            raise NparseError("the reductions need ra21: nothing else can attach the last word to the root")
        places = sorted(
            (p - 1, q - 1, side, p, q) if side == "la" else (q - 1, p - 1, side, p, q) for side, p, q in chosen
        )
        self.names = tuple(reduction_name(*place[2:]) for place in places)
        self.count = len(places)
        self.depth = max(p for _, p, _ in chosen)
        self.degree = max(p - q for _, p, q in chosen)
        self.dependent, self.head = ints(self.count), ints(self.count)
        index: cython.int
        for index in range(self.count):
            self.dependent[index], self.head[index] = places[index][:2]
