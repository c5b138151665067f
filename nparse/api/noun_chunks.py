"""spaCy's noun chunks by UD relations. Its own English rules expect `dobj` and `pobj`."""

from collections.abc import Iterator

from spacy.tokens import Doc, Span, Token

from nparse.trees.metrics import base_relation

_NOMINALS = ("NOUN", "PROPN", "PRON")
_BEFORE_HEAD = ("det", "amod", "nummod", "compound", "flat", "clf", "goeswith")
_AFTER_HEAD = ("flat", "compound", "goeswith")


def noun_chunks(text: Doc | Span) -> Iterator[tuple[int, int, int]]:
    """Each nominal with the modifiers before it and the rest of its name. A preposition is no part of it."""
    label, end = text.doc.vocab.strings.add("NP"), 0
    for word in text:
        if word.pos_ in _NOMINALS and word.i >= end and not _is_inside(word):
            start = min([word.i, *(child.left_edge.i for child in word.lefts if _modifies(child))])
            last = max([word.i, *(child.i for child in word.rights if base_relation(child.dep_) in _AFTER_HEAD)])
            yield max(start, end), last + 1, label
            end = last + 1


def _modifies(word: Token) -> bool:
    return base_relation(word.dep_) in _BEFORE_HEAD or word.dep_.endswith(":poss")


def _is_inside(word: Token) -> bool:
    """Whether a later nominal's chunk holds it."""
    chain = [word, *word.ancestors]
    return any(_modifies(each) and each.head.i > word.i and each.head.pos_ in _NOMINALS for each in chain[:-1])
