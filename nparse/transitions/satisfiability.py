"""Whether any projective tree meets a set of well-formed constraints and, if none does, which of them conflict."""

from collections.abc import Sequence

from nparse.data.sentence import Arc, Span
from nparse.transitions.core.state import NONE
from nparse.transitions.search.evidence import play_first
from nparse.transitions.search.lockstep import Hypothesis
from nparse.transitions.systems.arc_eager import ArcEager


def required_heads(length: int, arcs: Sequence[Arc | Span]) -> list[int]:
    heads = [NONE] * length
    for arc in arcs:
        if isinstance(arc, Arc):
            heads[arc.dependent - 1] = int(arc.head)
    return heads


def is_satisfiable(length: int, rules: Sequence[Arc | Span], single_root: bool) -> bool:
    """Constrained arc-eager has no dead end, so any run of it finds a tree if there is one."""
    system = ArcEager(single_root)
    spans = [rule for rule in rules if isinstance(rule, Span)]
    item = Hypothesis(system.start(length), 0, system.constraint(required_heads(length, rules), spans))
    play_first(system, item)
    return item.state.is_tree(single_root)


def smallest_conflict(length: int, rules: list[Arc | Span], single_root: bool) -> list[Arc | Span]:
    """Drop ever smaller runs of rules while the rest still conflict. The effort is bounded."""
    size, trials = len(rules), 0
    while size > 1:
        size, start = (size + 1) // 2, 0
        while start < len(rules) and trials < 200:
            rest = rules[:start] + rules[start + size :]
            trials += 1
            if is_satisfiable(length, rest, single_root):
                start += size
            else:
                rules = rest
    return rules
