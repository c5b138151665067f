"""The whole network: word vectors, an encoder, and the heads over it."""

import inspect
from collections.abc import Mapping, Sequence
from typing import TypeVar, cast

import numpy as np
import torch
from torch import Tensor, nn

from nparse.config.schema import Settings
from nparse.data.sentence import Sentence
from nparse.errors import NparseError
from nparse.model.base import CALIBRATION_SIZE, Heads
from nparse.model.frozen.encoder import FrozenEncoder
from nparse.model.inputs import Arcs, Features
from nparse.model.spec import ModelSpec
from nparse.model.torch.encoders.base import Encoder
from nparse.model.torch.encoders.embeddings import WordEmbedder
from nparse.model.torch.heads.arcs import ArcScorer
from nparse.model.torch.heads.base import Head
from nparse.model.torch.heads.labeller import Labeller
from nparse.model.torch.heads.moves import MLPHead
from nparse.model.torch.heads.words import WORD_HEADS, WordHead
from nparse.model.torch.operations import Dropout
from nparse.model.torch.padding import indices
from nparse.registry import find
from nparse.transitions.core.base import FIRST_WORD_ROW, System
from nparse.transitions.systems.graph import TreeModel

Layer = TypeVar("Layer", nn.Linear, nn.Embedding)
_ROW_MULTIPLE = 32  # fewer shapes mean fewer kernels for oneDNN to compile


class Network(nn.Module):
    """Encodes a batch into the vectors that its heads read.

    Their first rows are learned (no word, the root, the flag values). The batch's words follow.
    """

    def __init__(self, spec: ModelSpec, tree_model: TreeModel) -> None:
        super().__init__()
        stages = tree_model.stages()
        config = spec.encoder
        vocabulary = spec.vocabulary
        self.vocabulary = vocabulary
        self.features = Features(spec)
        self.embedder = WordEmbedder(config, vocabulary)
        self.encoder = _build_encoder(spec)
        width = config.embedding_size + self.encoder.word_size
        size = config.output_size or self.encoder.output_size
        self.narrow = nn.Linear(self.encoder.output_size, size) if config.output_size else nn.Identity()
        tag_parts = len(vocabulary.tag_parts) if spec.gold_tags else 0
        self.tag_inputs = _zeroed(nn.Embedding(tag_parts, width)) if tag_parts else None
        self.treebanks = _zeroed(nn.Embedding(len(vocabulary.treebanks), width)) if vocabulary.treebanks else None
        self.dropout = Dropout(config.dropout)
        self.specials = nn.Parameter(0.1 * torch.randn(FIRST_WORD_ROW, self.encoder.output_size))
        self.stages = nn.ModuleList(_build_head(spec, size, stage) for stage in stages)
        if not tree_model.has_moves:
            self.stages.append(_arc_scorer(spec, size))
        if len(stages) > 1:
            self.earlier_labels = _zeroed(nn.Embedding(len(vocabulary.labels), size))
            self.earlier_heads = _zeroed(nn.Linear(size, size))
        self.labeller = Labeller(size, config.head_size, vocabulary, config.dropout, sees_tree=spec.labeller == "tree")
        self.word_heads: dict[str, WordHead] = {
            kind.name: kind(size, vocabulary) for kind in WORD_HEADS if kind.name in vocabulary.word_classes
        }
        for head in self.word_heads.values():
            self.add_module(head.attribute, head)
        self.offsets = nn.ModuleList()  # the heads whose scores global training adds to those of the moves
        if spec.scoring == "crf":
            self.offsets.append(_arc_scorer(spec, size))
        if spec.scoring == "offset":
            self.offsets.extend(_offset_head(spec, size, stage) for stage in stages)
        self.calibration: Tensor
        self.register_buffer("calibration", torch.zeros(CALIBRATION_SIZE))

    @property
    def device(self) -> torch.device:
        return self.specials.device

    def head(self, pass_index: int) -> Head:
        return cast(Head, self.stages[pass_index])

    @property
    def arc_scorer(self) -> ArcScorer | None:
        """What scores all the arcs of a sentence at once, if it has such a head."""
        return next((head for head in (*self.stages, *self.offsets) if isinstance(head, ArcScorer)), None)

    def offset_head(self, pass_index: int) -> Head | None:
        """Return the head whose scores global training adds to the moves' log-probabilities, if there is one."""
        if not self.offsets or self.arc_scorer:
            return None
        return cast(Head, self.offsets[pass_index])

    def hidden_layers(self) -> list[nn.Module]:
        """Return the layers that Muon suits: neither embeddings nor output layers."""
        heads = [cast(Head, head) for head in (*self.stages, *self.offsets)]
        of_heads = [layer for head in heads for layer in head.hidden_layers()]
        return [self.encoder, self.narrow, *of_heads, *self.labeller.hidden_layers()]

    def encode(
        self, sentences: Sequence[Sentence], treebanks: Sequence[int], frozen: np.ndarray | None = None
    ) -> Tensor:
        return self(self.inputs(sentences, treebanks, frozen), [len(sentence.words) for sentence in sentences])

    def inputs(
        self, sentences: Sequence[Sentence], treebanks: Sequence[int], frozen: np.ndarray | None = None
    ) -> dict[str, Tensor]:
        """Return what `forward` reads. `frozen` holds the frozen transformer's vectors, if the caller has them."""
        arrays = self.features.inputs(sentences, treebanks)
        inputs = {name: indices(array, self.device) for name, array in arrays.items()}
        if isinstance(self.encoder, FrozenEncoder):
            if frozen is None:
                frozen = self.encoder.transformer.vectors(self.vocabulary.words_of(sentences))
            inputs["read"] = torch.from_numpy(frozen).to(self.device).float()
        elif self.encoder.word_size:
            words = [word for spelled in self.vocabulary.words_of(sentences) for word in spelled]
            inputs["read"] = self.encoder.read_words(words, arrays["lengths"].tolist())
        return inputs

    def _word_vectors(self, inputs: Mapping[str, Tensor]) -> Tensor:
        """Return what the encoder gets for each word."""
        vectors = self.embedder(inputs)
        if self.encoder.word_size:
            vectors = torch.cat([vectors, inputs["read"]], dim=1)
        if self.treebanks is not None:
            vectors = vectors + self.treebanks(inputs["treebanks"])
        if self.tag_inputs is not None:
            parts = inputs["tags"]
            vectors = vectors + (self.tag_inputs(parts.clamp(min=0)) * (parts >= 0)[..., None]).sum(1)
        return vectors

    def forward(self, inputs: Mapping[str, Tensor], lengths: Sequence[int] | Tensor) -> Tensor:
        """Return the vectors [rows, size] of a batch. Unless it is traced, unused rows round their number up."""
        vectors = self._word_vectors(inputs)
        if torch.jit.is_tracing():
            takes_places = "places" in inspect.signature(self.encoder.forward).parameters
            vectors = self.encoder(vectors, lengths, **({"places": inputs} if takes_places else {}))
            return self.narrow(torch.cat([self.specials, vectors]))
        vectors = self.encoder(vectors, lengths)
        words = len(inputs["distinct"])
        if not isinstance(vectors, Tensor) or vectors.shape != (words, self.encoder.output_size):
            returned = list(vectors.shape) if isinstance(vectors, Tensor) else f"a {type(vectors).__name__}"
            wanted = f"[words, output_size], here {[words, self.encoder.output_size]}"
            raise NparseError(
                f"the encoder {type(self.encoder).__name__} must return a tensor {wanted}, not {returned}"
            )
        if vectors.dtype == torch.float16:  # cuDNN's LSTM gives it under any autocast, and bf16's operations refuse it
            vectors = vectors.float()
        vectors = self.dropout(vectors)
        filler = vectors.new_zeros(-(FIRST_WORD_ROW + words) % _ROW_MULTIPLE, vectors.shape[1])
        return self.narrow(torch.cat([self.specials.to(vectors.dtype), vectors, filler]))

    def label(self, vectors: Tensor, arcs: Arcs) -> tuple[Tensor, ...]:
        return self.labeller(vectors, *(indices(array, self.device) for array in arcs.arrays()))

    def with_earlier_arcs(self, vectors: Tensor, heads: Heads, first_words: Sequence[int]) -> Tensor:
        arcs = Arcs.of_trees(heads, first_words).attached()
        return self.show_arcs(vectors, *(indices(array, self.device) for array in arcs.arrays()))

    def show_arcs(self, vectors: Tensor, rows: Tensor, parents: Tensor, heads: Tensor, dependents: Tensor) -> Tensor:
        """Return the vectors for a later pass: each attached word also shows its head and its label."""
        with torch.no_grad():
            labels = self.labeller(vectors, rows, parents, heads, dependents)[0].argmax(1)
        seen = self.earlier_labels(labels) + self.earlier_heads(vectors.index_select(0, rows[heads]))
        return vectors.scatter_add(0, rows[dependents][:, None].expand_as(seen), seen.to(vectors.dtype))


def _build_encoder(spec: ModelSpec) -> Encoder:
    config = spec.encoder
    part = find("encoder", config.kind, "encoder" in spec.plugins)
    shared = {key: value for key, value in vars(config).items() if key not in ("kind", "options")}
    supplied = {
        "input_size": config.embedding_size,
        "files": spec.files,
        "frozen_transformer": spec.frozen,
    }
    encoder = part.build(config.options, **shared, **supplied)
    if not isinstance(getattr(encoder, "output_size", None), int):
        raise NparseError(f"the encoder {config.kind} must set output_size, a whole number, in its constructor")
    spec.files = dict(encoder.files)
    spec.frozen = encoder.transformer if isinstance(encoder, FrozenEncoder) else None
    return encoder


def _head_options(spec: ModelSpec) -> Settings:
    """Return the head's settings, with the encoder's values for those that are not set."""
    inherited = {"size": spec.encoder.head_size, "dropout": spec.encoder.dropout}
    return {key: inherited.get(key) if value is None else value for key, value in spec.head.options.items()}


def _arc_scorer(spec: ModelSpec, input_size: int) -> ArcScorer:
    options = _head_options(spec)
    return ArcScorer(input_size, options["arc_size"], options["dropout"])


def _build_head(spec: ModelSpec, input_size: int, stage: System) -> Head:
    part = find("head", spec.head.kind, "head" in spec.plugins)
    options = _head_options(spec)
    slots = stage.word_slots + stage.flag_slots
    return part.build(options, input_size=input_size, slots=slots, word_slots=stage.word_slots, kinds=len(stage.kinds))


def _offset_head(spec: ModelSpec, input_size: int, stage: System) -> Head:
    head = MLPHead(input_size, stage.word_slots, len(stage.kinds), spec.encoder.head_size, spec.encoder.dropout)
    nn.init.zeros_(_zeroed(head.output).bias)
    return head


def _zeroed(layer: Layer) -> Layer:
    nn.init.zeros_(layer.weight)
    return layer
