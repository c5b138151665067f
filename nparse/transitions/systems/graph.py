"""The graph-based baseline (Dozat and Manning 2017): a tree model that is no transition system."""

from typing import ClassVar

from nparse.errors import NparseError
from nparse.transitions.core.base import System


class Graph:
    """Every arc gets a score, and the best spanning tree is taken. It has no states, no moves and no oracle."""

    config_group = "system"
    has_moves = False
    projective = False
    max_words = 2_000
    supported: ClassVar[dict[str, tuple[str, ...]]] = {
        "oracle": ("none", "teacher"),
        "head": ("biaffine",),
        "decoder": ("greedy",),
    }
    """For each config group that is about moves, the options that it can be trained with. The first is its default."""

    def __init__(self, single_root: bool = True) -> None:
        self.single_root = single_root

    def stages(self) -> tuple[System, ...]:
        """Return its passes of moves over a sentence, which are none."""
        return ()


TreeModel = System | Graph  # what the config group `system` chooses


def lacks_moves(user: str) -> NparseError:
    """Return the error that refuses `user`, such as "a beam", for the graph."""
    return NparseError(f"system=graph makes no moves, so {user} has no meaning for it")


def need_moves(tree_model: TreeModel, user: str) -> System:
    """Return the tree model as the transition system that `user` needs, or raise an NparseError for the graph."""
    if isinstance(tree_model, Graph):
        raise lacks_moves(user)
    return tree_model
