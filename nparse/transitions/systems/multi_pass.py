"""Multi-pass parsing (Nivre, "Storage in Deterministic Dependency Parsing") on arc-eager.

An early pass builds the arcs of its relations and leaves the other words without a head. The last pass is ordinary
arc-eager with those arcs required. A word popped without a head can always be attached to an end of the arc that
later covers it, so whatever an early pass builds extends to a tree.
"""

from collections.abc import Sequence

import cython

from nparse.data.sentence import Span
from nparse.errors import NparseError
from nparse.transitions.constraints.required import RequiredArcs
from nparse.transitions.core.base import Constraint, Move, Moves, System
from nparse.transitions.core.eager_moves import REDUCE, RIGHT, SHIFT
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.state import NONE, ROOT, State
from nparse.transitions.satisfiability import has_projective_tree
from nparse.transitions.systems.arc_eager import ArcEager
from nparse.trees.labels import base_relation
from nparse.trees.postponing import PostponeRule, park

POSTPONE = cython.declare(cython.int, 4)
_MAX_WORDS_TO_TRY = 300


def _merged(heads: Sequence[int], more_heads: Sequence[int]) -> list[int]:
    """Return the heads that either list gives. NONE is below every head."""
    return list(map(max, heads, more_heads))


@cython.cclass
class EarlyPass(ArcEager):
    """Arc-eager with one more move, `postpone`, which pops a word without giving it a head.

    Its loss counts the arcs of its turn that are missing, and every other arc that it builds.
    """

    _is_enumerated = True
    builds_tree = False

    def __init__(self) -> None:
        ArcEager.__init__(self, single_root=False)
        self.kinds += ("postpone",)

    @cython.ccall
    def list_moves(self, state: State, moves: Moves) -> cython.void:
        headless: cython.bint = state.depth > 0 and state.heads[state.s(0)] == NONE
        if not (headless and state.b(0) == ROOT):  # the root is the last pass's to give
            ArcEager.list_moves(self, state, moves)
        if headless:
            moves.add(POSTPONE)

    @cython.ccall
    def cost(self, state: State, gold: Gold, move: Move) -> cython.int:
        cost: cython.int = self._arcs_lost(state, gold, move)
        if move.kind == POSTPONE and state.in_buffer(gold.heads[state.s(0)]):
            cost += 1
        if move.dependent != NONE and gold.heads[move.dependent] != move.head:
            cost += 1
        return cost

    def constraint(self, required: Sequence[int], spans: Sequence[Span]) -> Constraint | None:
        return EarlierArcs(required, single_root=False)


@cython.cclass
class EarlierArcs(RequiredArcs):
    """Keeps the arcs of earlier passes. A headless word can always be popped, so there is no dead end."""

    @cython.ccall
    def allows(self, state: State, move: Move) -> cython.bint:
        if move.kind == SHIFT:
            return self.may_push(state) and not ROOT < self.heads[state.b(0)] < state.b(0)
        if move.kind == RIGHT:
            return self.may_push(state) and self.permits(move.head, move.dependent)
        return self.may_pop(state) and (move.kind == REDUCE or self.permits(move.head, state.s(0)))


@cython.cclass
class LeavesRoom(EarlierArcs):
    """In an early pass, allows a new arc only if the last pass can still meet the constraints with it."""

    is_local = False
    wanted: list  # the heads that are built or required
    spans: object
    tree_has_one_root: cython.bint

    def __init__(self, built: Sequence[int], required: Sequence[int], spans: Sequence[Span], single_root: bool) -> None:
        EarlierArcs.__init__(self, built, single_root=False)
        self.wanted = _merged(built, required)
        self.spans = spans
        self.tree_has_one_root = single_root

    @cython.ccall
    def allows(self, state: State, move: Move) -> cython.bint:
        if not EarlierArcs.allows(self, state, move):
            return False
        if move.dependent == NONE:
            return True
        if self.wanted[move.dependent - 1] != NONE:
            return self.wanted[move.dependent - 1] == move.head
        if self.length > _MAX_WORDS_TO_TRY:  # each try reads the whole sentence, so the last pass does the work
            return False
        heads = _merged(self.wanted, state.head_list())
        heads[move.dependent - 1] = move.head
        return has_projective_tree(heads, self.spans, self.tree_has_one_root)  # type: ignore[arg-type]


class MultiPass(System):
    """`system=multi_pass`: runs arc-eager several times, and builds some of the relations in each pass.

    Args:
        passes: The relations of each pass but the last, which takes the rest. `*` stands for every other relation.
        defer_fronted: Whether fronted words, as `transform=postponed` finds them, wait for the last pass in any case.
        single_root: Whether the root takes exactly one dependent.

    Raises:
        NparseError: A relation is named twice.
    """

    dynamic_oracle = "approximate"

    def __init__(self, passes: Sequence[Sequence[str]], defer_fronted: bool = False, single_root: bool = True) -> None:
        System.__init__(self, (), single_root)
        relations = [relation for turn in passes for relation in turn]
        if len(set(relations)) < len(relations):
            raise NparseError(f"system.passes names {max(relations, key=relations.count)!r} twice")
        self.turn_of = {relation: turn for turn, relations in enumerate(passes) for relation in relations}
        self.passes = [*(EarlyPass() for _ in passes), ArcEager(single_root)]
        self.defer_fronted = defer_fronted
        self.rule = PostponeRule()

    def stages(self) -> Sequence[System]:
        return self.passes

    def constraint(self, required: Sequence[int], spans: Sequence[Span]) -> Constraint | None:
        return self.pass_constraint(0, None, required, spans)

    def pass_constraint(
        self, turn: int, built: Sequence[int] | None, required: Sequence[int], spans: Sequence[Span]
    ) -> Constraint | None:
        built = built or [NONE] * len(required)
        if turn == len(self.passes) - 1:
            return self.passes[turn].constraint(_merged(built, required), spans)
        return LeavesRoom(built, required, spans, self.single_root)

    def pass_labels(self) -> list[str]:
        """Return a relation that no pass names, and then one relation of each early pass that has any."""
        relation_of = {turn: relation for relation, turn in self.turn_of.items()}
        return ["", *relation_of.values()]

    def word_passes(self, heads: Sequence[int], labels: Sequence[str]) -> list[int]:
        last = len(self.passes) - 1
        turns = [self._turn_of_label(label) if head > ROOT else last for head, label in zip(heads, labels)]
        if self.defer_fronted and NONE not in heads:
            _, parked = park(heads, labels, self.rule)
            for word in parked:
                turns[word - 1] = last
        return turns

    def _turn_of_label(self, label: str) -> int:
        for name in (label, base_relation(label), "*"):
            if name in self.turn_of:
                return self.turn_of[name]
        return len(self.passes) - 1
