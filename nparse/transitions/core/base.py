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
_FIRST_FLAG_ROW = cython.declare(cython.int, 2)
FLAG_VALUES = 12
FIRST_WORD_ROW = _FIRST_FLAG_ROW + FLAG_VALUES
globals().update(FIRST_WORD_ROW=FIRST_WORD_ROW)

Value = TypeVar("Value")


class Move:
    """One legal move of a state. `Moves.add` makes them, and reuses them at the next step, so do not keep one.

    Attributes:
        kind: Its index in the system's `kinds`.
        head: The head of the arc that it builds, or NONE if it builds none.
        dependent: The dependent of that arc, or NONE.
        anchor: A number of the system's choosing. Neighbouring moves with the same anchor share one context.
        score: The model's score, which the search fills in.
        cost: The oracle's verdict, which training fills in. It is 0 for a correct move.
        cell: Where its score is in the head's output, which the search fills in.
    """

    def __init__(self) -> None:
        self.kind = 0
        self.head = 0
        self.dependent = 0
        self.anchor = 0
        self.cell = 0
        self.cost = 0
        self.score = 0.0
        self.is_detour = False


class Moves:
    """The legal moves of one state, which `System.list_moves` fills.

    Attributes:
        count: How many moves are listed.
    """

    def __init__(self) -> None:
        self.pool: list[Move] = []
        self.count = 0

    def add(
        self, kind: cython.int, head: cython.int = -1, dependent: cython.int = -1, anchor: cython.int = 0
    ) -> cython.void:
        """List a legal move.

        Args:
            kind: Its index in the system's `kinds`.
            head: The head of the arc that it builds. Leave it out, with `dependent`, if it builds none.
            dependent: The dependent of that arc.
            anchor: A move whose anchor differs from that of the move before it gets a context of its own.
        """
        if self.count == len(self.pool):
            self.pool.append(Move())
        move: Move = self.pool[self.count]
        move.kind = kind
        move.head = head
        move.dependent = dependent
        move.anchor = anchor
        self.count += 1

    def at(self, index: cython.int) -> Move:
        """Return the move at `index`, which must be below `count`."""
        return self.pool[index]

    def keep(self, index: cython.int, kept: cython.int) -> cython.int:
        """Put the move at `index` after the `kept` moves that a filter has passed, and return their new number."""
        self.pool[kept], self.pool[index] = self.pool[index], self.pool[kept]
        return kept + 1

    def to_list(self) -> list[Move]:
        """Return the moves, in the order in which they were listed."""
        return self.pool[: self.count]


class Context:
    """Takes the words and flags from which a move is scored. `System.describe` is given one.

    The system must fill exactly its `word_slots` and its `flag_slots`, or the search raises an NparseError.

    Attributes:
        rows: What has been filled in, as row numbers of the head's look-up table. That has a row for each pair of a
            vector and a slot.
    """

    def __init__(self, word_slots: cython.int, flag_slots: cython.int) -> None:
        self.rows = IntList()
        self.word_slots = word_slots
        self.flag_slots = flag_slots
        self.words = 0  # the word slots that are filled so far
        self.flags = 0
        self.offset = 0  # the number of words before the sentence in its batch
        self.state: State | None = None  # set if each word comes with its outermost children

    def row_of(self, node: cython.int) -> cython.int:
        """Return the row of a word, the root or NONE among the model's vectors."""
        return node + 1 if node <= ROOT else FIRST_WORD_ROW + self.offset + node - 1

    def word(self, node: cython.int) -> cython.void:
        """Fill the next word slot with `node`, which is a word, ROOT or NONE."""
        self._add(node)
        if self.state is not None:
            self._add(self.state.left_child(node))
            self._add(self.state.right_child(node))

    def _add(self, node: cython.int) -> cython.void:
        self.rows.append(self.row_of(node) * self.word_slots + self.words)
        self.words += 1

    def word_if_room(self, node: cython.int) -> cython.void:
        """Fill the next word slot, if there is one."""
        if self.words < self.word_slots:
            self.word(node)

    def flag(self, value: cython.int) -> cython.void:
        """Fill the next flag slot with `value`.

        Raises:
            NparseError: The value is not from 0 to 11.
        """
        if not 0 <= value < FLAG_VALUES:
            raise NparseError(f"a flag must be from 0 to {FLAG_VALUES - 1}, not {value}")
        self.rows.append((_FIRST_FLAG_ROW + value) * self.word_slots + self.flags)
        self.flags += 1

    def amount(self, value: cython.int) -> cython.void:
        """Fill the next flag slot with a distance or a count, of any size. Its sign is dropped.

        Values up to 5 are told apart. Larger ones share a flag: 6 to 11, 12 to 23, and so on up to 192 or more.
        """
        halvings: cython.int = 0
        value = abs(value)
        while value > 5 and halvings < 6:
            value = max(value >> 1, 5)
            halvings += 1
        self.flag(min(value, 5) + halvings)

    def close(self) -> cython.void:
        """End one move's description, and check that it has filled all the slots."""
        if self.words != self.word_slots or self.flags != self.flag_slots:
            raise NparseError(
                f"describe() gave {self.words} words and {self.flags} flags, "
                f"but the system declares {self.word_slots} and {self.flag_slots}"
            )
        self.words = 0
        self.flags = 0


class Constraint:
    """Removes the moves that would break one sentence's constraints. `System.constraint` returns one.

    A subclass writes `allows`. All the analyses of a beam share one constraint, so what it must remember about a
    derivation belongs in the state's notes.

    Attributes:
        is_local: Whether it reads only the nodes on the stack and the buffer's front. A beam then copies less.
        is_sure: Whether it never lets a wrong move through.
        allows_detours: Whether it allows some moves that a model can hardly recover from. The system's
            `steering_cost` then chooses among its moves.
    """

    is_local = False
    is_sure = True
    allows_detours = False

    def allows(self, state: State, move: Move) -> cython.bint:
        """Return whether a tree that meets the constraints can still be reached after the legal `move` in `state`."""
        raise NotImplementedError

    def restrict(self, state: State, moves: Moves) -> cython.void:
        """Remove from `moves`, the legal moves of `state`, those that `allows` refuses. The others keep their order."""
        index: cython.int
        kept: cython.int = 0
        for index in range(moves.count):
            if self.allows(state, moves.at(index)):
                kept = moves.keep(index, kept)
        moves.count = kept

    def update(self, state: State, move: Move) -> cython.void:
        """Take note of a move, just before the system applies it to `state`. By default it does nothing."""


class System:
    """A transition system: it lists the legal moves of a state, and applies one. A state without moves is final.

    A subclass writes `list_moves`, `apply`, and `cost` or `is_correct`. `@nparse.register("name")` offers it as
    `system=name`, and `nparse.check_system` tests it.

    Attributes:
        projective: Whether it derives only projective trees. `transform=auto` then lifts the others.
        dynamic_oracle: What `cost` is: "exact", "static-dynamic" or "approximate". It is "" if there is none.
        builds_tree: Whether a final state is a whole tree. Only an early pass sets it to False.
        has_moves: False only for `system=graph`.
        attached_words_leave: Whether a word takes no more dependents once it has a head.
        max_words: The length of the longest sentence that it takes.
    """

    projective = True
    dynamic_oracle = ""
    builds_tree = True
    has_moves = True
    attached_words_leave = False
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
        """A subclass may give any of these arguments as a class attribute instead.

        Args:
            kinds: The name of each kind of move. The head has a score for each.
            single_root: Whether the root takes exactly one dependent.
            root_last: Whether the root starts at the end of the buffer. Otherwise it starts on the stack.
            word_slots: How many words `describe` names.
            flag_slots: How many flags `describe` gives. They may not outnumber the word slots.
            local: A promise that moves read and write only the nodes on the stack and the buffer's front. That makes a
                beam faster.
        """
        self.kinds = tuple(kinds)
        self.single_root = single_root
        self.root_last = root_last
        self.local = local
        self.word_slots = word_slots
        self.flag_slots = flag_slots
        self.shows_children = False
        self._adopt_attributes()

    def _adopt_attributes(self) -> None:
        """Copy a subclass's attributes into the C fields of the same names, which are what compiled code reads."""
        self.kinds = tuple(_declared(self, "kinds", self.kinds))
        self.single_root = _declared(self, "single_root", self.single_root)
        self.root_last = _declared(self, "root_last", self.root_last)
        if not self.shows_children:
            self.local = _declared(self, "local", self.local)
            self.word_slots = _declared(self, "word_slots", self.word_slots)
        self.flag_slots = _declared(self, "flag_slots", self.flag_slots)

    def check_declarations(self) -> None:
        """Check what the constructor and the class attributes declare. It is called once, before the system is used.

        Raises:
            NparseError: The base constructor was not called, there are no `kinds`, or the numbers of slots do not fit.
        """
        name = type(self).__name__
        if getattr(self, "kinds", None) is None:
            raise NparseError(f"the constructor of the system {name} must call super().__init__()")
        self._adopt_attributes()
        if not self.kinds:
            raise NparseError(f"the system {name} must name its kinds of move, as `kinds`")
        if not 0 <= self.flag_slots <= self.word_slots or self.word_slots < 1:
            raise NparseError(f"the system {name} needs at least one word slot, and no more flag slots than those")

    def show_children(self) -> None:
        """From now on, give each word that `describe` names together with its leftmost and its rightmost child."""
        self.shows_children = True
        self.word_slots = 3 * self.word_slots
        self.local = False
        # Compiled, those lines set the C fields. A subclass's own attributes of these names must follow.
        for name, value in (("word_slots", self.word_slots), ("local", False)):
            setattr(self, name, value)

    def start(self, length: cython.int) -> State:
        """Return the first state of a sentence of `length` words."""
        return State(length, self.root_last)

    def list_moves(self, state: State, moves: Moves) -> cython.void:
        """Call `moves.add` for each move that is legal in `state`.

        The order matters: the static oracle takes the first correct move.
        """
        raise NotImplementedError

    def apply(self, state: State, move: Move) -> cython.void:
        """Make a move that `list_moves` gave: change the stack and the buffer of `state`, and build the move's arc."""
        raise NotImplementedError

    def describe(self, state: State, move: Move, context: Context) -> cython.void:
        """Give `context` the words and the flags from which `move` is scored in `state`.

        Call `context.word` `word_slots` times, and `context.flag` or `context.amount` `flag_slots` times. Of
        neighbouring moves with one anchor, only the first is described.

        By default it names up to seven words: the top three of the stack, the buffer's front, and three outermost
        children. It gives no flags.
        """
        top: cython.int = state.s(0)
        second: cython.int = state.s(1)
        front: cython.int = state.b(0)
        context.word_if_room(top)
        context.word_if_room(second)
        context.word_if_room(state.s(2))
        context.word_if_room(front)
        context.word_if_room(state.left_child(top))
        context.word_if_room(state.right_child(top))
        context.word_if_room(state.left_child(front) if self.root_last else state.right_child(second))

    def prepare(self, gold: Gold) -> None:
        """Work out what the oracle needs to know about a gold tree, and keep it in `gold.memory` or `gold.order`.

        It is called once for each tree, before any oracle sees it. By default it does nothing.
        """

    def is_correct(self, state: State, gold: Gold, move: Move) -> cython.bint:
        """Return whether the tree `gold` can still be reached after `move`: the non-deterministic oracle.

        It is asked only about a `state` from which that tree can be reached. By default, a move is correct if its
        `cost` is 0.
        """
        return self.cost(state, gold, move) == 0

    def cost(self, state: State, gold: Gold, move: Move) -> cython.int:
        """Return by how much `move` raises the lowest loss that can be reached from `state`: the dynamic oracle.

        The loss is the number of words that end with another head than `gold` gives them. After a mistake, all the
        costs of a state may be too high by the same amount. A system that writes this also sets `dynamic_oracle`.

        Raises:
            NotImplementedError: The system has no dynamic oracle.
        """
        raise NotImplementedError(f"{type(self).__name__} has no dynamic oracle")

    def steering_cost(self, state: State, required: Gold, move: Move) -> cython.int:
        """Return how far `move` in `state` leads away from the arcs that `required` holds.

        Where no `constraint` enforces those arcs, parsing chooses among the moves that this rates lowest. By default it
        is `cost` if that is exact or approximate, and otherwise 0.
        """
        return self.cost(state, required, move) if self.dynamic_oracle in ("exact", "approximate") else 0

    def is_detour(self, state: State, gold: Gold, move: Move) -> cython.bint:
        """Return whether a correct move is a roundabout way to the tree `gold`. By default none is.

        Training teaches such a move only in a state whose correct moves are all detours.
        """
        return False

    def may_explore(self, state: State, gold: Gold, move: Move) -> cython.bint:
        """Return whether training may follow `move` although it is wrong for `gold`. By default it may follow any."""
        return True

    def may_attach_to_root(self, state: State) -> cython.bint:
        """Return whether the root may take a dependent in `state`, for a system whose root is on the stack.

        With `single_root`, it may take only the last word that is left.
        """
        return not self.single_root or (state.depth == 2 and state.words_left() == 0)

    def stages(self) -> Sequence["System"]:
        """Return the systems that run over a sentence, one pass after another. By default it is this one alone.

        Each has its own head, and keeps the arcs of the passes before it.
        """
        return [self]

    def word_passes(self, heads: Sequence[int], labels: Sequence[str]) -> Sequence[int] | None:
        """Return, for each word of a gold tree, the index of the pass that is to give it its head.

        A pass's oracle then sees the arcs built so far and those that are due.

        Args:
            heads: The gold head of each word, or NONE where it is not known.
            labels: The gold relation of each word.

        Returns:
            An index into `stages()` for each word. With None, the default, each pass's oracle sees the whole tree.
        """
        return None

    def constraint(self, required: Sequence[int], spans: Sequence[Span]) -> Constraint | None:
        """Return a `Constraint` that enforces one sentence's arcs and spans in the search.

        A projective system is given only what some projective tree meets.

        Args:
            required: The head that each word must get, or NONE if it is free.
            spans: The stretches of words that must each be a subtree.

        Returns:
            The constraint, or None if the system cannot enforce these. The search is then only steered towards them,
            and the tree is repaired afterwards. That is the default.
        """
        return None

    def pass_constraint(
        self, turn: int, built: Sequence[int] | None, required: Sequence[int], spans: Sequence[Span]
    ) -> Constraint | None:
        """Return the constraint of one pass, or None as `constraint` does.

        By default, the first pass enforces `required` and `spans`, and a later one only keeps what was `built`.

        Args:
            turn: The index of the pass in `stages()`.
            built: The heads that the earlier passes gave, with NONE for the other words. None in the first pass.
            required: As for `constraint`.
            spans: As for `constraint`.
        """
        if built is None:
            return self.constraint(required, spans)
        return self.stages()[turn].constraint(built, ())

    def move_name(self, move: Move) -> str:
        """Return what `nparse trace` and `check_system` call the move. By default it is the name of its kind."""
        return self.kinds[move.kind]


def is_enumerated(system: System) -> bool:
    """Return whether the tests check this very class by enumeration. A subclass does not inherit the claim."""
    return "_is_enumerated" in vars(type(system))


def _declared(system: System, name: str, otherwise: Value) -> Value:
    """Return the class attribute of that name if a subclass sets one, and else `otherwise`."""
    attribute = getattr(type(system), name, None)
    return otherwise if attribute is None or isdatadescriptor(attribute) else attribute
