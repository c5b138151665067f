"""The names of the bottom-up family and of arc-hybrid, each of which picks the class that suits its settings."""

from collections.abc import Sequence

from nparse.transitions.core.base import System
from nparse.transitions.core.reductions import Reductions
from nparse.transitions.systems.arc_hybrid import ArcHybrid
from nparse.transitions.systems.arc_standard import ArcStandard
from nparse.transitions.systems.bottom_up import BottomUp, attardi_reductions
from nparse.transitions.systems.unambiguous import Unambiguous
from nparse.transitions.systems.unambiguous_hybrid import UnambiguousHybrid


def bottom_up(reductions: Sequence[str], unambiguous: bool = False, single_root: bool = True) -> System:
    """Return the bottom-up system with these arcs.

    Args:
        reductions: The arcs that it can build between places on the stack, counted from the top. `la21` makes the top
            word the head of the second, and `ra31` makes the third the head of the top one.
        unambiguous: Each tree has exactly one derivation.
    """
    if unambiguous:
        return Unambiguous(reductions, single_root)
    if set(Reductions(reductions).names) == {"la21", "ra21"}:
        return ArcStandard(single_root)
    return BottomUp(reductions, single_root)


def attardi(depth: int = 3, unambiguous: bool = False, single_root: bool = True) -> System:
    """Return the bottom-up system that links the top of the stack with the words below it.

    Args:
        depth: An arc may reach down to this place on the stack. 2 gives arc-standard.
    """
    return bottom_up(attardi_reductions(depth), unambiguous, single_root)


def arc_standard(unambiguous: bool = False, single_root: bool = True) -> System:
    return attardi(2, unambiguous, single_root)


def arc_hybrid(unambiguous: bool = False, single_root: bool = True) -> System:
    """Return arc-hybrid, or its form in which a word takes its head on the left as early as it can."""
    return UnambiguousHybrid(single_root) if unambiguous else ArcHybrid(single_root)
