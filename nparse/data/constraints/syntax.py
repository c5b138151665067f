"""Read arc and span constraints from CoNLL-U, and check their form. Decoding checks that a tree can meet them."""

import re
import reprlib
from itertools import pairwise
from numbers import Integral
from typing import Any

from nparse.data.editing import comment_values
from nparse.data.sentence import Arc, Sentence, Span
from nparse.errors import NparseError

_FORBIDDEN = re.compile(r"([0-9]{1,9})>([0-9]{1,9})(?::(\S+))?")
_MODES = ("any", "root", "none")
_SPAN = re.compile(r"([0-9]{1,9})-([0-9]{1,9})(?::(\w{1,20}))?")


def read_constraints(sentence: Sentence) -> Sentence:
    """Return a copy that also has the constraints of its HEAD and DEPREL cells, `# spans` and `# forbidden`.

    Raises an NparseError if they are malformed.
    """
    arcs = list(sentence.arcs)
    labels = dict(sentence.labels)
    for word, (head, label) in enumerate(zip(sentence.heads, sentence.deprels), 1):
        if head is not None:
            arcs.append(Arc(head, word, None if label == "_" else label))
        elif label != "_":
            labels[word] = label
    spans = [*sentence.spans, *(_read_span(sentence, item) for item in _items(sentence, "spans"))]
    forbidden = [*sentence.forbidden, *(_read_forbidden(sentence, item) for item in _items(sentence, "forbidden"))]
    constrained = sentence.with_constraints(list(dict.fromkeys(arcs)), list(dict.fromkeys(spans)), forbidden)
    if labels:
        constrained.labels = labels
    check_well_formed(constrained)
    return constrained


def required_labels(sentence: Sentence) -> dict[int, str]:
    """Return the label that each word must have, by word from 1, with or without a required head."""
    return {**sentence.labels, **{arc.dependent: arc.label for arc in sentence.arcs if arc.label}}


def _items(sentence: Sentence, key: str) -> list[str]:
    return " ".join(comment_values(sentence, key)).replace(",", " ").split()


def _read_span(sentence: Sentence, item: str) -> Span:
    match = _SPAN.fullmatch(item)
    if not match:
        example = "# spans = 2-4 6-8:root 10-11:none"
        raise NparseError(f"{sentence.where()}: cannot read the span {reprlib.repr(item)}; write it as in `{example}`")
    mode: Any = (match[3] or "any").lower()  # `check_well_formed` judges it
    return Span(int(match[1]), int(match[2]), mode)


def _read_forbidden(sentence: Sentence, item: str) -> Arc:
    match = _FORBIDDEN.fullmatch(item)
    if not match:
        example = "# forbidden = 2>4 0>3 2>5:obj"
        raise NparseError(f"{sentence.where()}: cannot read the arc {reprlib.repr(item)}; write it as in `{example}`")
    return Arc(int(match[1]), int(match[2]), match[3])


def with_token_spans(sentence: Sentence, joins_runs: bool) -> Sentence:
    """Add a span for each multiword token or, with `joins_runs`, for each run of words with no space between them.

    One that overlaps a span which the sentence already has gives way to it.
    """
    check_well_formed(sentence)
    ends = [token.last for token in sentence.tokens() if not (joins_runs and "SpaceAfter=No" in token.misc.split("|"))]
    taken = {word for span in sentence.spans for word in range(span.start, span.end + 1)}
    runs = [range(before + 1, end + 1) for before, end in pairwise([0, *ends, len(sentence)])]
    spans = [Span(run[0], run[-1]) for run in runs if len(run) > 1 and taken.isdisjoint(run)]
    return sentence.with_constraints(sentence.arcs, [*sentence.spans, *spans]) if spans else sentence


def check_well_formed(sentence: Sentence) -> None:
    """Raise an NparseError for constraints that are out of range, mistyped or doubled, and for spans that overlap."""
    required = _required_arcs(sentence)
    _check_labels(sentence, required)
    _check_spans(sentence)


def _required_arcs(sentence: Sentence) -> dict[int, Arc]:
    """Check the required and the forbidden arcs, and return the required one of each word that has one."""
    required: dict[int, Arc] = {}
    for arc in (*sentence.arcs, *sentence.forbidden):
        if cause := _arc_fault(arc, len(sentence)):
            raise NparseError(f"{sentence.where()}: {arc} {cause}")
    for arc in sentence.arcs:
        earlier = required.setdefault(arc.dependent, arc)
        if earlier is arc:
            continue
        if earlier.head != arc.head:
            raise NparseError(f"{sentence.where()}: {earlier} and {arc} give word {arc.dependent} two heads")
        if earlier.label is None:
            required[arc.dependent] = arc
        elif arc.label not in (None, earlier.label):
            raise NparseError(f"{sentence.where()}: {earlier} and {arc} give word {arc.dependent} two labels")
    return required


def _check_labels(sentence: Sentence, required: dict[int, Arc]) -> None:
    for word, label in sentence.labels.items():
        if not (_is_integer(word) and 1 <= word <= len(sentence) and isinstance(label, str) and label):
            cause = f"labels must map words from 1 to {len(sentence)} to relations, not {word!r} to {label!r}"
            raise NparseError(f"{sentence.where()}: {cause}")
        if word in required and required[word].label not in (None, label):
            raise NparseError(f"{sentence.where()}: {required[word]} and labels give word {word} two labels")


def _check_spans(sentence: Sentence) -> None:
    for span in sentence.spans:
        if cause := _span_fault(span, len(sentence)):
            raise NparseError(f"{sentence.where()}: the span {span.start!r}-{span.end!r} {cause}")
    for first, second in pairwise(sorted(sentence.spans, key=lambda span: (span.start, span.end))):
        if second.start <= first.end:
            both = f"{first.start}-{first.end} and {second.start}-{second.end}"
            raise NparseError(f"{sentence.where()}: the spans {both} overlap")


def _arc_fault(arc: Arc, length: int) -> str | None:
    if not (_is_integer(arc.head) and _is_integer(arc.dependent)):
        return "needs integers as head and dependent"
    if not (0 <= arc.head <= length and 1 <= arc.dependent <= length):
        return f"is out of range: the words are 1 to {length}, and head 0 is the root"
    if arc.head == arc.dependent:
        return "makes a word its own head"
    if arc.label is not None and not (isinstance(arc.label, str) and arc.label):
        return "needs a non-empty string or None as its label"
    return None


def _span_fault(span: Span, length: int) -> str | None:
    if not (_is_integer(span.start) and _is_integer(span.end)):
        return "needs integers as start and end"
    if span.start > span.end:
        return "ends before it starts"
    if span.start < 1 or span.end > length:
        return f"is out of range: the words are 1 to {length}"
    if not isinstance(span.mode, str) or span.mode not in _MODES:
        return f"has the unknown mode {span.mode!r}; choose from {', '.join(_MODES)}"
    return None


def _is_integer(value: object) -> bool:
    return type(value) is int or (isinstance(value, Integral) and not isinstance(value, bool))
