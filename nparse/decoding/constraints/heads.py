"""Checks a sentence's constraints against a model, and plans how the search will honour them."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

from nparse.data.constraints.syntax import check_well_formed, required_labels
from nparse.data.sentence import Arc, Sentence, Span
from nparse.errors import NparseError
from nparse.model.base import Model
from nparse.transitions.constraints.guide import Guide
from nparse.transitions.core.base import Constraint, System
from nparse.transitions.satisfiability import (
    is_satisfiable,
    projective_part,
    projective_repair,
    required_heads,
    smallest_conflict,
)
from nparse.transitions.systems.graph import Graph
from nparse.trees.checks import check_placeholder_roots
from nparse.trees.labels import base_relation
from nparse.trees.repair import MAX_WORDS, Rules

_MAX_NAMED = 8
_MAX_WORDS_TO_NARROW = 300


@dataclass
class SearchConstraints:
    """What the search is asked for. The finished tree is repaired if it does not meet all the `rules`."""

    rules: Rules
    required: list[int]  # for each word, the head that the search must give it, if any
    spans: Sequence[Span]

    def constraint(
        self, system: System, pass_index: int, built: Sequence[int] | None, *, lists_all: bool
    ) -> Constraint | None:
        """Return what restricts the moves of one pass, given the heads that earlier passes have `built`.

        With `lists_all`, as for an n-best list, no tree may be lost just because the way to it is unusual.
        """
        stage = system.stages()[pass_index]
        exact = system.pass_constraint(pass_index, built, self.required, self.spans)
        is_whole = exact is not None and exact.is_sure and (lists_all or not exact.allows_detours)
        if is_whole and not self.rules.forbidden:
            return exact
        if exact is None and self.spans:
            exact = system.pass_constraint(pass_index, built, self.required, ())
        return Guide(stage, exact, self.required, self.spans, self.rules.forbidden)

    def repaired(self, heads: Sequence[int]) -> list[int]:
        """Return the nearest tree to `heads` that meets the rules."""
        if len(heads) > MAX_WORDS:  # such a sentence was admitted only if a projective tree meets its rules
            return projective_repair(heads, self.required, self.spans, self.rules.single_root)
        repaired = self.rules.nearest_tree(heads)
        assert repaired is not None  # the plan was checked
        return repaired


def search_constraints(
    model: Model, sentence: Sentence, unique_labels: Collection[str] = ()
) -> SearchConstraints | None:
    """Return what the sentence's constraints ask of this model's search, or None if it has none.

    Raises an NparseError if they are malformed, or if no tree meets them.
    """
    if not (sentence.arcs or sentence.spans or sentence.forbidden or sentence.labels):
        return None
    check_well_formed(sentence)
    _check_forbidden_labels(model, sentence)
    _check_required_labels(model, sentence)
    _check_labels_agree(sentence, unique_labels)
    length = len(sentence)
    single_root = model.limits.single_root
    forbidden = [arc for arc in sentence.forbidden if arc.label is None]
    rules = Rules(length, single_root, sentence.arcs, sentence.spans, forbidden)
    if single_root and [arc.head for arc in sentence.arcs].count(0) > 1:
        check_placeholder_roots(sentence)
    wanted: list[Arc | Span] = [*sentence.arcs, *sentence.spans]
    is_harmless = len(wanted) == 1 and all(span.mode == "any" for span in sentence.spans)
    is_projective = is_harmless or is_satisfiable(length, wanted, single_root)
    if forbidden or not is_projective:
        _check_satisfiable(sentence, rules)
    if not is_projective and not _enforces_crossing_arcs(model, required_heads(length, wanted)):
        wanted = projective_part(length, wanted, single_root)
    return SearchConstraints(rules, required_heads(length, wanted), [rule for rule in wanted if isinstance(rule, Span)])


def with_implied_arcs(model: Model, sentence: Sentence) -> Sentence:
    """Return the sentence with the arcs that its required labels imply: that a word is the root, or is not."""
    if not sentence.labels:
        return sentence
    check_well_formed(sentence)
    roots = set(model.vocabulary.root_labels)
    inner = set(model.vocabulary.inner_labels)
    heads = {arc.dependent: arc.head for arc in sentence.arcs}
    free = {word: label for word, label in sentence.labels.items() if word not in heads}
    arcs = [Arc(0, word) for word, label in free.items() if label in roots - inner]
    forbidden = [Arc(0, word) for word, label in free.items() if label not in roots and len(sentence) > 1]
    return sentence.with_constraints([*sentence.arcs, *arcs], sentence.spans, [*sentence.forbidden, *forbidden])


def _enforces_crossing_arcs(model: Model, required: Sequence[int]) -> bool:
    if model.voters or isinstance(model.system, Graph):
        return True
    return not model.system.projective and model.system.constraint(required, ()) is not None


def without_labels(sentence: Sentence) -> Sentence:
    """Return the sentence with only its constraints on heads."""
    if not (sentence.arcs or sentence.forbidden or sentence.labels):
        return sentence
    arcs = [replace(arc, label=None) for arc in sentence.arcs]
    bare = sentence.with_constraints(arcs, sentence.spans, [arc for arc in sentence.forbidden if arc.label is None])
    bare.labels = {}
    return bare


def covers(relations: Collection[str], label: str) -> str | None:
    """Return the one of `relations` that the label is, or is a subtype of; or else None."""
    return next((name for name in (base_relation(label), label) if name in relations), None)


def _check_forbidden_labels(model: Model, sentence: Sentence) -> None:
    banned = set(sentence.forbidden)
    for arc in sentence.forbidden:
        labels = model.vocabulary.inner_labels if arc.head else model.vocabulary.root_labels
        if arc.label is not None and arc.label not in labels:
            place = "a word" if arc.head else "the root"
            raise NparseError(
                f"{sentence.where(arc.dependent)}: the model knows no label {arc.label!r} for an arc from {place}; "
                f"it knows {', '.join(labels)}"
            )
        if arc.label is not None and all(replace(arc, label=label) in banned for label in labels):
            raise NparseError(f"{sentence.where(arc.dependent)}: every label is forbidden; forbid the arc without one")


def _check_required_labels(model: Model, sentence: Sentence) -> None:
    for word, label in required_labels(sentence).items():
        if label not in model.vocabulary.labels:
            if not label.isprintable():
                raise NparseError(f"{sentence.where(word)}: a label cannot hold a tab or a line break: {label!r}")
            model.warn_once(label, f"{sentence.where(word)}: the model knows no label {label!r}; it is kept as given.")


def _check_labels_agree(sentence: Sentence, unique_labels: Collection[str]) -> None:
    """Refuse a required label that is also forbidden, or that is required twice where it is to be unique."""
    banned = set(sentence.forbidden)
    taken: dict[tuple[int, str], int] = {}
    for arc in sentence.arcs:
        if arc.label is not None and arc in banned:
            raise NparseError(f"{sentence.where(arc.dependent)}: {arc} is both required and forbidden")
        relation = covers(unique_labels, arc.label) if arc.label else None
        if relation and taken.setdefault((arc.head, relation), arc.dependent) != arc.dependent:
            words = f"words {taken[arc.head, relation]} and {arc.dependent}"
            raise NparseError(f"{sentence.where()}: {words} are both required as {relation}, which is to be unique")


def _check_satisfiable(sentence: Sentence, rules: Rules) -> None:
    """Raise an NparseError that lists a few constraints in conflict, unless some tree meets them all."""
    named: list[tuple[str, Any]] = [("arc", arc) for arc in rules.arcs]
    named += [("span", span) for span in rules.spans]
    named += [("no arc", arc) for arc in rules.forbidden]

    def can_be_met(some: list[tuple[str, Any]]) -> bool:
        fewer = replace(
            rules,
            arcs=[rule for kind, rule in some if kind == "arc"],
            spans=[rule for kind, rule in some if kind == "span"],
            forbidden=[rule for kind, rule in some if kind == "no arc"],
        )
        return fewer.nearest_tree(range(rules.length)) is not None

    try:
        if can_be_met(named):
            return
        conflict = smallest_conflict(named, can_be_met) if rules.length <= _MAX_WORDS_TO_NARROW else named
    except NparseError as error:
        raise NparseError(f"{sentence.where()}: {error}") from None
    listed = [_describe(kind, rule) for kind, rule in conflict[:_MAX_NAMED]]
    listing = ", ".join([*listed, "..."] if len(conflict) > _MAX_NAMED else listed)
    tree = "tree with one root" if rules.single_root else "tree"
    raise NparseError(f"{sentence.where()}: no {tree} meets these constraints together: {listing}")


def _describe(kind: str, rule: Arc | Span) -> str:
    if isinstance(rule, Arc):
        return f"{kind} {rule.head or 'root'} -> {rule.dependent}"
    return f"span {rule.start}-{rule.end}:{rule.mode}"


def move_guard(sentence: Sentence, heads: Sequence[int]) -> Callable[[int, int, int], bool] | None:
    """Return a test of whether moving a word from one head to another keeps the constraints that `heads` meets.

    Without constraints, return None.
    """
    if not (sentence.arcs or sentence.spans or sentence.forbidden):
        return None
    fixed = {arc.dependent for arc in sentence.arcs}
    forbidden = {(arc.head, arc.dependent) for arc in sentence.forbidden if arc.label is None}
    span_of = {word: span for span in sentence.spans for word in range(span.start, span.end + 1)}

    def may_move(word: int, old_head: int, new_head: int) -> bool:
        home = span_of.get(word)
        entered = span_of.get(new_head)
        if word in fixed or (new_head, word) in forbidden:
            return False
        if home is not None and span_of.get(old_head) is home:
            return entered is home
        if entered is None or entered.mode == "any":
            return True
        # No permitted move changes which word is a span's root, so `heads` still tells.
        return entered.mode == "root" and span_of.get(heads[new_head - 1]) is not entered

    return may_move
