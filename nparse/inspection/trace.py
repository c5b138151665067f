"""A derivation as a table: stack, buffer, the move taken, and every legal move with its cost."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext

import numpy as np

from nparse.data.sentence import Sentence
from nparse.decoding.search import move_scorers
from nparse.drawing.markup import text_table
from nparse.model.base import EncodedBatch, Model
from nparse.transitions.core.base import Move, System
from nparse.transitions.core.state import NONE, State
from nparse.transitions.search.lockstep import Hypothesis, LockStep
from nparse.transitions.systems.graph import TreeModel, need_moves
from nparse.transitions.targets import TreeLimits, derives, known_heads, prepared_gold, start_pass
from nparse.trees.transform import Transform

_SHOWN_OF_STACK = 5
_SHOWN_OF_BUFFER = 3

Probabilities = Callable[[Hypothesis], Sequence[float]]  # of the moves that a state has listed


class Tracer:
    """Follows a system's oracle or, with a `model`, its greedy choices. A system without moves is refused."""

    def __init__(self, system: TreeModel, transform: Transform, model: Model | None = None, treebank: int = 0) -> None:
        self.system = need_moves(system, "a trace")
        self.transform = transform
        self.model = model
        self.treebank = treebank

    def lines(self, sentence: Sentence) -> list[str]:
        """Return the lines of a sentence's trace. Raises an NparseError if it is too long, or its heads are no tree."""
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
        gold = prepared_gold(self.system, heads, derivable)
        built = None
        for pass_index, stage in enumerate(self.system.stages()):
            if len(self.system.stages()) > 1:
                yield f"# pass {pass_index + 1}"
            item = start_pass(self.system, pass_index, gold, sentence.deprels, built, offset=0)
            probabilities = None
            if self.model and encoded:
                probabilities = move_probabilities(self.model, encoded, pass_index, built)
            yield from _table(list(_steps(stage, item, ["ROOT", *sentence.words], probabilities)))
            built = item.state.head_list()
        assert built is not None
        wrong = [head for head, derived in zip(heads, built) if head not in (NONE, derived)]
        yield f"# heads: {' '.join(map(str, built))} ({len(wrong)} wrong)"


def _steps(
    system: System, item: Hypothesis, words: Sequence[str], probabilities: Probabilities | None
) -> Iterator[tuple[str, ...]]:
    """Yield the heading and a row for each move, which is the model's likeliest or else the oracle's cheapest."""
    yield "step", "stack", "buffer", "move", "costs (probabilities)" if probabilities else "costs"
    while True:
        item.list_moves(system)
        moves = item.moves.to_list()
        if not moves:
            return
        # Without a dynamic oracle, all that is known is which moves leave the gold path.
        if system.dynamic_oracle or item.on_gold:
            item.judge(system, bool(system.dynamic_oracle))
            costs = [_cost_of(system, item, move) for move in moves]
            chosen = min(moves, key=lambda move: move.cost)
        else:
            costs = ["?"] * len(moves)
            chosen = moves[0]
        if probabilities is not None:
            shares = probabilities(item)
            costs = [f"{cost} ({share:.2f})" for cost, share in zip(costs, shares)]
            chosen = moves[int(np.argmax(shares))]
        listing = "  ".join(f"{_name_of(system, move)}={cost}" for move, cost in zip(moves, costs))
        yield (
            str(item.steps + 1),
            _stack(item.state, words),
            _buffer(item.state, words),
            _name_of(system, chosen),
            listing,
        )
        item.on_gold = item.on_gold and not chosen.cost
        item.apply(system, chosen)


def _name_of(system: System, move: Move) -> str:
    if move.dependent == NONE:
        return system.move_name(move)
    return f"{system.move_name(move)}({move.head}>{move.dependent})"


def _cost_of(system: System, item: Hypothesis, move: Move) -> str:
    if system.dynamic_oracle == "static-dynamic" and not system.may_explore(item.state, item.gold, move):
        return "never"
    return str(move.cost)


def _stack(state: State, words: Sequence[str]) -> str:
    start = max(0, state.depth - _SHOWN_OF_STACK)
    shown = [f"{words[node]}/{node}" for node in state.stack[start : state.depth]]
    return " ".join(["...", *shown] if start > 0 else shown)


def _buffer(state: State, words: Sequence[str]) -> str:
    end = min(state.end, state.front + _SHOWN_OF_BUFFER)
    shown = [f"{words[node]}/{node}" for node in state.buffer[state.front : end]]
    return " ".join([*shown, "..."] if end < state.end else shown)


def _table(rows: Sequence[Sequence[str]]) -> list[str]:
    """Return the rows as lines of text, with a bar between the stack and the buffer."""
    cells = [[step, f"{stack} |", *rest] for step, stack, *rest in rows]
    return text_table(cells, right_aligned=(0, 1))


def move_probabilities(
    model: Model, encoded: EncodedBatch, pass_index: int, built: Sequence[int] | None
) -> Probabilities:
    """Return a function that gives the probabilities of a state's listed moves, in one pass over one sentence."""
    score, _ = move_scorers(model, encoded, pass_index, [built] if built else None)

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
