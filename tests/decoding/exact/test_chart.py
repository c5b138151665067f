"""The chart against a walk over every derivation, which shares no code with it."""

import random
from collections import defaultdict
from itertools import product

import numpy as np
import pytest
from brute_force import WORDS, meets

from nparse import Arc, Span
from nparse.decoding.exact.pairs import Pairs
from nparse.transitions import COMPILED
from nparse.transitions.registry import build_system

SYSTEMS = pytest.mark.parametrize(("single_root", "unambiguous"), list(product([True, False], repeat=2)))
SHIFT, LEFT, RIGHT, ARC = range(4)


def derivations(length, single_root, unambiguous):
    """Yield each derivation's heads and steps. A step is its stack, its front, its legal moves and the one taken."""
    root = length + 1

    def walk(stack, front, heads, steps):
        legal = [SHIFT] if front < root else []
        if stack and (front < root or len(stack) == 1 or not single_root):
            legal.append(LEFT)
        if len(stack) > 1 and not (unambiguous and steps[-1][-1] == LEFT):
            legal.append(RIGHT)
        if not stack and front == root:
            yield tuple(heads[word] for word in range(1, root)), steps
        for move in legal:
            taken = [*steps, (stack, front, legal, move)]
            if move == SHIFT:
                yield from walk([*stack, front], front + 1, heads, taken)
            else:
                head = front % root if move == LEFT else stack[-2]
                yield from walk(stack[:-1], front, heads | {stack[-1]: head}, taken)

    return walk([], 1, {}, [])


def pair(top, front):
    return front * (front - 1) // 2 + top


def cells_of(steps):
    """Yield the cells of the scores that a derivation adds up."""
    for stack, front, _, move in steps:
        yield move, pair(stack[-1] if stack else 0, front)
        if move == RIGHT:
            yield ARC, pair(stack[-2], stack[-1])


def pairs_of(length, single_root, unambiguous):
    system = build_system({"kind": "arc_hybrid", "single_root": single_root, "unambiguous": unambiguous})
    return Pairs(system, [length], [0])


def random_case(length, single_root, unambiguous, seed):
    """Return a table with random scores, and each derivation's heads, score and cells."""
    pairs = pairs_of(length, single_root, unambiguous)
    scores = np.random.default_rng(seed).normal(0, 2, (4, len(pairs.contexts))).astype(np.float32)
    walked = [(heads, list(cells_of(steps))) for heads, steps in derivations(length, single_root, unambiguous)]
    [table] = pairs.tables(pairs.legal_weights(scores))
    return table, [(heads, sum(float(scores[cell]) for cell in cells), cells) for heads, cells in walked]


def assert_agrees(table, walked):
    """Check the best tree, the order of all trees, the partition function and the arcs' probabilities."""
    best_scores = defaultdict(lambda: -np.inf)
    total = np.logaddexp.reduce([score for _, score, _ in walked])
    arcs = np.zeros((table.length + 1, table.length + 1))
    for heads, score, _ in walked:
        best_scores[heads] = max(best_scores[heads], score)
        arcs[range(1, len(arcs)), heads] += np.exp(score - total)
    expected = sorted(best_scores, key=best_scores.get, reverse=True)
    ranked = list(table.ranked())
    assert tuple(table.best().heads) == expected[0]
    assert [tuple(tree.heads) for tree in ranked] == expected
    assert [tree.score for tree in ranked] == pytest.approx([best_scores[heads] for heads in expected], abs=1e-4)
    assert table.log_total() == pytest.approx(total, abs=1e-4)
    assert table.arc_probabilities() == pytest.approx(arcs, abs=1e-5)


@pytest.mark.parametrize(
    ("single_root", "unambiguous", "counts"),
    [
        (True, False, [1, 2, 7, 32, 169, 974, 5947]),
        (True, True, [1, 2, 7, 30, 143, 728, 3876]),
        (False, False, [1, 3, 13, 67, 381, 2307, 14589]),
        (False, True, [1, 3, 12, 55, 273, 1428, 7752]),
    ],
)
def test_without_scores_it_counts_the_derivations(single_root, unambiguous, counts):
    for length, count in enumerate(counts, 1):
        pairs = pairs_of(length, single_root, unambiguous)
        [table] = pairs.tables(pairs.legal_weights(np.zeros((4, len(pairs.contexts)))))
        assert np.exp(table.log_total()) == pytest.approx(count)
        if length == 4:  # every score is a tie
            trees = {heads for heads, _ in derivations(length, single_root, unambiguous)}
            assert sorted(tuple(tree.heads) for tree in table.ranked()) == sorted(trees)


@SYSTEMS
def test_max_and_sums_agree_with_enumeration(single_root, unambiguous):
    for length in range(1, WORDS + 1):
        table, walked = random_case(length, single_root, unambiguous, seed=length)
        assert_agrees(table, walked)
        total, gradient = table.log_total_and_gradient()
        expected = np.zeros_like(gradient)
        for _, score, cells in walked:
            expected[tuple(zip(*cells))] += np.exp(score - total)
        assert gradient == pytest.approx(expected, abs=1e-5)


@SYSTEMS
@pytest.mark.parametrize("scoring", ["local", "offset"])
def test_a_move_is_normalised_among_those_that_are_legal(single_root, unambiguous, scoring):
    length = WORDS
    pairs = pairs_of(length, single_root, unambiguous)
    scores = np.random.default_rng(1).normal(0, 2, (len(pairs.contexts), 6)).astype(np.float32)
    if scoring == "local":
        scores[:, 3:] = 0

    class Encoded:
        def scorers(self, pass_index, earlier):
            return None, lambda contexts: scores

    def score_of(stack, front, legal, move):
        row = scores[pair(stack[-1] if stack else 0, front)].astype(float)
        return row[move] - np.logaddexp.reduce(row[legal]) + row[3 + move]

    [table] = pairs.scored_tables(Encoded(), scoring)
    walked = derivations(length, single_root, unambiguous)
    assert_agrees(table, [(heads, sum(score_of(*step) for step in steps), None) for heads, steps in walked])
    assert (abs(table.log_total()) < 1e-5) == (scoring == "local")


@SYSTEMS
def test_constraints_leave_just_the_derivations_that_meet_them(single_root, unambiguous):
    chance = random.Random(1)
    length = WORDS
    table, walked = random_case(length, single_root, unambiguous, seed=0)
    outcomes = set()
    for _ in range(120 if COMPILED else 25):
        words = chance.sample(range(1, length + 1), chance.choice([0, 0, 1, 2]))
        arcs = [Arc(chance.choice([head for head in range(length + 1) if head != word]), word) for word in words]
        forbidden = [Arc(chance.randint(0, length), chance.randint(1, length)) for _ in range(chance.randint(0, 2))]
        cuts = [0, *sorted(chance.sample(range(1, length), chance.randint(0, 2))), length]
        pieces = [Span(start + 1, end, chance.choice(["any", "root", "none"])) for start, end in zip(cuts, cuts[1:])]  # noqa: RUF007
        spans = [span for span in pieces if chance.random() < 0.6]
        required = [next((arc.head for arc in arcs if arc.dependent == word), -1) for word in range(1, length + 1)]
        constrained = table.with_heads(required).with_spans(spans).without_arcs(forbidden)
        allowed = [
            derivation
            for derivation in walked
            if meets(derivation[0], arcs, spans) and not any(meets(derivation[0], [arc], []) for arc in forbidden)
        ]
        outcomes.add(bool(allowed))
        if allowed:
            assert_agrees(constrained, allowed)
        else:
            assert constrained.best() is None and constrained.log_total() == -np.inf
    assert outcomes == {True, False}
