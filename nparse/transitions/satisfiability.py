"""Whether a projective tree meets a set of well-formed constraints; and if not, which part of it one does meet."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from nparse.data.sentence import Arc, Span
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.state import NONE, ROOT
from nparse.transitions.search.evidence import play_first
from nparse.transitions.search.lockstep import Hypothesis
from nparse.transitions.search.rollout import finish_by_oracle
from nparse.transitions.systems.arc_eager import ArcEager

Rule = TypeVar("Rule")
_MOST_TRIALS = 200


def required_heads(length: int, rules: Sequence[Arc | Span]) -> list[int]:
    """Return the head that the arcs among `rules` give each of `length` words, or NONE."""
    heads = [NONE] * length
    for arc in rules:
        if isinstance(arc, Arc):
            heads[arc.dependent - 1] = int(arc.head)
    return heads


def has_projective_tree(required: Sequence[int], spans: Sequence[Span], single_root: bool) -> bool:
    """Return whether a projective tree has the `required` heads and keeps the spans.

    Constrained arc-eager has no dead end, so any run of it finds a tree if there is one.
    """
    system = ArcEager(single_root)
    item = Hypothesis(system.start(len(required)), constraint=system.constraint(required, spans))
    play_first(system, item)
    return item.state.is_tree(single_root)


def is_satisfiable(length: int, rules: Sequence[Arc | Span], single_root: bool) -> bool:
    """Return whether a projective tree of `length` words meets all the rules."""
    spans = [rule for rule in rules if isinstance(rule, Span)]
    return has_projective_tree(required_heads(length, rules), spans, single_root)


def projective_part(length: int, rules: Sequence[Arc | Span], single_root: bool) -> list[Arc | Span]:
    """Return rules that a projective tree meets: as many as a bounded effort finds, short arcs before long ones."""
    kept: list[Arc | Span] = []
    pending = [sorted(rules, key=_reach)]
    for _ in range(_MOST_TRIALS):
        if not pending:
            break
        group = pending.pop()
        if is_satisfiable(length, [*kept, *group], single_root):
            kept += group
        elif len(group) > 1:
            middle = len(group) // 2
            pending.append(group[middle:])
            pending.append(group[:middle])  # it is tried first
    return kept


def _reach(rule: Arc | Span) -> int:
    """Return the length of an arc between two words. A span and an arc from the root count as 0."""
    if isinstance(rule, Arc) and rule.head != ROOT:
        return abs(rule.head - rule.dependent)
    return 0


def smallest_conflict(rules: list[Rule], can_be_met: Callable[[list[Rule]], bool]) -> list[Rule]:
    """Return a few of the conflicting `rules` that still conflict.

    It drops ever smaller runs of them, with a bounded effort.
    """
    size = len(rules)
    trials = 0
    while size > 1:
        size = (size + 1) // 2
        start = 0
        while start < len(rules) and trials < _MOST_TRIALS:
            rest = rules[:start] + rules[start + size :]
            trials += 1
            if can_be_met(rest):
                start += size
            else:
                rules = rest
    return rules


def projective_repair(
    heads: Sequence[int], required: Sequence[int], spans: Sequence[Span], single_root: bool
) -> list[int]:
    """Return a tree near `heads` that meets satisfiable constraints. Constrained arc-eager finds it in linear time."""
    system = ArcEager(single_root)
    item = Hypothesis(system.start(len(heads)), constraint=system.constraint(required, spans), gold=Gold(heads))
    return finish_by_oracle(system, item, with_costs=True)
