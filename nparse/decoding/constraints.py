"""Checks a sentence's constraints against a model, and keeps them through the inverse transforms."""

from collections.abc import Callable, Sequence

from nparse.data.constraints import check_well_formed
from nparse.data.sentence import Arc, Sentence, Span
from nparse.errors import NparseError
from nparse.model.model import Model
from nparse.transitions.core.base import Constraint
from nparse.transitions.satisfiability import is_satisfiable, required_heads, smallest_conflict

_MAX_NAMED = 8


def constraint_for(model: Model, sentence: Sentence) -> Constraint | None:
    """Raises if the constraints are malformed or unsatisfiable, or if the model's system cannot honour them."""
    if not (sentence.arcs or sentence.spans):
        return None
    check_well_formed(sentence)
    for arc in sentence.arcs:
        labels = model.vocabulary.inner_labels if arc.head else model.vocabulary.root_labels
        if arc.label is not None and arc.label not in labels:
            place = "a word" if arc.head else "the root"
            raise NparseError(
                f"{sentence.where(arc.dependent)}: the model knows no label {arc.label!r} for an arc from {place}; "
                f"it knows {', '.join(labels)}"
            )
    single_root = model.system.single_root
    constraint = model.system.constraint(required_heads(len(sentence), sentence.arcs), sentence.spans)
    if constraint is None:
        kind, able = ("spans", "") if sentence.spans else ("required arcs", ", arc_hybrid, arc_standard or spine")
        name = model.description.system.kind
        raise NparseError(
            f"{sentence.where()}: the system {name} cannot honour {kind}; use a model with system=arc_eager{able}"
        )
    rules: list[Arc | Span] = [*sentence.arcs, *sentence.spans]
    alone_and_harmless = len(rules) == 1 and getattr(rules[0], "mode", "any") == "any"
    if not alone_and_harmless and not is_satisfiable(len(sentence), rules, single_root):
        conflict = smallest_conflict(len(sentence), rules, single_root)
        named = ", ".join(map(_describe, conflict[:_MAX_NAMED])) + ", ..." * (len(conflict) > _MAX_NAMED)
        tree = "projective tree" + " with one root" * single_root
        raise NparseError(f"{sentence.where()}: no {tree} meets these constraints together: {named}")
    return constraint


def _describe(rule: Arc | Span) -> str:
    if isinstance(rule, Arc):
        return f"arc {rule.head or 'root'} -> {rule.dependent}"
    return f"span {rule.start}-{rule.end}:{rule.mode}"


def move_guard(sentence: Sentence, heads: Sequence[int]) -> Callable[[int, int, int], bool] | None:
    """Says whether moving a word from one head to another keeps the constraints that `heads` meets."""
    if not (sentence.arcs or sentence.spans):
        return None
    fixed = {arc.dependent for arc in sentence.arcs}
    span_of = {word: span for span in sentence.spans for word in range(span.start, span.end + 1)}

    def may_move(word: int, old_head: int, new_head: int) -> bool:
        own, entered = span_of.get(word), span_of.get(new_head)
        if word in fixed:
            return False
        if own is not None and span_of.get(old_head) is own:
            return entered is own
        if entered is None or entered.mode == "any":
            return True
        # No permitted move changes which word is a span's root, so `heads` still tells.
        return entered.mode == "root" and span_of.get(heads[new_head - 1]) is not entered

    return may_move
