"""Turns gold sentences into what the losses need: derivable trees, and ids of labels, marks and tags."""

import logging
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from nparse.data.sentence import Sentence
from nparse.data.vocabulary import Vocabulary
from nparse.errors import NparseError
from nparse.model.torch.heads.words import WordHead
from nparse.model.torch.operations import IGNORED
from nparse.training.data.corpus import Split
from nparse.transitions.core.base import System
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.state import NONE
from nparse.transitions.targets import closest_tree, derives, known_heads, prepared_gold
from nparse.trees.checks import is_projective
from nparse.trees.postponing import candidates, park
from nparse.trees.transform import Transform

log = logging.getLogger(__name__)


@dataclass
class Example:
    sentence: Sentence
    treebank: int  # the index of its embedding
    treebank_name: str
    heads: list[int]  # after the transform; NONE where unknown
    marks: list[str]
    gold: Gold
    postponed: list[tuple[int, list[int], int]]  # a parked word, its candidate heads and its real head
    is_raw: bool = False  # the tree is a teacher's
    targets: np.ndarray = field(init=False)  # [word, (label, mark)]
    word_targets: dict[str, list[Any]] = field(init=False)  # by word head

    def __len__(self) -> int:
        return len(self.heads)


def make_examples(
    split: Split, system: System, transform: Transform, underivable: str, is_raw: bool = False, reports: bool = True
) -> list[Example]:
    examples = []
    counts: Counter[str] = Counter()
    for sentence, treebank, file in zip(split.sentences, split.treebanks, split.files):
        real = known_heads(sentence)
        labels, postponed, partial = sentence.deprels, [], NONE in real
        if partial:
            if system.has_moves and not system.dynamic_oracle:
                raise NparseError(f"{sentence.where()}: a HEAD is _, which needs a system with a dynamic oracle")
            counts["partial"] += 1
            heads, marks = real, [""] * len(real)
        else:
            counts["nonprojective"] += not is_projective(real)
            heads, marks = transform.apply(real, labels)
            if not derives(system, heads):
                counts["underivable"] += 1
                closest = closest_tree(system, heads) if underivable == "closest" else None
                if closest is None:
                    counts["skipped"] += 1
                    continue
                heads = closest
            if transform.rule:
                parked_heads, parked = park(real, labels, transform.rule)
                postponed = [(w, candidates(parked_heads, labels, w, transform.rule), real[w - 1]) for w in parked]
        gold = prepared_gold(system, heads, not partial)
        examples.append(Example(sentence, treebank, split.owners[file], heads, marks, gold, postponed, is_raw))
    if is_raw or not reports:
        return examples
    log.info(
        "%d training sentences: %d non-projective%s, %d underivable (%d skipped, %d trained on their closest tree).",
        len(split.sentences),
        counts["nonprojective"],
        " (lifted)" if transform.encoding else "",
        counts["underivable"],
        counts["skipped"],
        counts["underivable"] - counts["skipped"],
    )
    if counts["partial"]:
        log.info("%d partly annotated trees: any move that keeps their known arcs is correct.", counts["partial"])
    if not examples:
        raise NparseError("the system derives none of the training trees; try data.underivable=closest")
    return examples


def add_targets(examples: list[Example], vocabulary: Vocabulary, word_heads: Mapping[str, WordHead]) -> None:
    """Cells that are `_` are left out of the loss."""
    label_ids = [
        {label: vocabulary.labels.index(label) for label in group}
        for group in (vocabulary.inner_labels, vocabulary.root_labels)
    ]
    mark_ids = {mark: index for index, mark in enumerate(vocabulary.marks)}
    for example in examples:
        sentence, complete = example.sentence, example.gold.derivable
        columns = (
            [
                IGNORED if head == NONE else label_ids[head == 0].get(label, IGNORED)
                for head, label in zip(example.heads, sentence.deprels)
            ],
            [mark_ids.get(mark, IGNORED) if complete else IGNORED for mark in example.marks],
        )
        example.targets = np.array(columns, dtype=np.int32).T
        example.word_targets = {name: head.targets(sentence, example.treebank) for name, head in word_heads.items()}
