"""The rules, from UD's guidelines for its relations. Each breach comes with the ways to end it."""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from nparse.decoding.constraints.heads import covers
from nparse.trees.labels import CONTENT_RELATIONS, FUNCTION_RELATIONS, base_relation

RELATIONS = CONTENT_RELATIONS | FUNCTION_RELATIONS | {"punct"}
_TAGS_OF = {
    "advmod": {"ADV", "ADJ", "CCONJ", "DET", "PART", "SYM"},
    "aux": {"AUX"},
    "case": {"ADP", "ADV", "CCONJ", "INTJ", "NOUN", "PART", "SCONJ", "SYM", "VERB", "X"},
    "cc": {"ADP", "ADV", "CCONJ", "PART", "SCONJ", "SYM", "X"},
    "cop": {"AUX", "DET", "PRON", "SYM"},
    "det": {"DET", "PRON"},
    "expl": {"DET", "PART", "PRON"},
    "goeswith": {"X"},
    "mark": {"ADP", "ADV", "CCONJ", "PART", "SCONJ", "SYM", "VERB", "X"},
    "nummod": {"NOUN", "NUM", "SYM"},
    "punct": {"PUNCT"},
}
# A function word is a leaf, but for its own further parts, coordination and a few modifiers.
_OF_ANY_WORD = {"conj", "goeswith", "punct", "reparandum"}
_DEPENDENTS_OF = {
    **dict.fromkeys(("aux", "cop"), _OF_ANY_WORD | {"cc", "fixed"}),
    **dict.fromkeys(("case", "mark"), _OF_ANY_WORD | {"advmod", "cc", "fixed", "obl"}),
    "cc": _OF_ANY_WORD | {"fixed"},
    "clf": _OF_ANY_WORD | {"advmod", "cc", "fixed", "obl"},
    "det": _OF_ANY_WORD
    | {"advmod", "case", "cc", "clf", "compound", "det", "discourse", "fixed", "flat", "obl", "parataxis"},
    "fixed": _OF_ANY_WORD,
    "goeswith": set(),
    "punct": {"punct"},
}
_HEAD_FIRST = {"appos", "conj", "fixed", "flat", "goeswith"}
_NOMINAL_TAGS = {"NOUN", "PRON", "PROPN"}
_NOMINAL_RELATIONS = {"dislocated", "expl", "iobj", "nmod", "nsubj", "obj", "obl", "vocative"}
_ELLIPTIC_RELATIONS = {"acl", "advcl", "ccomp", "conj", "csubj", "parataxis", "reparandum", "root"}


class WordClass(NamedTuple):
    """What the rules see of a tag."""

    upos: str
    external: str  # ExtPos: what a fixed expression is as a whole, or else ""
    is_negation: bool
    is_possessive: bool


class Reading(NamedTuple):
    label: str
    relation: str
    word_class: WordClass


class Breach(NamedTuple):
    """To end it, one of the words must take a reading that passes its test, or `movable` another head."""

    ways: list[tuple[int, Callable[[Reading], bool]]]
    movable: int | None = None


@cache
def class_of(upos: str, feats: str) -> WordClass:
    values = dict(entry.partition("=")[::2] for entry in feats.split("|"))
    return WordClass(upos, values.get("ExtPos", ""), values.get("Polarity") == "Neg", values.get("Poss") == "Yes")


@cache
def reading_of(label: str, upos: str, feats: str) -> Reading:
    return Reading(label, base_relation(label), class_of(upos, feats))


def fits_its_tag(reading: Reading) -> bool:
    tag = reading.word_class.external or reading.word_class.upos
    if tag == "PUNCT":
        return reading.relation in ("punct", "root")
    return tag == "_" or reading.relation not in _TAGS_OF or tag in _TAGS_OF[reading.relation]


def may_depend_on(head: Reading, own: Reading) -> bool:
    if own.relation == "obl" and head.relation in _NOMINAL_RELATIONS and head.word_class.upos in _NOMINAL_TAGS:
        return False
    if own.relation == "orphan" and head.relation not in _ELLIPTIC_RELATIONS:
        return False
    if head.relation not in _DEPENDENTS_OF or own.relation in _DEPENDENTS_OF[head.relation]:
        return True
    if head.relation == "det" and head.word_class.is_possessive:  # it is a pronoun too
        return own.relation in ("acl", "appos", "nmod")
    is_negation = own.relation == "advmod" and own.word_class.is_negation and own.word_class.upos == "PART"
    return is_negation and head.relation in ("aux", "cc", "cop")


def _role(reading: Reading, unique: Collection[str]) -> str | None:
    """What a head may have only once."""
    if reading.relation in ("nsubj", "csubj") and ":outer" not in reading.label:
        return "subject"
    return "obj" if reading.relation == "obj" else covers(unique, reading.label) if unique else None


def breaches(
    heads: Sequence[int], readings: Sequence[Reading], unique: Collection[str] = (), leaving: Collection[int] = ()
) -> Iterator[Breach]:
    """Words count from 0 here, and heads from 1. The words that are `leaving` their heads are not judged."""
    taken: dict[tuple[int, str], int] = {}
    for word, (head, own) in enumerate(zip(heads, readings)):
        if word in leaving:
            continue
        if not fits_its_tag(own):
            yield Breach([(word, fits_its_tag)])
        if not head:
            continue
        if not may_depend_on(readings[head - 1], own):
            yield _between(head - 1, word, readings)
        if own.relation in _HEAD_FIRST and not _follows(word, heads, readings):
            yield _misplaced(word, own.relation)
        if (role := _role(own, unique)) and taken.setdefault((head, role), word) != word:
            yield _repeated(taken[head, role], word, role, unique)


def _between(head: int, word: int, readings: Sequence[Reading]) -> Breach:
    return Breach(
        [
            (word, lambda each: may_depend_on(readings[head], each)),
            (head, lambda each: _as_head(each) != _as_head(readings[head])),
        ],
        word,
    )


def _as_head(reading: Reading) -> object:
    """All of a head's reading that `may_depend_on` looks at."""
    if reading.relation in _NOMINAL_RELATIONS:
        return reading.word_class.upos in _NOMINAL_TAGS
    return reading.relation, reading.relation == "det" and reading.word_class.is_possessive


def _misplaced(word: int, relation: str) -> Breach:
    return Breach([(word, lambda each: each.relation != relation)], word)


def _repeated(first: int, second: int, role: str, unique: Collection[str]) -> Breach:
    return Breach([(word, lambda each: _role(each, unique) != role) for word in (first, second)])


def _follows(word: int, heads: Sequence[int], readings: Sequence[Reading]) -> bool:
    """The parts of one word also stand together."""
    between = range(heads[word], word) if readings[word].relation == "goeswith" else ()
    return heads[word] <= word and all(
        (heads[at], readings[at].relation) == (heads[word], "goeswith") for at in between
    )


def may_take_punctuation(reading: Reading) -> bool:
    return reading.relation not in _DEPENDENTS_OF
