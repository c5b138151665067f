"""Finds the likeliest readings of a tree's words that break no rule, in time that is linear in its length."""

import heapq
from collections.abc import Callable, Iterator
from itertools import count
from typing import NamedTuple

from nparse.decoding.ud_rules.rules import Breach, Frame, Reading, breaches, fits_its_tag, is_unruled

Options = list[tuple[float, Reading]]  # a word's readings with their costs, the cheapest first
# A reading that is twenty times less likely than the best is no help. Then a head moves, where one can.
MOVE_COST = 3.0
_BREACH_COST = 1000.0  # of one that is left
_MOST_STEPS = 60  # of best-first search; then the best partial choice is finished greedily
_MOST_SWEEPS = 12  # over the tree, in each of the two greedy stages


class _Ending(NamedTuple):
    """One way to end a breach: the word is left with fewer options or, if `options` is None, leaves its head."""

    cost: float
    word: int
    options: Options | None


class _Choice(NamedTuple):
    """A state of the search. `order` breaks ties between costs."""

    cost: float
    order: int
    readings: list[Reading]
    narrowed: dict[int, Options]  # by word: the options that it has left
    leaving: set[int]
    is_finished: bool = False

    def take(self, ending: _Ending) -> None:
        if ending.options is None:
            self.leaving.add(ending.word)
        else:
            self.narrowed[ending.word] = ending.options
            _, self.readings[ending.word] = ending.options[0]


def best_readings(
    frame: Frame, readings: list[Reading], options_of: Callable[[int], Options], may_move: Callable[[int], bool]
) -> tuple[list[Reading], set[int]]:
    """Return a reading for each word, and the words that must leave their heads.

    A word's options begin with its present reading. A breach that no option or move can end is left.
    """
    search = _Search(frame, options_of, may_move)
    choice = search.best_first(readings)
    search.sweep(choice, search.endings)
    search.sweep(choice, search.last_resorts)
    return choice.readings, choice.leaving


class _Search:
    def __init__(self, frame: Frame, options_of: Callable[[int], Options], may_move: Callable[[int], bool]) -> None:
        self._frame = frame
        self._options_of = options_of
        self._may_move = may_move

    def best_first(self, readings: list[Reading]) -> _Choice:
        """Return the cheapest choice. Each step takes the first breach that can end, and branches on the ways."""
        order = count()
        waiting = [_Choice(0.0, next(order), readings.copy(), {}, set())]
        for _ in range(_MOST_STEPS):
            choice = heapq.heappop(waiting)
            if choice.is_finished:
                return choice
            endings, lasting_breaches = self._first_endings(choice)
            if not endings and not lasting_breaches:
                return choice
            if not endings:
                cost = choice.cost + _BREACH_COST * lasting_breaches
                heapq.heappush(waiting, choice._replace(cost=cost, is_finished=True))
            for ending in endings:
                cost = choice.cost + ending.cost
                branch = _Choice(
                    cost, next(order), choice.readings.copy(), choice.narrowed.copy(), choice.leaving.copy()
                )
                branch.take(ending)
                heapq.heappush(waiting, branch)
        return waiting[0]

    def _first_endings(self, choice: _Choice) -> tuple[list[_Ending], int]:
        """Return the endings of the first breach that has any, and the number of breaches before it."""
        lasting_breaches = 0
        for breach in breaches(self._frame, choice.readings, choice.leaving):
            if endings := list(self.endings(choice, breach)):
                return endings, lasting_breaches
            lasting_breaches += 1
        return [], lasting_breaches

    def sweep(self, choice: _Choice, endings_of: Callable[[_Choice, Breach], Iterator[_Ending]]) -> None:
        """End each breach in its cheapest way, from left to right, and again while that changes anything."""
        for _ in range(_MOST_SWEEPS):
            has_changed = False
            for breach in breaches(self._frame, choice.readings, choice.leaving):
                if endings := list(endings_of(choice, breach)):
                    choice.take(min(endings, key=lambda ending: ending.cost))
                    has_changed = True
            if not has_changed:
                return

    def endings(self, choice: _Choice, breach: Breach) -> Iterator[_Ending]:
        """Yield the ways to end a breach that undo none of the choice's earlier endings."""
        for word, passes in breach.ways:
            options = choice.narrowed.get(word) or self._options_of(word)
            if left := [(cost, reading) for cost, reading in options if passes(reading)]:
                yield _Ending(left[0][0] - options[0][0], word, left)
        if breach.movable is not None and self._may_move(breach.movable):
            yield _Ending(MOVE_COST, breach.movable, None)

    def last_resorts(self, choice: _Choice, breach: Breach) -> Iterator[_Ending]:
        """Yield the ways out of a dead end: readings that ask nothing of other words, even if they were ruled out."""
        for word, passes in breach.ways:
            options = self._options_of(word)
            if left := [(cost, reading) for cost, reading in options if passes(reading) and self._is_safe(reading)]:
                yield _Ending(left[0][0], word, left)

    def _is_safe(self, reading: Reading) -> bool:
        return is_unruled(reading.label, self._frame.unique_labels) and fits_its_tag(reading)
