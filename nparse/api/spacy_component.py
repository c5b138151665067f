"""A spaCy pipeline component: `nlp.add_pipe("nparse", config={"checkpoint": "runs/en/best"})`."""

from collections.abc import Iterable, Iterator
from typing import Literal

import numpy as np
from spacy.attrs import DEP, HEAD
from spacy.language import Language
from spacy.parts_of_speech import IDS
from spacy.tokens import Doc, Token
from spacy.tokens import Span as DocSpan
from spacy.util import minibatch

from nparse.api.parser import Parser, load
from nparse.api.tree import Tree
from nparse.config.values import convert
from nparse.data.sentence import Sentence, Span
from nparse.trees.labels import base_relation

_NOMINALS = ("NOUN", "PROPN", "PRON")
_BEFORE_HEAD = ("det", "amod", "nummod", "compound", "flat", "clf", "goeswith")
_AFTER_HEAD = ("flat", "compound", "goeswith")


@Language.factory(
    "nparse",
    default_config={"beam": None, "entity_spans": None, "device": "auto", "treebank": None},
    assigns=["token.head", "token.dep", "token.pos", "token.tag", "token.morph", "token.lemma"],
)
def make_component(
    nlp: Language,
    name: str,
    checkpoint: str,
    beam: int | None,
    entity_spans: str | None,
    device: str,
    treebank: str | None = None,
) -> "Component":
    component = Component(load(checkpoint, device=device), beam, entity_spans, treebank)
    if component.has_ud_labels:  # for the Docs that come back from other processes
        nlp.vocab.get_noun_chunks = noun_chunks
    return component


class Component:
    """Parses each sentence, or the whole Doc if none are marked. Tags and lemmas fill only what is unset.

    `entity_spans` is a span mode (any, root or none): each entity then becomes a span constraint.
    """

    def __init__(self, parser: Parser, beam: int | None, entity_spans: str | None, treebank: str | None = None) -> None:
        self.parser, self.beam, self.treebank = parser, beam, treebank
        self.entity_spans = convert("entity_spans", entity_spans, Literal["any", "root", "none"] | None)
        self.has_ud_labels = not {"obj", "obl"}.isdisjoint(parser.labels)

    def __call__(self, doc: Doc) -> Doc:
        return next(self.pipe([doc]))

    def pipe(self, docs: Iterable[Doc], batch_size: int = 256) -> Iterator[Doc]:
        for batch in minibatch(docs, batch_size):
            sentences = [_sentences(doc) for doc in batch]
            inputs = [self._as_input(words) for groups in sentences for words, _ in groups if words]
            trees = iter(self.parser.parse(inputs, beam=self.beam, treebank=self.treebank))
            for doc, groups in zip(batch, sentences):
                _fill(doc, groups, trees)
                if self.has_ud_labels:
                    doc.noun_chunks_iterator = noun_chunks
                yield doc

    def _as_input(self, words: list[Token]) -> Sentence:
        entities: list[list[int]] = []
        for position, word in enumerate(words, 1):
            if word.ent_iob_ == "I" and entities and entities[-1][1] == position - 1:
                entities[-1][1] = position
            elif word.ent_iob_ in ("B", "I"):
                entities.append([position, position])
        spans = [Span(start, end, self.entity_spans) for start, end in entities if self.entity_spans and end > start]
        return Sentence([word.text for word in words], spans=spans)


def _sentences(doc: Doc) -> list[tuple[list[Token], list[Token]]]:
    """Each sentence's words and its white-space tokens, which treebanks do not have."""
    spans = doc.sents if len(doc) and doc.has_annotation("SENT_START") else [doc[:]]
    return [([t for t in span if not t.is_space], [t for t in span if t.is_space]) for span in spans]


def _fill(doc: Doc, groups: list[tuple[list[Token], list[Token]]], trees: Iterator[Tree]) -> None:
    heads, labels = list(range(len(doc))), ["ROOT"] * len(doc)
    for words, spaces in groups:
        if not words:
            continue
        tree = next(trees)
        for word, head, label, upos, xpos, feats in zip(
            words, tree.heads, tree.deprels, tree.upos, tree.xpos, tree.feats
        ):
            if head:
                heads[word.i], labels[word.i] = words[head - 1].i, label
            if not word.pos and upos in IDS:
                word.pos_ = upos
            if not word.tag and xpos != "_":
                word.tag_ = xpos
            if not word.has_morph() and "=" in feats:
                word.set_morph(feats)
        for word, lemma in zip(words, tree.lemmas):
            if not word.lemma and lemma != "_":
                word.lemma_ = lemma
        for space in spaces:
            heads[space.i], labels[space.i] = max(space.i - 1, words[0].i), "dep"
    # One call, since setting each token's head in turn takes quadratic time.
    rows = [
        (np.int64(head - i).astype(np.uint64), doc.vocab.strings.add(label))
        for i, (head, label) in enumerate(zip(heads, labels))
    ]
    if rows:
        doc.from_array([HEAD, DEP], np.array(rows, dtype=np.uint64))


def noun_chunks(text: Doc | DocSpan) -> Iterator[tuple[int, int, int]]:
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
