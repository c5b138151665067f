"""A constrained system derives exactly the trees that meet the constraints, and never gets stuck."""

import itertools
import random

import pytest
from brute_force import WORDS, is_tree, make_system, meets, random_scorer, run, trees

from nparse import NONE, Arc, Span
from nparse.transitions.enumerator.walk import endings
from nparse.transitions.satisfiability import is_satisfiable, smallest_conflict
from nparse.transitions.search.beam import Beam
from nparse.transitions.search.evidence import play
from nparse.transitions.search.lockstep import Hypothesis, LockStep

MODES = ("any", "root", "none")


def span_sets(start, length):
    if start > length:
        yield []
        return
    yield from span_sets(start + 1, length)
    for end in range(start, length + 1):
        for mode in MODES if end > start else ["none"]:
            for rest in span_sets(end + 1, length):
                yield [Span(start, end, mode), *rest]


def arcs_of(required):
    return [Arc(head, word) for word, head in enumerate(required, 1) if head != NONE]


WITH_SPANS = ["arc_eager", "arc_hybrid", "arc_standard", "spine", "multi_pass"]
ARCS_ONLY = ["non_monotonic", "easy_first", "swap", "pointer", "covington"]


def check(system, required, spans):
    length, arcs = len(required), arcs_of(required)
    candidates = trees(length, system.single_root, system.projective)
    expected = {heads for heads in candidates if meets(heads, arcs, spans)}
    if system.projective:
        assert is_satisfiable(length, [*arcs, *spans], system.single_root) == bool(expected), (required, spans)
    if expected:
        found = endings(system, length, system.constraint(required, spans), required, spans)
        assert set(found) == expected, (required, spans)


def all_required(length):
    return itertools.product(*[[NONE, *(h for h in range(length + 1) if h != word)] for word in range(1, length + 1)])


@pytest.mark.parametrize("single_root", [True, False])
@pytest.mark.parametrize("name", WITH_SPANS + ARCS_ONLY)
def test_every_set(name, single_root):
    system = make_system(name, single_root)
    for length in range(1, WORDS - (name == "multi_pass")):
        for spans in span_sets(1, length) if name in WITH_SPANS else [[]]:
            for required in all_required(length):
                check(system, required, spans)


@pytest.mark.parametrize("single_root", [True, False])
@pytest.mark.parametrize("name", WITH_SPANS + ARCS_ONLY)
def test_random_sets_on_longer_sentences(name, single_root):
    system, rng = make_system(name, single_root), random.Random(1)
    length = WORDS + (system.projective and name != "multi_pass")
    options = list(span_sets(1, length)) if name in WITH_SPANS else [[]]
    for _ in range(4 if name in ("swap", "multi_pass") else 12):
        heads = rng.choice(trees(length, single_root, system.projective))
        spans, share = [span for span in rng.choice(options) if meets(heads, [], [span])], rng.choice([0.1, 0.4])
        check(system, [head if rng.random() < (share if spans else 0.5) else NONE for head in heads], spans)


@pytest.mark.parametrize(
    ("required", "spans"),
    [
        ([NONE, 0], []),
        ([NONE] * 2, [Span(1, 2)]),
        ([NONE] * 4, [Span(2, 4)]),
        ([NONE] * 4, [Span(2, 4, "none")]),
        ([NONE] * 3, [Span(1, 2, "root")]),
        ([NONE, NONE, 2], [Span(1, 3)]),
        ([NONE] * 2, []),
        ([NONE, NONE, 2], []),
        ([NONE] * 4, [Span(3, 4)]),
    ],
)
@pytest.mark.parametrize("single_root", [True, False])
def test_cases_that_the_printed_rules_get_wrong(required, spans, single_root):
    check(make_system("arc_eager", single_root), required, spans)


@pytest.mark.parametrize("name", WITH_SPANS[:-1] + ARCS_ONLY)
def test_greedy_and_beam_keep_constraints_on_long_sentences(name):
    system, rng = make_system(name), random.Random(2)
    for seed in range(WORDS**2):
        length = rng.randint(9, 6 * WORDS)
        [heads] = run(LockStep(system, [Hypothesis(system.start(length))]), random_scorer(system, seed)).heads()
        required = [head if rng.random() < 0.25 else NONE for head in heads]
        cuts = sorted(rng.sample(range(1, length + 1), 8)) if name in WITH_SPANS else []
        spans = [Span(start, end, rng.choice(MODES)) for start, end in zip(cuts[::2], cuts[1::2])]
        spans = [span for span in spans if meets(heads, [], [span])]
        constraint, score = system.constraint(required, spans), random_scorer(system, seed + 100)
        results = run(LockStep(system, [Hypothesis(system.start(length), 0, constraint)]), score).heads()
        for _, script in run(Beam(system, [Hypothesis(system.start(length), 0, constraint)], 4, True), score).results(
            0, 4
        ):
            item = Hypothesis(system.start(length), 0, constraint)
            play(system, item, script)
            results.append(item.state.head_list())
        assert all(is_tree(found) and meets(found, arcs_of(required), spans) for found in results)


def test_the_conflict_is_narrowed_down():
    rules = [Arc(10, 9), Arc(1, 3), Span(6, 7), Arc(2, 4), Arc(7, 8)]
    assert smallest_conflict(rules, lambda some: is_satisfiable(10, some, True)) == [Arc(1, 3), Arc(2, 4)]
