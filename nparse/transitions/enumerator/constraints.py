"""Checks that a constrained system derives exactly the trees that meet the constraints."""

from collections.abc import Iterator, Sequence
from itertools import product

from nparse.data.sentence import Arc, Span
from nparse.transitions.core.base import System
from nparse.transitions.core.state import NONE
from nparse.transitions.enumerator.report import Report
from nparse.transitions.enumerator.walk import Heads, endings
from nparse.trees.repair import Rules

_MAX_WORDS = 4
_MAX_WORDS_MIXED = 3  # for arcs and spans together


def check_constraints(system: System, length: int, trees: Sequence[Heads], report: Report) -> None:
    """Every set that one of the `trees` meets, and that the system takes on."""
    if length > _MAX_WORDS:
        return
    free = (NONE,) * length
    parts = sorted({part for tree in trees for part in product(*((NONE, head) for head in tree))})
    for spans in _span_sets(1, length):
        for required in parts if not spans or length <= _MAX_WORDS_MIXED else [free]:
            arcs = [Arc(head, word) for word, head in enumerate(required, 1) if head != NONE]
            wanted = set(filter(Rules(length, system.single_root, arcs, spans).are_met_by, trees))
            constraint = system.pass_constraint(0, None, required, spans) if wanted and (arcs or spans) else None
            if constraint is None:
                continue
            report.constraint_sets += 1
            found = endings(system, length, constraint, required, spans)
            rules = f"with the heads {list(required)} required" + (f" and the spans {spans}" if spans else "")
            for heads in sorted(found.keys() - wanted):
                fault = "a dead end at" if NONE in heads else "a constraint is broken by"
                report.add(f"{rules}: {fault} {list(heads)} after [{' '.join(found[heads].path)}]")
            for heads in sorted(wanted - found.keys()):
                report.add(f"{rules}: {list(heads)} meets them, but cannot be derived")


def _span_sets(start: int, length: int) -> Iterator[list[Span]]:
    if start > length:
        yield []
        return
    yield from _span_sets(start + 1, length)
    for end in range(start, length + 1):
        spans = [Span(start, end, "none"), Span(start, end, "root"), Span(start, end, "any")]
        for span, rest in product(spans if end > start else spans[:1], _span_sets(end + 1, length)):
            yield [span, *rest]
