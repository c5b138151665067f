"""Which trees a system derives, and what to train on where it cannot."""

from collections.abc import Sequence
from operator import ne
from typing import NamedTuple

from nparse.data.sentence import Sentence
from nparse.errors import NparseError
from nparse.transitions.core.base import System
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.state import NONE
from nparse.transitions.search.lockstep import Hypothesis
from nparse.transitions.search.rollout import follow_oracle
from nparse.transitions.systems.arc_standard import ArcStandard
from nparse.transitions.systems.graph import Graph, TreeModel
from nparse.trees.checks import check_tree, is_projective
from nparse.trees.lifting import lift_steps


class TreeLimits(NamedTuple):
    """The sentences and trees that a parser can take."""

    single_root: bool
    max_words: int

    @classmethod
    def of(cls, system: TreeModel) -> "TreeLimits":
        """Return the limits of a transition system, or of the graph."""
        return cls(system.single_root, system.max_words)

    def check(self, sentence: Sentence) -> None:
        """Raise an NparseError if the sentence's heads are no tree, or if it is too long."""
        check_tree(sentence, self.single_root)
        if len(sentence) > self.max_words:
            cause = f"it has {len(sentence):,} words, and the system's limit is {self.max_words:,}"
            raise NparseError(f"{sentence.where()}: {cause}")


def known_heads(sentence: Sentence) -> list[int]:
    """Return the sentence's heads, with NONE for each that is not known."""
    return [NONE if head is None else head for head in sentence.heads]


def prepared_gold(system: TreeModel, heads: Sequence[int | None], derivable: bool) -> Gold:
    """Return the heads as a target for the system's oracles. See `Gold` for `derivable`."""
    gold = Gold(heads, derivable)
    if not isinstance(system, Graph):
        system.prepare(gold)
    return gold


def derives(system: TreeModel, heads: Sequence[int]) -> bool:
    """Return whether the system can build this tree. The graph builds any."""
    if isinstance(system, Graph):
        return True
    if system.projective and not is_projective(heads):
        return False
    last = system.stages()[-1]
    return follow_oracle(last, prepared_gold(last, heads, derivable=True)) == list(heads)


def closest_tree(system: TreeModel, heads: Sequence[int]) -> list[int] | None:
    """Return a derivable tree with few heads changed, or None if none is found.

    They are the fewest for a projective system. For another, it is the better of two guesses.
    """
    if isinstance(system, Graph):
        return list(heads)
    guesses = []
    guide = ArcStandard(system.single_root) if system.projective else system
    if guide.dynamic_oracle:
        cheapest = follow_oracle(guide, prepared_gold(guide, heads, derivable=False), with_costs=True)
        if derives(system, cheapest):
            guesses.append(cheapest)
    if guesses and system.projective:
        return guesses[0]
    for lifted in lift_steps(heads):
        if derives(system, lifted):
            guesses.append(lifted)
            break
    return min(guesses, key=lambda guess: sum(map(ne, guess, heads)), default=None)


def start_pass(
    system: System, pass_index: int, gold: Gold, labels: Sequence[str], built: Sequence[int] | None, offset: int
) -> Hypothesis:
    """Return the first state of a pass, with its target. `built` is what the passes before it left."""
    stage = system.stages()[pass_index]
    if len(system.stages()) > 1:
        gold = _pass_gold(system, pass_index, gold, labels, built)
    keeps_built_arcs = stage.constraint(built, ()) if built else None
    return Hypothesis(stage.start(gold.length), offset, keeps_built_arcs, gold)


def _pass_gold(system: System, pass_index: int, gold: Gold, labels: Sequence[str], built: Sequence[int] | None) -> Gold:
    """Return a pass's target: the arcs built so far, and the gold arcs whose turn has come or passed."""
    heads = list(gold.heads[1:])
    turns = system.word_passes(heads, labels)
    if turns is None:
        return gold
    if len(turns) != len(heads) or max(turns) >= len(system.stages()) or min(turns) < 0:
        raise NparseError(f"{type(system).__name__}.word_passes must give each word the index of a pass, not {turns}")
    target = [head if due <= pass_index else NONE for head, due in zip(heads, turns)]
    if built is None:
        return prepared_gold(system.stages()[pass_index], target, gold.derivable)
    due_earlier = [head if due < pass_index else NONE for head, due in zip(heads, turns)]
    on_gold = gold.derivable and list(built) == due_earlier
    kept = [head if given == NONE else given for head, given in zip(target, built)]
    return prepared_gold(system.stages()[pass_index], kept, on_gold)
