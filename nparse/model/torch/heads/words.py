"""The heads that give each word a class. All that training, fine-tuning and exporting need of one is here."""

from collections.abc import Hashable, Sequence
from typing import Any, ClassVar

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from nparse.config.schema import LossConfig
from nparse.data.lemmas.candidates import Candidates, unpack
from nparse.data.lemmas.lexicon import LemmaLexicon
from nparse.data.sentence import Sentence
from nparse.data.vocabulary import LEMMAS, TAGS, UNKNOWN_CELL, Tag, Vocabulary, fits, tag_parts, tags_of
from nparse.model.torch.device import full_precision
from nparse.model.torch.operations import IGNORED, cross_entropy
from nparse.model.torch.padding import indices
from nparse.transitions.core.base import FIRST_WORD_ROW


class WordHead(nn.Module):
    """Scores each word's classes. Its constructor takes `input_size` and the vocabulary, and `forward` the vectors."""

    name: ClassVar[str]  # in `Vocabulary.word_classes`
    attribute: ClassVar[str]  # in `Network`, and so the start of its tensors' names

    def of_words(self, vectors: Tensor, words: int) -> Tensor:
        """Return the scores of the batch's words. The other rows are scored too, since that keeps the shapes few."""
        return self(vectors)[FIRST_WORD_ROW : FIRST_WORD_ROW + words].float()

    def of_some(self, vectors: Tensor, places: np.ndarray) -> Tensor:
        """Return the scores of the words at these places in the batch."""
        return self(vectors.index_select(0, indices(places + FIRST_WORD_ROW, vectors.device))).float()

    def targets(self, sentence: Sentence, treebank: int) -> list[Any]:
        """Return what `loss` needs to know of each word. It is worked out once for a sentence."""
        raise NotImplementedError

    def loss(self, vectors: Tensor, targets: list[Any], smoothing: float) -> Tensor:
        """Return the loss summed over the batch's words. By default a target is a class, or IGNORED."""
        return cross_entropy(self.of_words(vectors, len(targets)), indices(targets, vectors.device), smoothing)

    def loss_weight(self, config: LossConfig) -> float:
        """Return the weight of its loss beside that of the moves."""
        return 1.0

    def row_names(self) -> dict[str, Sequence[Hashable]]:
        """Return what each row of its tensors stands for, by tensor, so that fine-tuning can add rows."""
        raise NotImplementedError

    def for_export(self) -> nn.Module:
        """Return a module that gives the same scores, to be traced in its place."""
        return self


class Tagger(WordHead):
    """Picks UPOS, XPOS and FEATS as one tag. Tags share the weights of their parts, so rare ones are learnt too."""

    name = TAGS
    attribute = "tagger"

    def __init__(self, input_size: int, vocabulary: Vocabulary) -> None:
        super().__init__()
        parts: dict[Hashable, int] = {}
        bags = [[parts.setdefault(part, len(parts)) for part in [*tag_parts(tag), tag]] for tag in vocabulary.tags]
        self._part_names = list(parts)
        self._classes = {tag: index for index, tag in enumerate(vocabulary.tags)}
        self._fitting: dict[Tag, list[int]] = {}
        self.parts = nn.EmbeddingBag(len(parts), input_size + 1, mode="sum")
        nn.init.zeros_(self.parts.weight)
        self.members: Tensor
        self.starts: Tensor
        self.register_buffer("members", torch.tensor([part for bag in bags for part in bag]), persistent=False)
        self.register_buffer("starts", torch.tensor([0, *map(len, bags[:-1])]).cumsum(0), persistent=False)

    def forward(self, vectors: Tensor) -> Tensor:
        weights = self.parts(self.members, self.starts)
        return functional.linear(vectors, weights[:, 1:], weights[:, 0])

    def targets(self, sentence: Sentence, treebank: int) -> list[int | list[int]]:
        """Return each word's class or, if only a part of its tag is known, all the classes that fit that."""
        return [
            self._fitting_classes(tag) if UNKNOWN_CELL in tag else self._classes.get(tag, IGNORED)
            for tag in tags_of(sentence)
        ]

    def _fitting_classes(self, partial: Tag) -> int | list[int]:
        if partial not in self._fitting:
            self._fitting[partial] = [index for tag, index in self._classes.items() if fits(tag, partial)]
        return self._fitting[partial] or IGNORED

    def loss(self, vectors: Tensor, targets: list[int | list[int]], smoothing: float) -> Tensor:
        """Return the summed loss. For a partly known tag, the summed probability of the fitting classes counts."""
        partial = {word: target for word, target in enumerate(targets) if isinstance(target, list)}
        if not partial:
            return super().loss(vectors, targets, smoothing)
        scores = self.of_words(vectors, len(targets))
        whole = [IGNORED if isinstance(target, list) else target for target in targets]
        is_wrong = np.ones((len(partial), scores.shape[1]), bool)
        for row, classes in enumerate(partial.values()):
            is_wrong[row, classes] = False
        log_probabilities = scores.index_select(0, indices(list(partial), vectors.device)).log_softmax(1)
        fitting = log_probabilities.masked_fill(torch.from_numpy(is_wrong).to(vectors.device), -torch.inf)
        return cross_entropy(scores, indices(whole, vectors.device), smoothing) - fitting.logsumexp(1).sum()

    def loss_weight(self, config: LossConfig) -> float:
        return config.tag_weight

    def row_names(self) -> dict[str, Sequence[Hashable]]:
        return {"parts.weight": self._part_names}

    def for_export(self) -> nn.Module:
        """Return a linear layer in which each tag's parts are added up already."""
        weights = self.parts(self.members, self.starts)
        layer = nn.Linear(1, 1, device="meta")
        layer.weight = nn.Parameter(weights[:, 1:].contiguous())
        layer.bias = nn.Parameter(weights[:, 0].contiguous())
        return layer


class Lemmatizer(WordHead):
    """Scores the edit rules that turn a word into its lemma."""

    name = LEMMAS
    attribute = "lemmatizer"

    def __init__(self, input_size: int, vocabulary: Vocabulary) -> None:
        super().__init__()
        self._vocabulary = vocabulary
        self._lexicons: dict[int, LemmaLexicon] = {}  # by treebank
        self.rules = nn.utils.skip_init(nn.Linear, input_size, len(vocabulary.word_classes[LEMMAS].names))
        nn.init.zeros_(self.rules.weight)
        nn.init.zeros_(self.rules.bias)

    def forward(self, vectors: Tensor) -> Tensor:
        with full_precision(vectors):
            return self.rules(vectors.float())

    def targets(self, sentence: Sentence, treebank: int) -> list[Candidates | None]:
        """Return each word's candidates, with the right lemma first, or None where nothing is to be learnt."""
        if treebank not in self._lexicons:
            self._lexicons[treebank] = LemmaLexicon(self._vocabulary, treebank)
        return self._lexicons[treebank].targets(sentence)

    def loss(self, vectors: Tensor, targets: list[Candidates | None], smoothing: float) -> Tensor:
        places = np.flatnonzero([candidates is not None for candidates in targets])
        classes, bonuses = unpack([candidates for candidates in targets if candidates is not None])
        scores = self.of_some(vectors, places).gather(1, indices(classes, vectors.device))
        return -(scores + torch.from_numpy(bonuses).to(vectors.device)).log_softmax(1)[:, 0].sum()

    def loss_weight(self, config: LossConfig) -> float:
        return config.lemma_weight

    def row_names(self) -> dict[str, Sequence[Hashable]]:
        return dict.fromkeys(("rules.weight", "rules.bias"), self._vocabulary.word_classes[LEMMAS].names)


# A new one goes last: the optimizer's state is stored by position.
WORD_HEADS = (Tagger, Lemmatizer)
