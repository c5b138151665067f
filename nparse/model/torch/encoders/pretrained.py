"""A Hugging Face encoder's vectors beside the word's features, under BiLSTM or attention layers."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Annotated, Self

import torch
from torch import Tensor, nn
from torch.nn import functional

from nparse.config.schema import Amount, Layers, Share, Size
from nparse.config.values import Between
from nparse.model.pieces import Pieces, Pooling, Spacing, with_settings
from nparse.model.torch.device import full_precision
from nparse.model.torch.encoders.attention import Transformer
from nparse.model.torch.encoders.base import Encoder, WeightGroup
from nparse.model.torch.encoders.bilstm import BiLSTM
from nparse.model.torch.encoders.hugging_face import (
    build_empty,
    fetch,
    overflows_in_fp16,
    plain_encoder_errors,
    warn_if_one_sided,
)
from nparse.model.torch.operations import Dropout, pooled
from nparse.model.torch.padding import Places, indices

if TYPE_CHECKING:
    from transformers import PreTrainedModel

Depth = Annotated[int, Between(1, 1000)] | Annotated[float, Between(0.001, 0.999)]  # layers, or a share of them
Window = Annotated[int, Between(8, 1e6)]


def context_layers(input_size: int, size: int, layers: int, attention_heads: int, dropout: float) -> Encoder:
    """Build the layers that learn from scratch above a pretrained model: attention, or without heads a BiLSTM."""
    if attention_heads:
        return Transformer(input_size, size, layers, attention_heads, dropout=dropout)
    return BiLSTM(input_size, size, layers, dropout=dropout)


class PretrainedEncoder(Encoder):
    """`encoder=transformer`: a Hugging Face encoder that is trained along with the layers above it.

    Args:
        name: The pretrained model: a Hugging Face hub id, or a folder.
        frozen: Keeps the transformer's weights fixed, but runs it in every epoch. It is meant for `model.init`;
            otherwise use `encoder=frozen`.
        pretrained_learning_rate: The transformer's learning rate. By default it is 2e-4 at a width of 384, and 5e-5 at
            768.
        pretrained_warmup: The share of training over which the transformer's learning rate rises.
        mixed_layers: How many of the last kept layers are mixed: by learned weights in `transformer`, and equally in
            `frozen`.
        normalize_layers: Normalizes the layers before they are mixed.
        pooling: Which of a word's pieces give its vector.
        window: The most pieces that the transformer reads at once. A longer sentence is read in overlapping windows.
        size: The units of each layer above the transformer; for a BiLSTM, in each direction.
        layers: The number of layers above the transformer.
        attention_heads: With more than 0, those layers are attention layers with this many heads, and not a BiLSTM.
        depth: Keeps only this many of the transformer's first layers. A number below 1, such as 0.75, keeps that share
            of them, and at least one. By default `transformer` keeps all, and `frozen` two thirds.
        spacing: Which words are encoded as if a space came before them. `words` gives punctuation no piece that is only
            a space, and `natural` also leaves the space out in scripts that have none.
    """

    def __init__(
        self,
        input_size: int,
        files: Mapping[str, str] | None = None,
        name: str = "FacebookAI/xlm-roberta-base",
        frozen: bool = False,
        pretrained_learning_rate: Amount | None = None,
        pretrained_warmup: Share = 0.1,
        mixed_layers: Size = 4,
        normalize_layers: bool = True,
        pooling: Pooling = "mean",
        window: Window = 512,
        size: Size = 192,
        layers: Layers = 1,
        attention_heads: Layers = 0,
        dropout: float = 0.2,
        depth: Depth | None = None,
        spacing: Spacing = "words",
    ) -> None:
        super().__init__()
        model = None
        is_new = files is None
        if files is None:
            fetched, model = fetch(name, depth or None)
            files = with_settings(fetched, spacing=spacing, pooling=pooling)
        self.files = files
        with plain_encoder_errors(name):
            self.pieces = Pieces(self.files, window)
            model = build_empty(self.pieces.description["config"]) if model is None else model
            self.pretrained = MixedLayers(model, mixed_layers, normalize_layers, frozen)
            self.pooling = pooling
            self.word_size = model.config.hidden_size
            self._try_out()
            if is_new:
                warn_if_one_sided(model, name)
        self.context = context_layers(input_size + self.word_size, size, layers, attention_heads, dropout)
        self.output_size = self.context.output_size
        usual_rate = 2e-4 * min(1.0, (384 / self.word_size) ** 2)
        self.learning_rate = usual_rate if pretrained_learning_rate is None else pretrained_learning_rate
        self.warmup = pretrained_warmup

    @torch.no_grad()
    def _try_out(self) -> None:
        self.pretrained.eval()
        for lengths in ([1], [2, 7]):
            vectors = self.read_words(["word"] * sum(lengths), lengths)
            if vectors.shape != (sum(lengths), self.word_size):
                raise ValueError("it does not give one vector for each piece")
        self.pretrained.train()

    def forward(self, vectors: Tensor, lengths: Sequence[int], places: Places | None = None) -> Tensor:
        return self.context(vectors, lengths, places)

    def read_words(self, words: Sequence[str], lengths: Sequence[int]) -> Tensor:
        device = self.pretrained.mix.device
        batches = self.pieces.batches(words, lengths)
        vectors = torch.cat([self.pretrained(*(indices(array, device) for array in batch)) for batch in batches])
        counts = indices(self.pieces.counts(words), device)
        if self.pooling == "mean":
            return pooled(vectors.float(), counts, "mean")
        ends = counts.cumsum(0)
        return vectors.index_select(0, ends - counts if self.pooling == "first" else ends - 1)

    @property
    def reads_plain_pieces(self) -> bool:
        """Whether the transformer gets the words' pieces alone. A user's subclass may feed it anything."""
        return type(self).read_words is PretrainedEncoder.read_words

    def batch_size_of(self, words: Sequence[str]) -> int:
        return self.pieces.count(words)

    def weight_groups(self) -> list[WeightGroup]:
        return [WeightGroup(list(self.pretrained.model.parameters()), self.learning_rate, self.warmup)]


class MixedLayers(nn.Module):
    """A learned mix of a model's last layers."""

    def __init__(self, model: "PreTrainedModel", layers: int, normalizes: bool, frozen: bool) -> None:
        super().__init__()
        if model.config.is_encoder_decoder:
            raise ValueError(f"{model.config.model_type} is an encoder-decoder model")
        if getattr(model, "pooler", None) is not None:
            model.pooler = None
        for module in list(model.modules()):
            for name, child in module.named_children():
                if type(child) is nn.Dropout:
                    setattr(module, name, Dropout(child.p))
        self.model = model.requires_grad_(not frozen)
        self.normalizes = normalizes
        self.frozen = frozen
        self.mix = nn.Parameter(torch.zeros(min(layers, model.config.num_hidden_layers + 1)))

    def train(self, mode: bool = True) -> Self:
        super().train(mode)
        self.model.train(mode and not self.frozen)
        return self

    def forward(self, ids: Tensor, mask: Tensor, used: Tensor) -> Tensor:
        with self._safe_precision(ids):
            states = self.model(input_ids=ids, attention_mask=mask, output_hidden_states=True).hidden_states
        layers = states[-len(self.mix) :]
        if not torch.jit.is_tracing() and any(layer.shape[:2] != ids.shape for layer in layers):
            raise ValueError("its layers do not have one vector for each piece")
        layers = [layer.flatten(0, 1).index_select(0, used) for layer in layers]
        # In a pre-norm model only the last layer is normalised, and the others can be fifty times its size.
        if self.normalizes:
            layers = [functional.layer_norm(layer, (self.model.config.hidden_size,)) for layer in layers]
        weights = self.mix.softmax(0)
        return sum((weights[index] * layer for index, layer in enumerate(layers) if index), weights[0] * layers[0])

    def _safe_precision(self, ids: Tensor) -> AbstractContextManager[object]:
        kind = ids.device.type
        if overflows_in_fp16(self.model) and torch.get_autocast_dtype(kind) == torch.float16:
            return full_precision(ids)
        return nullcontext()
