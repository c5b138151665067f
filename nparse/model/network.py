"""The whole network: word vectors, an encoder, and the heads over it."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np
import torch
from torch import Tensor, nn

from nparse.data.sentence import Sentence
from nparse.errors import NparseError
from nparse.model.description import ModelDescription
from nparse.model.dropout import Dropout
from nparse.model.encoders.base import Encoder
from nparse.model.encoders.embeddings import WordEmbedder
from nparse.model.features import Arcs, Features
from nparse.model.frozen.encoder import FrozenEncoder
from nparse.model.heads.base import Head
from nparse.model.heads.labeller import Labeller
from nparse.model.heads.lemmatizer import Lemmatizer
from nparse.model.heads.mlp import MLPHead
from nparse.model.heads.tagger import Tagger
from nparse.model.model import CONFIDENCE_FEATURES, Heads
from nparse.model.padding import indices
from nparse.registry import find
from nparse.transitions.core.base import FIRST_WORD_ROW, System

Layer = TypeVar("Layer", nn.Linear, nn.Embedding)
_ROW_MULTIPLE = 32  # fewer shapes mean fewer kernels for oneDNN to compile


class Network(nn.Module):
    """Its vectors are some learned ones (no word, the root, the flag values), then the batch's words."""

    def __init__(self, description: ModelDescription, stages: Sequence[System]) -> None:
        super().__init__()
        config, vocabulary = description.encoder, description.vocabulary
        self.features = Features(description)
        self.embedder = WordEmbedder(config, vocabulary)
        self.encoder = _build_encoder(description)
        width = config.embedding_size + self.encoder.word_size
        size = config.output_size or self.encoder.output_size
        self.narrow = nn.Linear(self.encoder.output_size, size) if config.output_size else nn.Identity()
        tag_parts = len(vocabulary.tag_parts) if description.gold_tags else 0
        self.tag_inputs = _zeroed(nn.Embedding(tag_parts, width)) if tag_parts else None
        self.treebanks = _zeroed(nn.Embedding(len(vocabulary.treebanks), width)) if vocabulary.treebanks else None
        self.dropout = Dropout(config.dropout)
        self.specials = nn.Parameter(0.1 * torch.randn(FIRST_WORD_ROW, self.encoder.output_size))
        self.stages = nn.ModuleList(_build_head(description, size, stage) for stage in stages)
        if len(stages) > 1:
            self.earlier_labels = _zeroed(nn.Embedding(len(vocabulary.labels), size))
            self.earlier_heads = _zeroed(nn.Linear(size, size))
        self.labeller = Labeller(size, config.head_size, vocabulary, config.dropout, description.labeller == "tree")
        self.tagger = Tagger(size, vocabulary)
        self.lemmatizer = Lemmatizer(size, vocabulary) if vocabulary.lemmas else None
        self.offsets = nn.ModuleList()
        for stage in stages if description.scoring == "offset" else ():
            offsets = MLPHead(size, stage.word_slots, len(stage.kinds), config.head_size, config.dropout)
            nn.init.zeros_(_zeroed(offsets.output).bias)
            self.offsets.append(offsets)
        self.calibration: Tensor
        self.register_buffer("calibration", torch.zeros(CONFIDENCE_FEATURES))

    @property
    def device(self) -> torch.device:
        return self.specials.device

    def head(self, turn: int) -> Head:
        return self.stages[turn]  # type: ignore[return-value]

    def offset_head(self, turn: int) -> Head | None:
        """What global training adds to a move's log-probability."""
        return self.offsets[turn] if self.offsets else None  # type: ignore[return-value]

    def encode(
        self, sentences: Sequence[Sentence], treebanks: Sequence[int], frozen: np.ndarray | None = None
    ) -> Tensor:
        return self(self.inputs(sentences, treebanks, frozen), [len(sentence.words) for sentence in sentences])

    def inputs(
        self, sentences: Sequence[Sentence], treebanks: Sequence[int], frozen: np.ndarray | None = None
    ) -> dict[str, Tensor]:
        """`frozen` holds the vectors of the frozen transformer, if the caller has them already."""
        arrays = self.features.inputs(sentences, treebanks)
        inputs = {name: indices(array, self.device) for name, array in arrays.items()}
        if isinstance(self.encoder, FrozenEncoder):
            if frozen is None:
                frozen = self.encoder.transformer.vectors([sentence.words for sentence in sentences])
            inputs["read"] = torch.from_numpy(frozen).to(self.device).float()
        elif self.encoder.word_size:
            words = [word for sentence in sentences for word in sentence.words]
            inputs["read"] = self.encoder.read_words(words, arrays["lengths"].tolist())
        return inputs

    def forward(self, inputs: Mapping[str, Tensor], lengths: Sequence[int] | Tensor) -> Tensor:
        vectors = self.embedder(inputs)
        if self.encoder.word_size:
            vectors = torch.cat([vectors, inputs["read"]], dim=1)
        if self.treebanks is not None:
            vectors = vectors + self.treebanks(inputs["treebanks"])
        if self.tag_inputs is not None:
            parts = inputs["tags"]
            vectors = vectors + (self.tag_inputs(parts.clamp(min=0)) * (parts >= 0)[..., None]).sum(1)
        vectors = self.encoder(vectors, lengths)
        if torch.jit.is_tracing():
            return self.narrow(torch.cat([self.specials, vectors]))
        words = len(inputs["distinct"])
        if not isinstance(vectors, Tensor) or vectors.shape != (words, self.encoder.output_size):
            found = list(vectors.shape) if isinstance(vectors, Tensor) else f"a {type(vectors).__name__}"
            wanted = f"[words, output_size], here {[words, self.encoder.output_size]}"
            raise NparseError(f"the encoder {type(self.encoder).__name__} must return a tensor {wanted}, not {found}")
        vectors = self.dropout(vectors)
        filler = vectors.new_zeros(-(FIRST_WORD_ROW + words) % _ROW_MULTIPLE, vectors.shape[1])
        return self.narrow(torch.cat([self.specials.to(vectors.dtype), vectors, filler]))

    def tag(self, vectors: Tensor, words: int) -> Tensor:
        return self.tagger(vectors)[FIRST_WORD_ROW : FIRST_WORD_ROW + words].float()

    def lemmatize(self, vectors: Tensor, rows: np.ndarray) -> Tensor:
        assert self.lemmatizer is not None
        return self.lemmatizer(vectors.index_select(0, indices(rows, self.device)))

    def label(self, vectors: Tensor, arcs: Arcs) -> tuple[Tensor, ...]:
        return self.labeller(vectors, *(indices(array, self.device) for array in arcs.arrays()))

    def with_earlier_arcs(self, vectors: Tensor, heads: Heads, offsets: Sequence[int]) -> Tensor:
        arcs = Arcs.of_trees(heads, offsets).attached()
        return self.show_arcs(vectors, *(indices(array, self.device) for array in arcs.arrays()))

    def show_arcs(self, vectors: Tensor, rows: Tensor, parents: Tensor, heads: Tensor, dependents: Tensor) -> Tensor:
        """The vectors for a later pass: each attached word also shows its head and its label."""
        with torch.no_grad():
            labels = self.labeller(vectors, rows, parents, heads, dependents)[0].argmax(1)
        seen = self.earlier_labels(labels) + self.earlier_heads(vectors.index_select(0, rows[heads]))
        return vectors.scatter_add(0, rows[dependents][:, None].expand_as(seen), seen.to(vectors.dtype))


def _build_encoder(description: ModelDescription) -> Encoder:
    config = description.encoder
    part = find("encoder", config.kind, "encoder" in description.plugins)
    shared = {key: value for key, value in vars(config).items() if key not in ("kind", "options")}
    supplied = {
        "input_size": config.embedding_size,
        "files": description.files,
        "frozen_transformer": description.frozen,
    }
    encoder = part.build(config.options, **shared, **supplied)
    if not isinstance(getattr(encoder, "output_size", None), int):
        raise NparseError(f"the encoder {config.kind} must set output_size, a whole number, in its constructor")
    description.files = dict(encoder.files)
    description.frozen = encoder.transformer if isinstance(encoder, FrozenEncoder) else None
    return encoder


def _build_head(description: ModelDescription, input_size: int, stage: System) -> Head:
    part = find("head", description.head.kind, "head" in description.plugins)
    inherited = {"size": description.encoder.head_size, "dropout": description.encoder.dropout}
    options = {key: inherited.get(key) if value is None else value for key, value in description.head.options.items()}
    slots = stage.word_slots + stage.flag_slots
    return part.build(options, input_size=input_size, slots=slots, word_slots=stage.word_slots, kinds=len(stage.kinds))


def _zeroed(layer: Layer) -> Layer:
    nn.init.zeros_(layer.weight)
    return layer
