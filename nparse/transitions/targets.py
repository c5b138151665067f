"""Which trees a system derives, and what to train on where it cannot."""

from collections.abc import Sequence
from typing import NamedTuple

from nparse.data.sentence import Sentence
from nparse.errors import NparseError
from nparse.transitions.core.base import System
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.state import NONE
from nparse.transitions.search.lockstep import Hypothesis
from nparse.transitions.search.rollout import follow_oracle
from nparse.transitions.systems.arc_standard import ArcStandard
from nparse.trees.checks import check_tree, is_projective
from nparse.trees.lifting import lift_steps


class TreeLimits(NamedTuple):
    """The sentences and trees that a parser can take."""

    single_root: bool
    max_words: int

    @classmethod
    def of(cls, system: System) -> "TreeLimits":
        return cls(system.single_root, system.max_words)

    def check(self, sentence: Sentence) -> None:
        check_tree(sentence, self.single_root)
        if len(sentence) > self.max_words:
            cause = f"it has {len(sentence):,} words, and the system's limit is {self.max_words:,}"
            raise NparseError(f"{sentence.where()}: {cause}")


def known_heads(sentence: Sentence) -> list[int]:
    """NONE stands for a head that is not known."""
    return [NONE if head is None else head for head in sentence.heads]


def prepared_gold(system: System, heads: Sequence[int | None], derivable: bool) -> Gold:
    gold = Gold(heads, derivable)
    system.prepare(gold)
    return gold


def derives(system: System, heads: Sequence[int]) -> bool:
    if not system.has_moves:
        return True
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


def start_pass(
    system: System, pass_index: int, gold: Gold, labels: Sequence[str], built: Sequence[int] | None, offset: int
) -> Hypothesis:
    """The first state of a pass, with its target. `built` is what the passes before it left."""
    stage = system.stages()[pass_index]
    if len(system.stages()) > 1:
        gold = _pass_gold(system, pass_index, gold, labels, built)
    return Hypothesis(stage.start(gold.length), offset, stage.constraint(built, ()) if built else None, gold)


def _pass_gold(system: System, pass_index: int, gold: Gold, labels: Sequence[str], built: Sequence[int] | None) -> Gold:
    """The arcs built so far, and the gold arcs whose turn has come or passed."""
    heads = list(gold.heads[1:])
    turns = system.word_passes(heads, labels)
    if turns is None:
        return gold
    if len(turns) != len(heads) or max(turns) >= len(system.stages()) or min(turns) < 0:
        raise NparseError(f"{type(system).__name__}.word_passes must give each word the index of a pass, not {turns}")
    target = [head if due <= pass_index else NONE for head, due in zip(heads, turns)]
    if built is None:
        return prepared_gold(system.stages()[pass_index], target, gold.derivable)
    on_gold = gold.derivable and list(built) == [head if due < pass_index else NONE for head, due in zip(heads, turns)]
    kept = [head if given == NONE else given for head, given in zip(target, built)]
    return prepared_gold(system.stages()[pass_index], kept, on_gold)
