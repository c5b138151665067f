"""Checks any transition system by brute force on short sentences."""

import numpy as np

from nparse.errors import NparseError
from nparse.transitions.core.base import System
from nparse.transitions.core.state import NONE
from nparse.transitions.enumerator.constraints import check_constraints
from nparse.transitions.enumerator.oracles import check_oracles
from nparse.transitions.enumerator.report import Report
from nparse.transitions.enumerator.walk import derive_all as derive_all
from nparse.transitions.enumerator.walk import endings
from nparse.transitions.search.lockstep import Hypothesis, LockStep
from nparse.transitions.systems.graph import need_moves
from nparse.trees.checks import is_projective, is_tree

_FEWEST_CHOICES = 50  # a share of fewer says little


def check_system(system: System, max_words: int = 4, min_agreement: float = 0.6, constraints: bool = True) -> Report:
    """Walk every derivation of up to `max_words` words. The system is sound if the report has no problems.

    Every derivation must end in a tree (a projective one, if the system says so). For every such tree, the static
    oracle must derive it, and `is_correct` and an exact `cost` must agree with the true lowest loss in every state.
    An approximate `cost` must agree on the gold path, and in `min_agreement` of the states after a mistake.
    With `constraints`, those that the system enforces must give just the trees that meet them, up to 4 words.
    """
    need_moves(system, "check_system")
    report = Report()
    if not max_words:
        return report
    for stage in system.stages():
        _check_descriptions(stage, max_words, report)
    for length in range(1, max_words + 1):
        found = endings(system, length)
        trees = sorted(heads for heads in found if is_tree(heads, system.single_root))
        report.trees[length], report.derivations[length] = len(trees), sum(found[tree].derivations for tree in trees)
        for heads, ending in sorted(found.items()):
            where = f"{list(heads)} after [{' '.join(ending.path)}]"
            if heads not in trees:
                report.add(f"a dead end at {where}" if NONE in heads else f"no tree: {where}")
            elif system.projective and not is_projective(heads):
                report.add(f"the system is called projective but derives {where}")
        if trees:
            check_oracles(system, length, trees, report)
        if trees and constraints:
            check_constraints(system, length, trees, report)
    share = report.agreement_after_mistake
    if share < min_agreement and report.choices_after_mistake >= _FEWEST_CHOICES:
        verdict = f"after a mistake, the costs pick the best moves in only {share:.0%} of the states"
        report.add(f"{verdict}, as with {report.first_disagreement}")
    return report


def _check_descriptions(system: System, length: int, report: Report) -> None:
    """Run it as training does, on a few sentences with random scores."""
    chance = np.random.default_rng(0)
    try:
        system.check_declarations()
        driver = LockStep(system, [Hypothesis(system.start(length)) for _ in range(20)])
        while count := len(driver.contexts()):
            driver.advance(chance.random((count, len(system.kinds)), np.float32))
    except NparseError as error:
        report.add(str(error))
