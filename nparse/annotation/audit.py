"""Finds the arcs and tags of a treebank that a model is surest are wrong."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

from nparse.api.tree import Tree
from nparse.data.conllu.rows import DEPREL, HEAD, UPOS
from nparse.data.editing import with_column
from nparse.data.sentence import Sentence
from nparse.drawing.markup import printable
from nparse.trees.labels import base_relation

_WEIGHT_OF_SURROUNDINGS = 0.5


@dataclass
class Finding:
    """`word` counts from 1. `score`, from 0 to 1, is how sure the model is of its proposal."""

    sentence: Sentence = field(repr=False)
    number: int  # of the sentence in its file, from 1
    word: int
    kind: Literal["head", "label", "tag"]
    score: float
    tree: Tree = field(repr=False)

    @property
    def sent_id(self) -> str:
        return self.sentence.comment("sent_id") or str(self.number)

    @property
    def is_punctuation(self) -> bool:
        word = self.sentence[self.word - 1]
        return word.upos == "PUNCT" or word.deprel == "punct"

    def record(self) -> dict[str, object]:
        given, proposed = self.sentence[self.word - 1], self.tree[self.word - 1]
        columns = ("upos",) if self.kind == "tag" else ("head", "deprel")
        return {
            "sent_id": self.sent_id,
            "word": self.word,
            "form": given.form,
            "kind": self.kind,
            "score": round(self.score, 4),
            "given": {column: getattr(given, column) for column in columns},
            "proposed": {column: getattr(proposed, column) for column in columns},
            "text": self.sentence.comment("text") or " ".join(self.sentence.words),
        }

    def corrected(self) -> Sentence:
        """The sentence with this one proposal taken."""
        sentence, proposed = self.sentence, self.tree[self.word - 1]
        for column in (UPOS,) if self.kind == "tag" else (HEAD, DEPREL):
            cells = ["_" if word[column] is None else str(word[column]) for word in sentence]
            cells[self.word - 1] = str(proposed[column])
            sentence = with_column(sentence, column, cells)
        return sentence

    def summary(self) -> str:
        def spelled(sentence: Sentence) -> str:
            word = sentence[self.word - 1]
            if self.kind == "tag":
                return word.upos
            return f"{word.deprel} of {word.head} {sentence.words[word.head - 1]}" if word.head else word.deprel

        place = f"{self.sentence.where(self.word)}: word {self.word} {self.sentence.words[self.word - 1]}"
        return printable(f"{self.score:.2f}  {place}: {spelled(self.sentence)} → {spelled(self.tree)}")


def audit(sentences: Sequence[Sentence], trees: Iterable[tuple[int, Tree]], punctuation: bool) -> list[Finding]:
    """The likeliest first. Each tree comes with the index of its sentence, and has all its confidences."""
    found = [each for index, tree in trees for each in _disagreements(sentences[index], index + 1, tree)]
    if not punctuation:
        found = [each for each in found if not each.is_punctuation]
    return sorted(found, key=lambda each: (-each.score, each.number, each.word))


def _disagreements(sentence: Sentence, number: int, tree: Tree) -> Iterator[Finding]:
    """A model that is sure of an arc is still often wrong where it is unsure of the arcs and tags around it."""
    assert tree.confidence and tree.label_confidence and tree.tag_confidence
    arcs = [1.0, *(head * label for head, label in zip(tree.confidence, tree.label_confidence))]
    tags = [1.0, *tree.tag_confidence]
    for given, own in zip(sentence, tree):
        if given.head is not None and own.head is not None:
            around = arcs[given.head] * arcs[own.head] * tags[own.id] * tags[given.head] * tags[own.head]
            score = arcs[own.id] * around**_WEIGHT_OF_SURROUNDINGS
            if given.head != own.head:
                yield Finding(sentence, number, own.id, "head", score, tree)
            elif base_relation(given.deprel) not in ("_", base_relation(own.deprel)):
                yield Finding(sentence, number, own.id, "label", score, tree)
        if "_" not in (given.upos, own.upos) and given.upos != own.upos:
            yield Finding(sentence, number, own.id, "tag", tags[own.id] * arcs[own.id] ** _WEIGHT_OF_SURROUNDINGS, tree)
