"""Finds the likeliest readings of a tree's words that break no rule."""

import heapq
from collections.abc import Callable, Collection, Sequence
from itertools import count
from typing import NamedTuple

from nparse.decoding.ud_rules.rules import Breach, Reading, breaches

Options = list[tuple[float, Reading]]  # a word's readings, the cheapest first
# A reading that is twenty times less likely than the best is no help. Then a head moves, where one can.
MOVE_COST = 3.0
_BREACH_COST = 1000.0  # of one that is left
_MOST_STEPS = 60  # then the best partial choice is finished greedily


class Choice(NamedTuple):
    cost: float
    order: int
    readings: list[Reading]
    narrowed: dict[int, Options]
    leaving: frozenset[int]
    is_finished: bool = False


def best_readings(
    heads: Sequence[int],
    readings: list[Reading],
    options_of: Callable[[int], Options],
    may_move: Callable[[int], bool],
    unique: Collection[str],
) -> tuple[list[Reading], frozenset[int]]:
    """Also the words that must leave their heads. A breach that the user's own cells make is left.

    Best-first search: each step takes a breach, and branches on the ways to end it.
    """
    order = count()
    waiting = [Choice(0.0, next(order), readings, {}, frozenset())]

    def endings(choice: Choice, breach: Breach) -> list[Choice]:
        found = []
        for word, passes in breach.ways:
            before = choice.narrowed.get(word) or options_of(word)
            if left := [option for option in before if passes(option[1])]:
                changed = [*choice.readings[:word], left[0][1], *choice.readings[word + 1 :]]
                cost = choice.cost + left[0][0] - before[0][0]
                found.append(Choice(cost, next(order), changed, {**choice.narrowed, word: left}, choice.leaving))
        if breach.movable is not None and may_move(breach.movable):
            leaving = choice.leaving | {breach.movable}
            found.append(Choice(choice.cost + MOVE_COST, next(order), choice.readings, choice.narrowed, leaving))
        return found

    for step in count():
        choice = heapq.heappop(waiting)
        if choice.is_finished:
            break
        found = [endings(choice, breach) for breach in breaches(heads, choice.readings, unique, choice.leaving)]
        finished = choice._replace(cost=choice.cost + _BREACH_COST * len(found), is_finished=True)
        if step >= _MOST_STEPS or not found:
            waiting.clear()
        for each in next(filter(None, found), [finished]):
            heapq.heappush(waiting, each)
    return choice.readings, choice.leaving
