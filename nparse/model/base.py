"""What decoding needs of a model, whatever computes its scores. Free of torch."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from functools import cached_property

import numpy as np

from nparse.config.mapping import to_mapping
from nparse.data.sentence import Sentence
from nparse.errors import NparseError
from nparse.model.arcs import ArcFactors
from nparse.model.frozen.base import FrozenTransformer
from nparse.model.inputs import Arcs
from nparse.model.spec import ModelSpec
from nparse.transitions.registry import build_system
from nparse.transitions.systems.arc_hybrid import ArcHybrid
from nparse.transitions.systems.graph import TreeModel
from nparse.transitions.targets import TreeLimits
from nparse.trees.repair import MAX_WORDS
from nparse.trees.transform import Transform

log = logging.getLogger(__name__)
_MOST_WARNINGS = 50
CONFIDENCE_FEATURES = 7
# A calibration has the weights of those for the head, then the same for the label, then two for the tag.
CALIBRATION_SIZE = 2 * CONFIDENCE_FEATURES + 2

Scorer = Callable[[np.ndarray], np.ndarray]  # from a driver's contexts to float32 scores [context, kind]
Heads = Sequence[Sequence[int]]
FrozenVectors = dict[tuple[FrozenTransformer, bool], np.ndarray]  # of one batch, with its typography folded or not


def whole_calibration(stored: np.ndarray) -> np.ndarray:
    """Return a stored calibration at today's size. Earlier releases calibrated heads alone; the rest is zeros."""
    if stored.shape not in ((CONFIDENCE_FEATURES,), (CALIBRATION_SIZE,)):
        raise NparseError(f"its calibration has {stored.size} numbers, not {CALIBRATION_SIZE}")
    return np.pad(stored, (0, CALIBRATION_SIZE - len(stored)))


def with_offsets(score: Scorer, offsets: Scorer | None) -> Scorer:
    """Return a beam's scorer: after global training, each kind of move has a second column."""
    return score if offsets is None else lambda contexts: np.hstack([score(contexts), offsets(contexts)])


class EncodedBatch(ABC):
    """A batch of sentences that a model has encoded. Rows are as in `inputs`."""

    @abstractmethod
    def scorers(self, pass_index: int, earlier: Heads | None) -> tuple[Scorer, Scorer]:
        """Return a pass's scorers for greedy search and for a beam. `earlier` is what the passes before it built."""

    @abstractmethod
    def arc_factors(self) -> ArcFactors:
        """Return what arcs are scored from: in place of moves for `system=graph`, and beside them after `loss=crf`."""

    @abstractmethod
    def label(self, arcs: Arcs) -> tuple[np.ndarray, ...]:
        """Return the scores of each label, of each mark, and of the arc itself."""

    @abstractmethod
    def word_scores(self, head: str, places: np.ndarray | None = None) -> np.ndarray:
        """Return a word head's float32 scores [word, class], for the words at these places in the batch, or for all."""

    def best_classes(self, head: str) -> np.ndarray:
        return self.word_scores(head).argmax(1)

    def voters(self) -> Sequence["EncodedBatch"]:
        """Return the batch as each of `Model.voters` has encoded it."""
        return ()


class Model(ABC):
    """A network, or several, with the transition system and the transform that it was built for."""

    reads_arcs = False  # its scorers need the arcs of the moves
    batch_words = 2500
    is_on_cpu = True
    voters: Sequence["Model"] = ()  # if there are any, it has no system, and its trees are put together from theirs
    calibration: np.ndarray

    def __init__(self, spec: ModelSpec) -> None:
        self.spec = spec
        self.vocabulary = spec.vocabulary
        self.label_names = np.array(self.vocabulary.labels, dtype=object)
        self._warned: set[str] = set()

    @cached_property
    def system(self) -> TreeModel:
        """Its transition system, or the graph."""
        if self.voters:
            raise NparseError("its members vote, so it has no derivation of its own; use one of them")
        system = build_system(to_mapping(self.spec.system), self.spec.transform, "system" in self.spec.plugins)
        if self.spec.sees_pairs:
            if not isinstance(system, ArcHybrid) or self.spec.children:
                raise NparseError("head=pair needs system=arc_hybrid, without model.children")
            system.show_pairs()
        if self.spec.children:
            for stage in system.stages():
                stage.show_children()
        return system

    @cached_property
    def transform(self) -> Transform:
        if self.voters:
            return Transform(None, None)
        return Transform.from_config(self.spec.transform, self.system.projective)

    @cached_property
    def limits(self) -> TreeLimits:
        if self.voters:
            longest = min(MAX_WORDS, *(voter.limits.max_words for voter in self.voters))
            return TreeLimits(self.voters[0].limits.single_root, longest)
        return TreeLimits.of(self.system)

    def treebank_index(self, name: str | None) -> int:
        """Return the index of a treebank's embedding, or raise an NparseError if it has none of that name.

        Without a name it is the first, with one warning if there are others.
        """
        known = self.vocabulary.treebanks
        if name is not None and name not in known:
            raise NparseError(f"the model has no embedding for the treebank {name!r}; it has {known or 'none'}")
        if name is None and len(known) > 1:
            others = ", ".join(known[1:])
            self.warn_once("", f"No treebank was named, so this is parsed as {known[0]}. The model also has {others}.")
        return known.index(name) if name else 0

    def warn_once(self, topic: str, message: str) -> None:
        if topic not in self._warned and len(self._warned) < _MOST_WARNINGS:
            self._warned.add(topic)
            log.warning("%s", message)

    def frozen_transformers(self) -> list[FrozenTransformer]:
        return [self.spec.frozen] if self.spec.frozen else []

    def frozen_vectors(self, sentences: Sequence[Sentence], shared: FrozenVectors | None) -> np.ndarray | None:
        """Return its frozen transformer's vectors, or None if it has none. See `read` for `shared`."""
        transformer = self.spec.frozen
        if transformer is None:
            return None
        known = {} if shared is None else shared
        key = (transformer, self.vocabulary.folds)
        if key not in known:
            known[key] = transformer.vectors(self.vocabulary.words_of(sentences))
        return known[key]

    @abstractmethod
    def sizes(self, sentences: Sequence[Sentence]) -> list[int]:
        """Return how much of a batch each sentence takes up: its words or, for a pretrained encoder, its pieces."""

    @abstractmethod
    def read(
        self, sentences: Sequence[Sentence], treebanks: Sequence[int], shared: FrozenVectors | None = None
    ) -> AbstractContextManager[EncodedBatch]:
        """Encode a batch. The result is good within the block.

        The members of an ensemble get one `shared` mapping: the first to need a transformer's vectors adds them.
        """
