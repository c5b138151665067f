"""Checks any transition system by brute force on short sentences."""

import numpy as np

from nparse.errors import NparseError
from nparse.transitions.core.base import System
from nparse.transitions.core.state import NONE
from nparse.transitions.enumerator.constraints import check_constraints
from nparse.transitions.enumerator.oracles import check_oracles
from nparse.transitions.enumerator.report import Report
from nparse.transitions.enumerator.walk import Heads, endings
from nparse.transitions.enumerator.walk import derive_all as derive_all
from nparse.transitions.search.lockstep import Hypothesis, LockStep
from nparse.transitions.systems.graph import need_moves
from nparse.trees.checks import is_projective, is_tree

_FEWEST_CHOICES = 50  # a share of fewer says little


def check_system(system: System, max_words: int = 4, min_agreement: float = 0.6, constraints: bool = True) -> Report:
    """Test a transition system by walking all its derivations on short sentences.

    Every derivation must end in a tree, and in a projective one if the system says so. The static oracle must derive
    every such tree. `is_correct` and an exact `cost` must agree with the true lowest loss in every state, and an
    approximate `cost` must agree with it on the gold path.

    Args:
        system: The system to test.
        max_words: The length of the longest sentence. The time grows exponentially with it.
        min_agreement: The share of the states after a mistake in which an approximate `cost` must pick the best moves.
        constraints: Whether to test, on up to 4 words, that the constraints which the system enforces give just the
            trees that meet them.

    Returns:
        A report. The system is sound if its `problems` are empty.

    Raises:
        NparseError: The system has no moves, as `system=graph`, or a derivation never ends.
    """
    need_moves(system, "check_system")
    report = Report()
    if not max_words:
        return report
    for stage in system.stages():
        _check_descriptions(stage, max_words, report)
    for length in range(1, max_words + 1):
        trees = _check_endings(system, length, report)
        if trees:
            check_oracles(system, length, trees, report)
        if trees and constraints:
            check_constraints(system, length, trees, report)
    share = report.agreement_after_mistake
    if share < min_agreement and report.choices_after_mistake >= _FEWEST_CHOICES:
        verdict = f"after a mistake, the costs pick the best moves in only {share:.0%} of the states"
        report.add(f"{verdict}, as with {report.first_disagreement}")
    return report


def _check_endings(system: System, length: int, report: Report) -> list[Heads]:
    """Report the derivations that do not end in a tree of the promised kind, and return the trees."""
    ending_of = endings(system, length)
    trees = sorted(heads for heads in ending_of if is_tree(heads, system.single_root))
    report.trees[length] = len(trees)
    report.derivations[length] = sum(ending_of[tree].derivations for tree in trees)
    for heads, ending in sorted(ending_of.items()):
        where = f"{list(heads)} after [{' '.join(ending.path)}]"
        if heads not in trees:
            report.add(f"a dead end at {where}" if NONE in heads else f"no tree: {where}")
        elif system.projective and not is_projective(heads):
            report.add(f"the system is called projective but derives {where}")
    return trees


def _check_descriptions(system: System, length: int, report: Report) -> None:
    """Report the errors that the system raises on a few sentences with random scores, as it would in training."""
    chance = np.random.default_rng(0)
    try:
        system.check_declarations()
        driver = LockStep(system, [Hypothesis(system.start(length)) for _ in range(20)])
        while count := len(driver.contexts()):
            driver.advance(chance.random((count, len(system.kinds)), np.float32))
    except NparseError as error:
        report.add(str(error))
