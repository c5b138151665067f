"""Finds the arcs and tags of a treebank that a model is surest are wrong."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

from nparse.api.tree import Tree
from nparse.data.conllu.rows import DEPREL, HEAD, MISC, UPOS
from nparse.data.constraints.checked import Mark, marks_of
from nparse.data.editing import with_column
from nparse.data.sentence import Sentence
from nparse.drawing.markup import printable
from nparse.trees.labels import base_relation

_WEIGHT_OF_SURROUNDINGS = 0.5
PROPOSED_ARC = "ProposedArc="
PROPOSED_UPOS = "ProposedUpos="
_PROPOSAL_KEYS = (PROPOSED_ARC, PROPOSED_UPOS)


@dataclass
class Finding:
    """A cell on which the model disagrees. `word` counts from 1; `score`, from 0 to 1, is how sure the model is."""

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

    @property
    def is_checked(self) -> bool:
        """Whether an annotator has vouched for the very cell that the model doubts."""
        mark = marks_of(self.sentence)[self.word - 1]
        return mark is Mark.WORD or (mark is Mark.ARC and self.kind != "tag")

    def misc_entry(self) -> str:
        """Return the proposal as the server's page reads it. An arc is written as in DEPS."""
        proposed = self.tree[self.word - 1]
        if self.kind == "tag":
            return PROPOSED_UPOS + proposed.upos
        return f"{PROPOSED_ARC}{proposed.head}:{proposed.deprel}"

    def record(self) -> dict[str, object]:
        """Return the finding as plain JSON."""
        given = self.sentence[self.word - 1]
        proposed = self.tree[self.word - 1]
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
        """Return the sentence with this one proposal taken."""
        sentence = self.sentence
        proposed = self.tree[self.word - 1]
        for column in (UPOS,) if self.kind == "tag" else (HEAD, DEPREL):
            cells = ["_" if word[column] is None else str(word[column]) for word in sentence]
            cells[self.word - 1] = str(proposed[column])
            sentence = with_column(sentence, column, cells)
        return sentence

    def summary(self) -> str:
        """Return one line: the score, the place, what the file has, and the proposal."""

        def spelled(sentence: Sentence) -> str:
            word = sentence[self.word - 1]
            if self.kind == "tag":
                return word.upos
            return f"{word.deprel} of {word.head} {sentence.words[word.head - 1]}" if word.head else word.deprel

        place = f"{self.sentence.where(self.word)}: word {self.word} {self.sentence.words[self.word - 1]}"
        return printable(f"{self.score:.2f}  {place}: {spelled(self.sentence)} → {spelled(self.tree)}")


def audit(sentences: Sequence[Sentence], trees: Iterable[tuple[int, Tree]]) -> list[Finding]:
    """Return all disagreements, the likeliest error first.

    Each tree comes with the index of its sentence, and has all its confidences.
    """
    findings = [finding for index, tree in trees for finding in _disagreements(sentences[index], index + 1, tree)]
    return sorted(findings, key=lambda finding: (-finding.score, finding.number, finding.word))


def with_proposals(sentences: Sequence[Sentence], findings: Iterable[Finding]) -> Iterator[Sentence]:
    """Yield every sentence, with the findings in MISC in place of those of an earlier audit."""
    proposals: dict[tuple[int, int], list[str]] = {}
    for finding in findings:
        proposals.setdefault((finding.number, finding.word), []).append(finding.misc_entry())
    for number, sentence in enumerate(sentences, 1):
        cells = []
        for word, misc in enumerate(sentence.misc, 1):
            kept = [entry for entry in misc.split("|") if entry != "_" and not entry.startswith(_PROPOSAL_KEYS)]
            cells.append("|".join([*kept, *sorted(proposals.get((number, word), ()))]) or "_")
        yield sentence if cells == sentence.misc else with_column(sentence, MISC, cells)


def _disagreements(sentence: Sentence, number: int, tree: Tree) -> Iterator[Finding]:
    """Yield one sentence's findings. A score is lowered where the model is unsure of the arcs and tags around it."""
    assert tree.confidence and tree.label_confidence and tree.tag_confidence
    # By word id; the root is certain.
    arcs = [1.0, *(head * label for head, label in zip(tree.confidence, tree.label_confidence))]
    tags = [1.0, *tree.tag_confidence]
    for given, proposed in zip(sentence, tree):
        word = given.id
        if given.head is not None and proposed.head is not None:
            around = arcs[given.head] * arcs[proposed.head] * tags[word] * tags[given.head] * tags[proposed.head]
            score = arcs[word] * around**_WEIGHT_OF_SURROUNDINGS
            if given.head != proposed.head:
                yield Finding(sentence, number, word, "head", score, tree)
            elif base_relation(given.deprel) not in ("_", base_relation(proposed.deprel)):
                yield Finding(sentence, number, word, "label", score, tree)
        if "_" not in (given.upos, proposed.upos) and given.upos != proposed.upos:
            yield Finding(sentence, number, word, "tag", tags[word] * arcs[word] ** _WEIGHT_OF_SURROUNDINGS, tree)
