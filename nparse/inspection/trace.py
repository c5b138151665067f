"""A derivation as a table: stack, buffer, the move taken, and every legal move with its cost."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np

from nparse.data.sentence import Sentence
from nparse.drawing.markup import text_table
from nparse.model.base import EncodedBatch, Model
from nparse.transitions.core.base import Move, System
from nparse.transitions.core.state import NONE
from nparse.transitions.search.lockstep import Hypothesis, LockStep
from nparse.transitions.systems.graph import need_moves
from nparse.transitions.targets import TreeLimits, derives, known_heads, prepared_gold, start_pass
from nparse.trees.transform import Transform

_SHOWN_NODES = 5


@dataclass
class Tracer:
    system: System
    transform: Transform
    model: Model | None = None
    treebank: int = 0

    def __post_init__(self) -> None:
        need_moves(self.system, "a trace")

    def lines(self, sentence: Sentence) -> list[str]:
        TreeLimits.of(self.system).check(sentence)
        with self.model.read([sentence], [self.treebank]) if self.model else nullcontext() as encoded:
            return list(self._lines(sentence, encoded))

    def _lines(self, sentence: Sentence, encoded: EncodedBatch | None) -> Iterator[str]:
        given = known_heads(sentence)
        partial = NONE in given
        heads = given if partial else self.transform.apply(given, sentence.deprels)[0]
        derivable = not partial and derives(self.system, heads)
        yield f"# {sentence.where()}: {' '.join(sentence.words)}"
        if not partial and heads != given:
            yield f"# the transform changes the heads to {' '.join(map(str, heads))}"
        if not derivable:
            yield f"# the tree is {'partial' if partial else 'not derivable'}"
        gold, built = prepared_gold(self.system, heads, derivable), None
        for pass_index, stage in enumerate(self.system.stages()):
            if len(self.system.stages()) > 1:
                yield f"# pass {pass_index + 1}"
            item = start_pass(self.system, pass_index, gold, sentence.deprels, built, 0)
            probabilities = (
                move_probabilities(self.model, encoded, pass_index, built) if self.model and encoded else None
            )
            yield from _table(list(_steps(stage, item, ["ROOT", *sentence.words], probabilities)))
            built = item.state.head_list()
        wrong = sum(head not in (NONE, found) for head, found in zip(heads, built or ()))
        yield f"# heads: {' '.join(map(str, built or ()))} ({wrong} wrong)"


def _steps(
    system: System,
    item: Hypothesis,
    words: Sequence[str],
    probabilities: Callable[[Hypothesis], Sequence[float]] | None,
) -> Iterator[tuple[str, ...]]:
    def name(move: Move) -> str:
        return system.move_name(move) + (f"({move.head}>{move.dependent})" if move.dependent != NONE else "")

    def is_barred(move: Move) -> bool:
        return system.dynamic_oracle == "static-dynamic" and not system.may_explore(item.state, item.gold, move)

    yield "step", "stack", "buffer", "move", "costs (probabilities)" if probabilities else "costs"
    state = item.state
    while True:
        item.list_moves(system)
        moves = item.moves.to_list()
        if not moves:
            return
        # Without a dynamic oracle, all that is known is which moves leave the gold path.
        judged = bool(system.dynamic_oracle) or item.on_gold
        if judged:
            item.judge(system, bool(system.dynamic_oracle))
        costs = ["?" if not judged else "never" if is_barred(move) else str(move.cost) for move in moves]
        if probabilities is None:
            move = min(moves, key=lambda move: move.cost if judged else 0)
        else:
            shares = probabilities(item)
            move = moves[max(range(len(moves)), key=shares.__getitem__)]
            costs = [f"{cost} ({share:.2f})" for cost, share in zip(costs, shares)]
        stack = [f"{words[node]}/{node}" for node in state.stack[max(0, state.depth - _SHOWN_NODES) : state.depth]]
        buffer = [f"{words[node]}/{node}" for node in state.buffer[state.front : min(state.end, state.front + 3)]]
        yield (
            str(item.steps + 1),
            " ".join(["...", *stack] if state.depth > len(stack) else stack),
            " ".join([*buffer, "..."] if state.end - state.front > len(buffer) else buffer),
            name(move),
            "  ".join(f"{name(option)}={cost}" for option, cost in zip(moves, costs)),
        )
        item.on_gold = item.on_gold and not move.cost
        item.apply(system, move)


def _table(rows: Sequence[Sequence[str]]) -> list[str]:
    """A bar stands between the stack and the buffer."""
    cells = [[step, f"{stack} |", *rest] for step, stack, *rest in rows]
    return text_table(cells, right_aligned=(0, 1))


def move_probabilities(
    model: Model, encoded: EncodedBatch, pass_index: int, built: Sequence[int] | None
) -> Callable[[Hypothesis], list[float]]:
    """Gives the probabilities of the listed moves of a state of the one sentence that was read, in one pass."""
    score = encoded.scorers(pass_index, [built] if built else None)[0]

    def probabilities(item: Hypothesis) -> list[float]:
        if item.moves.count == 1:
            return [1.0]
        driver = LockStep(model.system.stages()[pass_index], [item])
        if model.reads_arcs:
            driver.list_arcs()
        chosen = score(driver.contexts()).ravel()[[move.cell for move in item.moves.to_list()]]
        shares = np.exp(chosen - chosen.max())
        return (shares / shares.sum()).tolist()

    return probabilities
