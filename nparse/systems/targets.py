"""Which trees a system derives, and what to train on where it cannot."""

from collections.abc import Sequence

from nparse.systems.arc_standard import ArcStandard
from nparse.systems.base import System
from nparse.systems.gold import Gold
from nparse.systems.multi_pass import MultiPass
from nparse.systems.rollout import follow_oracle
from nparse.systems.state import NONE
from nparse.trees.checks import is_projective
from nparse.trees.lifting import lift_steps


def prepared_gold(system: System, heads: Sequence[int | None], derivable: bool) -> Gold:
    gold = Gold(heads, derivable)
    system.prepare(gold)
    return gold


def derives(system: System, heads: Sequence[int]) -> bool:
    if system.projective and not is_projective(heads):
        return False
    last = system.stages()[-1]
    return follow_oracle(last, prepared_gold(last, heads, True)) == list(heads)


def closest_tree(system: System, heads: Sequence[int]) -> list[int] | None:
    """A derivable tree with few heads changed: the fewest for a projective system, else the better of two guesses."""
    guide = ArcStandard(system.single_root) if system.projective else system
    guesses = [follow_oracle(guide, prepared_gold(guide, heads, False), True)] if guide.dynamic_oracle else []
    guesses = [guess for guess in guesses if derives(system, guess)]
    if not (guesses and system.projective):
        guesses += next(([lifted] for lifted in lift_steps(heads) if derives(system, lifted)), [])
    return min(guesses, key=lambda guess: sum(a != b for a, b in zip(guess, heads)), default=None)


def pass_gold(
    system: MultiPass, turn: int, heads: Sequence[int], labels: Sequence[str], built: Sequence[int] | None
) -> Gold:
    """The target of one pass: the arcs `built` before it, and the gold arcs whose turn has come or passed."""
    last = turn == len(system.passes) - 1
    turns = [system.turn(label) if head > 0 else len(system.passes) for head, label in zip(heads, labels)]
    target = [head if last or due <= turn else NONE for head, due in zip(heads, turns)]
    expected = [head if due < turn and head > 0 else NONE for head, due in zip(heads, turns)]
    on_gold = NONE not in heads and (built is None or list(built) == expected)
    if built is not None:
        target = [head if given == NONE else given for head, given in zip(target, built)]
    return Gold(target, on_gold)
