"""Whether a projective tree meets a set of well-formed constraints; and if not, which part of it one does meet."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from nparse.data.sentence import Arc, Span
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.state import NONE
from nparse.transitions.search.evidence import play_first
from nparse.transitions.search.lockstep import Hypothesis
from nparse.transitions.search.rollout import finish_by_oracle
from nparse.transitions.systems.arc_eager import ArcEager

Rule = TypeVar("Rule")
_MOST_TRIALS = 200


def required_heads(length: int, rules: Sequence[Arc | Span]) -> list[int]:
    heads = [NONE] * length
    for arc in rules:
        if isinstance(arc, Arc):
            heads[arc.dependent - 1] = int(arc.head)
    return heads


def has_projective_tree(required: Sequence[int], spans: Sequence[Span], single_root: bool) -> bool:
    """Constrained arc-eager has no dead end, so any run of it finds a tree if there is one."""
    system = ArcEager(single_root)
    item = Hypothesis(system.start(len(required)), 0, system.constraint(required, spans))
    play_first(system, item)
    return item.state.is_tree(single_root)


def is_satisfiable(length: int, rules: Sequence[Arc | Span], single_root: bool) -> bool:
    """By a projective tree."""
    spans = [rule for rule in rules if isinstance(rule, Span)]
    return has_projective_tree(required_heads(length, rules), spans, single_root)


def projective_part(length: int, rules: Sequence[Arc | Span], single_root: bool) -> list[Arc | Span]:
    """As many of the rules as a projective tree meets, short arcs before long ones. The effort is bounded."""
    kept: list[Arc | Span] = []
    pending = [
        sorted(
            rules, key=lambda rule: abs(rule.head - rule.dependent) * bool(rule.head) if isinstance(rule, Arc) else 0
        )
    ]
    for _ in range(_MOST_TRIALS):
        if not pending:
            break
        group = pending.pop()
        if is_satisfiable(length, [*kept, *group], single_root):
            kept += group
        elif len(group) > 1:
            pending += [group[len(group) // 2 :], group[: len(group) // 2]]
    return kept


def smallest_conflict(rules: list[Rule], can_be_met: Callable[[list[Rule]], bool]) -> list[Rule]:
    """Drop ever smaller runs of rules while the rest still conflict. The effort is bounded."""
    size, trials = len(rules), 0
    while size > 1:
        size, start = (size + 1) // 2, 0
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
    """A tree that meets satisfiable constraints, in linear time: arc-eager under them, aiming at `heads`."""
    system = ArcEager(single_root)
    item = Hypothesis(system.start(len(heads)), 0, system.constraint(required, spans), Gold(heads))
    return finish_by_oracle(system, item, with_costs=True)
