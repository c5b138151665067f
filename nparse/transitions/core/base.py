"""The interfaces between a transition system, a constraint and the drivers."""

from collections.abc import Sequence
from inspect import isdatadescriptor
from typing import TypeVar

import cython

from nparse.data.sentence import Span
from nparse.errors import NparseError
from nparse.transitions.core.arrays import IntList
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.state import ROOT, State

# The model's vectors are, in order: "no word", the root, one for each flag value, then the words.
FLAG_VALUES = 12
FIRST_WORD_ROW = 2 + FLAG_VALUES
globals().update(FIRST_WORD_ROW=FIRST_WORD_ROW)

Value = TypeVar("Value")


class Move:
    """A candidate: its kind, and the arc that it builds (NONE, NONE if it builds none).

    Neighbouring moves with the same `anchor` share one context. The drivers fill in the model's `score`, the
    oracle's `cost`, and `cell`, which is the place of that score.
    """

    def __init__(self) -> None:
        self.kind = self.head = self.dependent = self.anchor = self.cell = self.cost = 0
        self.score, self.is_detour = 0.0, False


class Moves:
    """The legal moves of one state. The Move objects are reused from step to step."""

    def __init__(self) -> None:
        self.pool: list[Move] = []
        self.count = 0

    def add(
        self, kind: cython.int, head: cython.int = -1, dependent: cython.int = -1, anchor: cython.int = 0
    ) -> cython.void:
        """List a move, by its index in the system's `kinds` and the arc that it builds, if any."""
        if self.count == len(self.pool):
            self.pool.append(Move())
        move: Move = self.pool[self.count]
        move.kind, move.head, move.dependent, move.anchor = kind, head, dependent, anchor
        self.count += 1

    def at(self, index: cython.int) -> Move:
        return self.pool[index]

    def keep(self, index: cython.int, kept: cython.int) -> cython.int:
        """For filtering in order: put move `index` after the `kept` ones so far, and return their new number."""
        self.pool[kept], self.pool[index] = self.pool[index], self.pool[kept]
        return kept + 1

    def to_list(self) -> list[Move]:
        return self.pool[: self.count]


class Context:
    """Takes a move's description and writes it as row numbers of the head's look-up table."""

    def __init__(self, word_slots: cython.int, flag_slots: cython.int) -> None:
        self.rows = IntList()
        self.word_slots, self.flag_slots = word_slots, flag_slots
        self.words = self.flags = self.offset = 0
        self.state: State | None = None  # set if each word comes with its outermost children

    def row_of(self, node: cython.int) -> cython.int:
        return node + 1 if node <= ROOT else FIRST_WORD_ROW + self.offset + node - 1

    def word(self, node: cython.int) -> cython.void:
        """Fill the next word slot with a word, the root or NONE."""
        self._add(node)
        if self.state is not None:
            self._add(self.state.left_child(node))
            self._add(self.state.right_child(node))

    def _add(self, node: cython.int) -> cython.void:
        self.rows.append(self.row_of(node) * self.word_slots + self.words)
        self.words += 1

    def word_if_room(self, node: cython.int) -> cython.void:
        if self.words < self.word_slots:
            self.word(node)

    def flag(self, value: cython.int) -> cython.void:
        """Fill the next flag slot with a number from 0 to 11."""
        if not 0 <= value < FLAG_VALUES:
            raise NparseError(f"a flag must be from 0 to {FLAG_VALUES - 1}, not {value}")
        self.rows.append((2 + value) * self.word_slots + self.flags)
        self.flags += 1

    def amount(self, value: cython.int) -> cython.void:
        """Fill the next flag slot with a distance or count: exact up to 5, then in doubling buckets."""
        bucket: cython.int = 0
        value = abs(value)
        while value > 5 and bucket < 6:
            value = max(value >> 1, 5)
            bucket += 1
        self.flag(min(value, 5) + bucket)

    def close(self) -> cython.void:
        if self.words != self.word_slots or self.flags != self.flag_slots:
            raise NparseError(
                f"describe() gave {self.words} words and {self.flags} flags, "
                f"but the system declares {self.word_slots} and {self.flag_slots}"
            )
        self.words = self.flags = 0


class Constraint:
    """Removes moves, for one sentence. A beam shares it, so what it remembers belongs in the state's notes."""

    is_local = False  # it reads only the nodes on the stack and the buffer's front
    is_sure = True  # it never lets a wrong move through
    allows_detours = False  # among its moves are some that a model can hardly recover from

    def allows(self, state: State, move: Move) -> cython.bint:
        """Whether a tree that meets the constraint can still be reached after `move`."""
        raise NotImplementedError

    def restrict(self, state: State, moves: Moves) -> cython.void:
        """Remove the moves that it does not allow."""
        index: cython.int
        kept: cython.int = 0
        for index in range(moves.count):
            if self.allows(state, moves.at(index)):
                kept = moves.keep(index, kept)
        moves.count = kept

    def update(self, state: State, move: Move) -> cython.void:
        """Called before the system applies `move`."""


class System:
    """Proposes the legal moves of a state and applies one. A state without moves is final.

    A subclass writes `list_moves`, `apply`, and `cost` or `is_correct`. The static oracle takes the first
    correct move, so moves are listed in their canonical order.
    """

    projective = True  # derives projective trees only, so `transform=auto` lifts
    dynamic_oracle = ""  # what `cost` is: "exact", "static-dynamic", "approximate", or "" without one
    builds_tree = True
    has_moves = True  # false only for `graph`
    attached_words_leave = False  # a word takes no dependents once it has a head
    max_words = 10_000
    config_group = "system"
    constructor_settings: dict[str, object] = {"single_root": True}

    def __init__(
        self,
        kinds: Sequence[str] = (),
        single_root: bool = True,
        root_last: bool = False,
        word_slots: int = 7,
        flag_slots: int = 0,
        local: bool = False,
    ) -> None:
        """`kinds` names the kinds of move. With `root_last`, the root starts at the end of the buffer.

        `local` promises that moves read and write only nodes on the stack and at the buffer's front. A subclass may
        give any of these as a class attribute instead.
        """
        self.kinds = tuple(kinds)
        self.single_root, self.root_last, self.local = single_root, root_last, local
        self.word_slots, self.flag_slots = word_slots, flag_slots
        self.shows_children = False
        self._adopt_attributes()

    def _adopt_attributes(self) -> None:
        """Compiled code reads C fields, which a subclass's attributes of the same names only hide."""
        self.kinds = tuple(_declared(self, "kinds", self.kinds))
        self.single_root = _declared(self, "single_root", self.single_root)
        self.root_last = _declared(self, "root_last", self.root_last)
        if not self.shows_children:
            self.local = _declared(self, "local", self.local)
            self.word_slots = _declared(self, "word_slots", self.word_slots)
        self.flag_slots = _declared(self, "flag_slots", self.flag_slots)

    def check_declarations(self) -> None:
        """Called once before the system is used."""
        name = type(self).__name__
        if getattr(self, "kinds", None) is None:
            raise NparseError(f"the constructor of the system {name} must call super().__init__()")
        self._adopt_attributes()
        if not self.kinds:
            raise NparseError(f"the system {name} must name its kinds of move, as `kinds`")
        if not 0 <= self.flag_slots <= self.word_slots or self.word_slots < 1:
            raise NparseError(f"the system {name} needs at least one word slot, and no more flag slots than those")

    def show_children(self) -> None:
        """From now on, each word that `describe` names comes with its leftmost and its rightmost child."""
        self.shows_children, self.word_slots, self.local = True, 3 * self.word_slots, False
        for name, value in (("word_slots", self.word_slots), ("local", False)):
            setattr(self, name, value)  # a subclass's own attribute, which hides the C field

    def start(self, length: cython.int) -> State:
        """The first state of a sentence of `length` words."""
        return State(length, self.root_last)

    def list_moves(self, state: State, moves: Moves) -> cython.void:
        """Call `moves.add` for each legal move."""
        raise NotImplementedError

    def apply(self, state: State, move: Move) -> cython.void:
        """Change the stack and the buffer, and build the move's arc."""
        raise NotImplementedError

    def describe(self, state: State, move: Move, context: Context) -> cython.void:
        """Name the words and flags from which `move` is scored. By default, up to seven words and no flags."""
        context.word_if_room(state.s(0))
        context.word_if_room(state.s(1))
        context.word_if_room(state.s(2))
        context.word_if_room(state.b(0))
        context.word_if_room(state.left_child(state.s(0)))
        context.word_if_room(state.right_child(state.s(0)))
        context.word_if_room(state.left_child(state.b(0)) if self.root_last else state.right_child(state.s(1)))

    def prepare(self, gold: Gold) -> None:
        """Called once for each gold tree, before any oracle sees it."""

    def is_correct(self, state: State, gold: Gold, move: Move) -> cython.bint:
        """The non-deterministic oracle: does the gold tree, reachable now, stay reachable?"""
        return self.cost(state, gold, move) == 0

    def cost(self, state: State, gold: Gold, move: Move) -> cython.int:
        """The dynamic oracle: by how much `move` raises the lowest reachable loss.

        After a mistake, all the costs of a state may be too high by the same amount.
        """
        raise NotImplementedError(f"{type(self).__name__} has no dynamic oracle")

    def steering_cost(self, state: State, required: Gold, move: Move) -> cython.int:
        """Constrained parsing takes the moves that this rates lowest, where nothing enforces the `required` arcs."""
        return self.cost(state, required, move) if self.dynamic_oracle in ("exact", "approximate") else 0

    def is_detour(self, state: State, gold: Gold, move: Move) -> cython.bint:
        """Whether a correct move is to be taught only where all correct moves are detours."""
        return False

    def may_explore(self, state: State, gold: Gold, move: Move) -> cython.bint:
        """Whether training may follow `move` although it is wrong."""
        return True

    def may_attach_to_root(self, state: State) -> cython.bint:
        """The single-root rule of systems whose root is on the stack: only the last word left takes it."""
        return not self.single_root or (state.depth == 2 and state.words_left() == 0)

    def stages(self) -> Sequence["System"]:
        """The passes over a sentence. Each has its own classifier and keeps the arcs of those before it."""
        return [self]

    def word_passes(self, heads: Sequence[int], labels: Sequence[str]) -> Sequence[int] | None:
        """For each word of a gold tree, the pass in which it is to get its head, counted from 0.

        A pass's oracle then sees the arcs built so far and those that are due. With None, it sees the whole tree.
        """
        return None

    def constraint(self, required: Sequence[int], spans: Sequence[Span]) -> Constraint | None:
        """What enforces `required` heads (NONE: free) and spans exactly, or None if the system cannot.

        A projective system is given only what some projective tree meets. Whatever is not enforced is repaired.
        """
        return None

    def pass_constraint(
        self, turn: int, built: Sequence[int] | None, required: Sequence[int], spans: Sequence[Span]
    ) -> Constraint | None:
        """The same for one pass. A later pass also keeps the heads that were `built` before it."""
        return self.constraint(required, spans) if built is None else self.stages()[turn].constraint(built, ())

    def move_name(self, move: Move) -> str:
        """What `nparse trace` calls the move."""
        return self.kinds[move.kind]


def is_enumerated(system: System) -> bool:
    """Whether the tests check this very class by enumeration. It says so itself, and a subclass does not inherit it."""
    return "_is_enumerated" in vars(type(system))


def _declared(system: System, name: str, otherwise: Value) -> Value:
    attribute = getattr(type(system), name, None)
    return otherwise if attribute is None or isdatadescriptor(attribute) else attribute
