"""The rules, from UD's guidelines for its relations. Each breach comes with the ways to end it.

Words count from 0 here, and heads from 1. Punctuation's crossings and the cells of split words have their own modules.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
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
_OF_CASE = _OF_ANY_WORD | {"advmod", "cc", "fixed", "obl"}
_DEPENDENTS_OF = {
    "aux": _OF_ANY_WORD | {"cc", "fixed"},
    "case": _OF_CASE,
    "cc": _OF_ANY_WORD | {"fixed"},
    "clf": _OF_CASE,
    "cop": _OF_ANY_WORD | {"cc", "fixed"},
    "det": _OF_CASE | {"case", "clf", "compound", "det", "discourse", "flat", "parataxis"},
    "fixed": _OF_ANY_WORD,
    "goeswith": set(),
    "mark": _OF_CASE,
    "punct": {"punct"},
}
_HEAD_FIRST = {"appos", "conj", "fixed", "flat", "goeswith"}
_NOMINAL_TAGS = {"NOUN", "PRON", "PROPN"}
_NOMINAL_RELATIONS = {"dislocated", "expl", "iobj", "nmod", "nsubj", "obj", "obl", "vocative"}
_SUBJECTS = {"nsubj", "csubj"}
_OF_PREDICATES = _SUBJECTS | {"cop"}
_RULED_RELATIONS = {*_TAGS_OF, *_DEPENDENTS_OF, *_HEAD_FIRST, *_SUBJECTS, "obj", "obl"}
_MOST_SIBLINGS_TRIED = 8


class WordClass(NamedTuple):
    """What the rules see of a tag."""

    upos: str
    external: str  # ExtPos: what a fixed expression is as a whole, or else ""
    is_negation: bool
    is_possessive: bool

    @property
    def acts_as(self) -> str:
        """The tag that its relation must fit."""
        return self.external or self.upos


class Reading(NamedTuple):
    """A word's label, that label without its subtype, and the class of its tag."""

    label: str
    relation: str
    word_class: WordClass


Test = Callable[[Reading], bool]


class Breach(NamedTuple):
    """A broken rule. To end it, one of the words must take a reading that passes its test, or `movable` a new head."""

    ways: list[tuple[int, Test]]
    movable: int | None = None


@dataclass
class Frame:
    """All that the rules see of a tree beside its readings."""

    heads: Sequence[int]
    unique_labels: Collection[str] = ()
    outer_subjects: Collection[int] = ()  # those that say so in MISC
    cannot_begin_split: Collection[int] = ()  # their given cells allow no `goeswith` dependent
    cannot_continue_split: Collection[int] = ()  # their given cells, or the lack of a space, allow no `goeswith`

    @cached_property
    def dependents(self) -> list[list[int]]:
        """For each word."""
        dependents: list[list[int]] = [[] for _ in self.heads]
        for word, head in enumerate(self.heads):
            if head:
                dependents[head - 1].append(word)
        return dependents


@cache
def class_of(upos: str, feats: str) -> WordClass:
    """Return what the rules see of these two cells."""
    values = dict(entry.partition("=")[::2] for entry in feats.split("|"))
    return WordClass(
        upos,
        external=values.get("ExtPos", ""),
        is_negation=values.get("Polarity") == "Neg",
        is_possessive=values.get("Poss") == "Yes",
    )


@cache
def reading_of(label: str, upos: str, feats: str) -> Reading:
    """Return what the rules see of these three cells."""
    return Reading(label, base_relation(label), class_of(upos, feats))


def is_unruled(label: str, unique_labels: Collection[str]) -> bool:
    """Whether no rule speaks of this label, so that any word but punctuation may have it under a content word."""
    return base_relation(label) not in _RULED_RELATIONS and not covers(unique_labels, label)


def is_function_word(reading: Reading) -> bool:
    """Whether the rules limit its dependents."""
    return reading.relation in _DEPENDENTS_OF


def fits_its_tag(reading: Reading) -> bool:
    """Whether the relation is one that a word of this class may have."""
    tag = reading.word_class.acts_as
    if tag == "PUNCT":
        return reading.relation in ("punct", "root")
    if tag == "PROPN" and reading.relation == "fixed":
        return False
    return tag == "_" or reading.relation not in _TAGS_OF or tag in _TAGS_OF[reading.relation]


def breaches(frame: Frame, readings: Sequence[Reading], leaving: Collection[int] = ()) -> Iterator[Breach]:
    """Yield the tree's breaches from left to right, in linear time. Words `leaving` their heads are not judged.

    A caller may end each breach as it comes, by changing `readings` or `leaving`.
    """
    return _Judge(frame, readings, leaving).breaches()


class _Judge:
    """One pass over a tree. Each rule is a method that takes a word, and returns its breach or None."""

    def __init__(self, frame: Frame, readings: Sequence[Reading], leaving: Collection[int]) -> None:
        self._frame = frame
        self._heads = frame.heads
        self._readings = readings
        self._leaving = leaving
        self._holders: dict[tuple[int, str], int] = {}  # by head and role: the first word that has it
        self._predicates: dict[int, bool] = {}

    def breaches(self) -> Iterator[Breach]:
        rules_of_arcs = (self._under_function_word, self._under_nominal, self._misplaced, self._repeated)
        for word, head in enumerate(self._heads):
            if word not in self._leaving and (breach := self._wrong_tag(word)):
                yield breach
            if not head:
                continue
            for rule in rules_of_arcs:
                if word not in self._leaving and (breach := rule(word, head - 1)):
                    yield breach

    def _wrong_tag(self, word: int) -> Breach | None:
        reading = self._readings[word]
        if fits_its_tag(reading):
            return None
        following = word + 1
        is_split = following < len(self._heads) and self._is_part_of(following, word)
        if is_split and reading.relation == "advmod" and reading.word_class.acts_as != "PUNCT":
            return None  # the first part of a split adverb may have any tag
        return Breach([(word, fits_its_tag)])

    def _under_function_word(self, word: int, head: int) -> Breach | None:
        of_head = self._readings[head]
        if _may_depend_on(of_head, self._readings[word]):
            return None
        ways: list[tuple[int, Test]] = [
            (word, lambda reading: _may_depend_on(of_head, reading)),
            (head, lambda reading: _as_function_word(reading) != _as_function_word(of_head)),
        ]
        return Breach(ways, movable=word)

    def _under_nominal(self, word: int, head: int) -> Breach | None:
        """A name is no fixed expression, and a nominal has no `obl` unless it is a predicate."""
        relation = self._readings[word].relation
        ways: list[tuple[int, Test]]
        if relation == "fixed" and self._readings[head].word_class.acts_as == "PROPN":
            ways = [(head, lambda reading: reading.word_class.acts_as != "PROPN")]
        elif relation == "obl" and _is_nominal(self._readings[head]) and not self._is_predicate(head):
            ways = [(head, lambda reading: not _is_nominal(reading))]
            for sibling in self._frame.dependents[head][:_MOST_SIBLINGS_TRIED]:
                if sibling != word and sibling not in self._leaving:
                    ways.append((sibling, lambda reading: reading.relation in _OF_PREDICATES))
        else:
            return None
        return Breach([(word, lambda reading: reading.relation != relation), *ways], movable=word)

    def _is_predicate(self, word: int) -> bool:
        if word not in self._predicates:
            staying = (dependent for dependent in self._frame.dependents[word] if dependent not in self._leaving)
            self._predicates[word] = any(self._readings[dependent].relation in _OF_PREDICATES for dependent in staying)
        return self._predicates[word]

    def _misplaced(self, word: int, head: int) -> Breach | None:
        """Some relations go from left to right. The parts of a split word also stand together."""
        relation = self._readings[word].relation
        if relation not in _HEAD_FIRST:
            return None
        if head < word and (relation != "goeswith" or self._may_continue(word, head)):
            return None
        return Breach([(word, lambda reading: reading.relation != relation)], movable=word)

    def _may_continue(self, word: int, head: int) -> bool:
        if head in self._frame.cannot_begin_split or word in self._frame.cannot_continue_split:
            return False
        return word - 1 == head or self._is_part_of(word - 1, head)

    def _is_part_of(self, word: int, head: int) -> bool:
        return self._heads[word] == head + 1 and self._readings[word].relation == "goeswith"

    def _repeated(self, word: int, head: int) -> Breach | None:
        role = self._role(word, self._readings[word])
        if role is None:
            return None
        first = self._holders.setdefault((head, role), word)
        if first == word or self._role(first, self._readings[first]) != role:
            self._holders[head, role] = word
            return None
        return Breach(
            [
                (first, lambda reading: self._role(first, reading) != role),
                (word, lambda reading: self._role(word, reading) != role),
            ]
        )

    def _role(self, word: int, reading: Reading) -> str | None:
        """Return what the word is to its head, if a head may have only one such."""
        is_subject = reading.relation in _SUBJECTS and reading.label != f"{reading.relation}:outer"
        if is_subject and word not in self._frame.outer_subjects:
            return "subject"
        if reading.relation == "obj":
            return "obj"
        return covers(self._frame.unique_labels, reading.label) if self._frame.unique_labels else None


def _may_depend_on(head: Reading, dependent: Reading) -> bool:
    if head.relation not in _DEPENDENTS_OF or dependent.relation in _DEPENDENTS_OF[head.relation]:
        return True
    if head.relation == "det" and head.word_class.is_possessive:  # it is a pronoun too
        return dependent.relation in ("acl", "appos", "nmod")
    is_negation = dependent.word_class.is_negation and dependent.word_class.upos in ("ADV", "PART")
    return dependent.relation == "advmod" and is_negation and head.relation != "punct"


def _as_function_word(reading: Reading) -> tuple[str, bool]:
    """Return all of a head's reading that `_may_depend_on` looks at."""
    return reading.relation, reading.relation == "det" and reading.word_class.is_possessive


def _is_nominal(reading: Reading) -> bool:
    return reading.relation in _NOMINAL_RELATIONS and reading.word_class.upos in _NOMINAL_TAGS
