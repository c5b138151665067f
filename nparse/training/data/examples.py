"""Turns gold sentences into what the losses need: derivable trees, and ids of labels, marks and tags."""

import logging
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from nparse.data.sentence import Sentence
from nparse.data.vocabulary import Vocabulary
from nparse.errors import NparseError
from nparse.model.torch.heads.words import WordHead
from nparse.model.torch.operations import IGNORED
from nparse.training.data.corpus import Split
from nparse.transitions.core.base import System
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.state import NONE, ROOT
from nparse.transitions.systems.graph import TreeModel
from nparse.transitions.targets import closest_tree, derives, known_heads, prepared_gold
from nparse.trees.checks import is_projective
from nparse.trees.postponing import candidates, park
from nparse.trees.transform import Transform

log = logging.getLogger(__name__)


class ParkedWord(NamedTuple):
    """A word that `transform=postponed` has hung on a nearer head."""

    word: int
    candidates: list[int]  # the heads that it may be given after the search
    real_head: int


@dataclass
class Example:
    """A training sentence, with all that the losses aim at."""

    sentence: Sentence
    treebank: int  # the index of its embedding
    treebank_name: str
    heads: list[int]  # after the transform; NONE where unknown
    marks: list[str]
    gold: Gold
    postponed: list[ParkedWord]
    is_raw: bool = False  # the tree is a teacher's
    targets: np.ndarray = field(init=False)  # [word, (label, mark)]
    word_targets: dict[str, list[Any]] = field(init=False)  # by word head

    def __len__(self) -> int:
        return len(self.heads)


def make_examples(
    split: Split, system: TreeModel, transform: Transform, underivable: str, is_raw: bool = False, reports: bool = True
) -> list[Example]:
    """Return an example for each sentence that can be learnt from. `add_targets` must complete them.

    Args:
        split: The sentences.
        system: What must derive their trees.
        transform: What is done to a tree first.
        underivable: With "closest", a tree that the system cannot derive gives way to the closest that it can.
            Otherwise it is skipped.
        is_raw: Whether the trees are a teacher's. Nothing is reported about those.
        reports: Whether to log what became of the trees, and to refuse a split of which none is left.

    Raises:
        NparseError: A tree is partial and the system has no dynamic oracle, or no tree is left.
    """
    examples = []
    counts: Counter[str] = Counter()
    for sentence, treebank, file in zip(split.sentences, split.treebanks, split.files):
        real_heads = known_heads(sentence)
        is_partial = NONE in real_heads
        if is_partial:
            if isinstance(system, System) and not system.dynamic_oracle:
                raise NparseError(f"{sentence.where()}: a HEAD is _, which needs a system with a dynamic oracle")
            counts["partial"] += 1
            heads = real_heads
            marks = [""] * len(heads)
            postponed = []
        else:
            if not is_projective(real_heads):
                counts["nonprojective"] += 1
            heads, marks = transform.apply(real_heads, sentence.deprels)
            if not derives(system, heads):
                counts["underivable"] += 1
                closest = closest_tree(system, heads) if underivable == "closest" else None
                if closest is None:
                    counts["skipped"] += 1
                    continue
                heads = closest
            postponed = _parked_words(real_heads, sentence.deprels, transform)
        gold = prepared_gold(system, heads, derivable=not is_partial)
        examples.append(Example(sentence, treebank, split.owners[file], heads, marks, gold, postponed, is_raw))
    if reports and not is_raw:
        _report(len(split.sentences), counts, transform)
        if not examples:
            raise NparseError("the system derives none of the training trees; try data.underivable=closest")
    return examples


def _parked_words(heads: list[int], labels: list[str], transform: Transform) -> list[ParkedWord]:
    rule = transform.rule
    if not rule:
        return []
    parked_heads, words = park(heads, labels, rule)
    return [ParkedWord(word, candidates(parked_heads, labels, word, rule), heads[word - 1]) for word in words]


def _report(sentences: int, counts: Counter[str], transform: Transform) -> None:
    log.info(
        "%d training sentences: %d non-projective%s, %d underivable (%d skipped, %d trained on their closest tree).",
        sentences,
        counts["nonprojective"],
        " (lifted)" if transform.encoding else "",
        counts["underivable"],
        counts["skipped"],
        counts["underivable"] - counts["skipped"],
    )
    if counts["partial"]:
        log.info("%d partly annotated trees: any move that keeps their known arcs is correct.", counts["partial"])


def add_targets(examples: list[Example], vocabulary: Vocabulary, word_heads: Mapping[str, WordHead]) -> None:
    """Give each example its `targets` and its `word_targets`. Cells that are `_` are left out of the loss."""
    inner_ids = {label: vocabulary.labels.index(label) for label in vocabulary.inner_labels}
    root_ids = {label: vocabulary.labels.index(label) for label in vocabulary.root_labels}
    mark_ids = {mark: index for index, mark in enumerate(vocabulary.marks)}

    def label_id(head: int, label: str) -> int:
        if head == NONE:
            return IGNORED
        ids = root_ids if head == ROOT else inner_ids
        return ids.get(label, IGNORED)

    for example in examples:
        sentence = example.sentence
        labels = list(map(label_id, example.heads, sentence.deprels))
        if example.gold.derivable:
            marks = [mark_ids.get(mark, IGNORED) for mark in example.marks]
        else:  # a partial tree is not transformed
            marks = [IGNORED] * len(example)
        example.targets = np.array([labels, marks], dtype=np.int32).T
        example.word_targets = {name: head.targets(sentence, example.treebank) for name, head in word_heads.items()}
