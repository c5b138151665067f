"""What decoding needs of a model, whatever computes its scores. Free of torch."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from functools import cached_property

import numpy as np

from nparse.config.mapping import to_mapping
from nparse.data.lemmas.candidates import LemmaRules
from nparse.data.sentence import Sentence
from nparse.model.frozen.base import FrozenTransformer
from nparse.model.inputs import Arcs
from nparse.model.spec import ModelSpec
from nparse.transitions.registry import build_system
from nparse.trees.transform import Transform

CONFIDENCE_FEATURES = 7

Scorer = Callable[[np.ndarray], np.ndarray]  # from a driver's contexts to float32 scores [context, kind]
Heads = Sequence[Sequence[int]]
FrozenVectors = dict[FrozenTransformer, np.ndarray]  # of one batch


def with_offsets(score: Scorer, offsets: Scorer | None) -> Scorer:
    """A beam's scorer: after global training, each kind of move has a second column."""
    return score if offsets is None else lambda contexts: np.hstack([score(contexts), offsets(contexts)])


class EncodedBatch(ABC):
    """A batch of sentences that a model has encoded. Rows are as in `inputs`."""

    @abstractmethod
    def scorers(self, pass_index: int, earlier: Heads | None) -> tuple[Scorer, Scorer]:
        """For one pass, given the heads that the passes before it built: the scorer of greedy search and of a beam."""

    @abstractmethod
    def label(self, arcs: Arcs) -> tuple[np.ndarray, ...]:
        """The scores of each label, of each mark, and of the arc itself."""

    @abstractmethod
    def tags(self) -> np.ndarray:
        """The scores [word, tag]."""

    def best_tags(self) -> np.ndarray:
        return self.tags().argmax(1)

    @abstractmethod
    def lemmas(self, rows: np.ndarray) -> np.ndarray:
        """The float32 scores [row, rule]."""


class Model(ABC):
    """A network together with the transition system and the transform that it was built for."""

    reads_arcs = False  # its scorers need the arcs of the moves
    batch_words = 2500
    is_on_cpu = True
    calibration: np.ndarray

    def __init__(self, spec: ModelSpec) -> None:
        self.spec, self.vocabulary = spec, spec.vocabulary
        is_plugin = "system" in spec.plugins
        self.system = build_system(to_mapping(spec.system), spec.transform, is_plugin)
        self.transform = Transform.from_config(spec.transform, self.system.projective)
        self.label_names = np.array(self.vocabulary.labels, dtype=object)

    @cached_property
    def lemma_rules(self) -> LemmaRules:
        return LemmaRules(self.vocabulary.lemma_rules, self.vocabulary.lemmas)

    def frozen_transformers(self) -> list[FrozenTransformer]:
        return [self.spec.frozen] if self.spec.frozen else []

    def frozen_vectors(self, sentences: Sequence[Sentence], shared: FrozenVectors | None) -> np.ndarray | None:
        """None if it has no frozen transformer. See `read` for `shared`."""
        transformer, known = self.spec.frozen, {} if shared is None else shared
        if transformer is None:
            return None
        if transformer not in known:
            known[transformer] = transformer.vectors([sentence.words for sentence in sentences])
        return known[transformer]

    @abstractmethod
    def sizes(self, sentences: Sequence[Sentence]) -> list[int]:
        """What to batch by: words or, for a pretrained encoder, its pieces."""

    @abstractmethod
    def read(
        self, sentences: Sequence[Sentence], treebanks: Sequence[int], shared: FrozenVectors | None = None
    ) -> AbstractContextManager[EncodedBatch]:
        """Encode a batch. The result is good within the block.

        The members of an ensemble get one `shared` mapping: the first to need a transformer's vectors adds them.
        """
