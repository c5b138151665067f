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
    """Check every set of required heads and spans that one of the `trees` meets, and add the faults to the report."""
    if length > _MAX_WORDS:
        return
    no_heads = (NONE,) * length
    partial_trees = sorted({part for tree in trees for part in product(*((NONE, head) for head in tree))})
    for spans in _span_sets(1, length):
        spans_go_alone = spans and length > _MAX_WORDS_MIXED
        for required in [no_heads] if spans_go_alone else partial_trees:
            if spans or required != no_heads:
                _check_set(system, required, spans, trees, report)


def _check_set(system: System, required: Heads, spans: list[Span], trees: Sequence[Heads], report: Report) -> None:
    """Check one set, if a tree meets it and the system takes it on."""
    length = len(required)
    arcs = [Arc(head, word) for word, head in enumerate(required, 1) if head != NONE]
    wanted = set(filter(Rules(length, system.single_root, arcs, spans).are_met_by, trees))
    constraint = system.pass_constraint(0, None, required, spans) if wanted else None
    if constraint is None:
        return
    report.constraint_sets += 1
    ending_of = endings(system, length, constraint, required, spans)
    rules = f"with the heads {list(required)} required"
    if spans:
        rules += f" and the spans {spans}"
    for heads in sorted(ending_of.keys() - wanted):
        fault = "a dead end at" if NONE in heads else "a constraint is broken by"
        report.add(f"{rules}: {fault} {list(heads)} after [{' '.join(ending_of[heads].path)}]")
    for heads in sorted(wanted - ending_of.keys()):
        report.add(f"{rules}: {list(heads)} meets them, but cannot be derived")


def _span_sets(start: int, length: int) -> Iterator[list[Span]]:
    """Yield every set of disjoint spans over the words from `start` to `length`, in every mode."""
    if start > length:
        yield []
        return
    yield from _span_sets(start + 1, length)
    for end in range(start, length + 1):
        spans = [Span(start, end, "none")]
        if end > start:  # on one word, the other modes ask for nothing
            spans += [Span(start, end, "root"), Span(start, end, "any")]
        for span, rest in product(spans, _span_sets(end + 1, length)):
            yield [span, *rest]
