"""A frozen transformer that runs in torch."""

import hashlib
import json
import threading
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import safetensors.torch
import torch
from torch import Tensor, nn

from nparse.errors import NparseError
from nparse.model.checkpoint.format import IDENTITY, WEIGHTS, Checkpoint, write_files
from nparse.model.frozen.base import FrozenTransformer
from nparse.model.pieces import Pooling, Spacing, with_settings
from nparse.model.torch.device import autocast, one_torch_thread, parsing_threads
from nparse.model.torch.encoders.hugging_face import (
    KeptLayers,
    build_with,
    fetch,
    first_layers_of,
    overflows_in_fp16,
    plain_encoder_errors,
    warn_if_one_sided,
)
from nparse.model.torch.encoders.pretrained import MixedLayers
from nparse.model.torch.padding import indices

if TYPE_CHECKING:
    from transformers import PreTrainedModel

_LAYERS_FOR_TOKENIZER = 2  # the last ones that it runs are mixed


def usual_depth(layers: int) -> int:
    """Return how many of a model's layers a parser keeps by default."""
    return round(2 * layers / 3)


class TorchTransformer(FrozenTransformer):
    """A Hugging Face model with fixed weights. `fetch` and `load` make one.

    Attributes:
        weights: Its weights as they are stored, mostly in 16 bits.
        depth: How many layers it has kept.
        layers: The module that runs those, and mixes the last few.
    """

    one_thread = False  # whether a tokenizer's pass keeps to one of torch's threads

    def __init__(self, files: Mapping[str, str], weights: Mapping[str, Tensor], identity: str) -> None:
        super().__init__(files, identity)
        self.weights = weights
        model = build_with(self.settings["config"], weights)
        self.depth: int = model.config.num_hidden_layers
        # The table of pieces is most of the weights, and stays in 16 bits: only the rows in use are widened.
        self._table = model.get_input_embeddings().weight
        self.layers = self._mixed(model, self.settings["mixed_layers"])
        self._first_layers: dict[int, MixedLayers] = {}  # by depth
        self._building = threading.Lock()
        self._placed: tuple[torch.device, torch.dtype] | None = None
        self.place(torch.device("cpu"), torch.float32)

    def _mixed(self, model: "PreTrainedModel", layers: int) -> MixedLayers:
        for module in model.modules():
            if isinstance(module, nn.Embedding) and module.weight is self._table:
                module.register_forward_hook(lambda module, ids, rows: rows.float())
        return MixedLayers(model, layers, normalizes=True, frozen=True).eval().requires_grad_(False)

    def first_layers(self, depth: int) -> MixedLayers:
        """Return a module that runs only so many layers. It shares their weights with the whole."""
        with self._building:
            if depth not in self._first_layers:
                with one_torch_thread(), torch.inference_mode(False), torch.random.fork_rng(devices=[]):
                    model = first_layers_of(self.layers.model, depth, self.weights)
                    self._first_layers[depth] = self._mixed(model, _LAYERS_FOR_TOKENIZER).to(self.device)
            return self._first_layers[depth]

    @classmethod
    def fetch(
        cls,
        name: str,
        depth: KeptLayers,
        mixed_layers: int,
        pooling: Pooling,
        window: int,
        spacing: Spacing = "words",
    ) -> "TorchTransformer":
        """Load a Hugging Face model. Without a `depth`, it keeps the usual share of its layers."""
        files, model = fetch(name, depth or usual_depth)
        with plain_encoder_errors(name):
            size = model.config.hidden_size
            files = with_settings(
                files, mixed_layers=mixed_layers, pooling=pooling, window=window, size=size, spacing=spacing
            )
            weights = _narrowed(model.state_dict())
            del model
            transformer = cls(files, weights, _digest(files, weights))
            transformer._try_out()
            warn_if_one_sided(transformer.layers.model, name)
        return transformer

    def _try_out(self) -> None:
        lengths = (1, 2, 7)
        encoded = self.encode([["word"] * length for length in lengths])
        if [vectors.shape for vectors in encoded] != [(length, self.size) for length in lengths]:
            raise ValueError("it does not give one vector for each piece")

    @classmethod
    def load(cls, checkpoint: Checkpoint) -> "TorchTransformer":
        """Return the frozen transformer of a checkpoint, or raise an NparseError if that is damaged."""
        folder, files = checkpoint.frozen_files()
        with folder.reading(WEIGHTS) as path:
            weights = safetensors.torch.load_file(path)
            try:
                return cls(files, weights, checkpoint.frozen_identity)
            except Exception as error:  # the settings are a stranger's, and reach transformers
                raise NparseError(f"cannot build its transformer: {error}") from None

    def save(self, folder: Path) -> None:
        """Write it into a new folder, which `load` reads as a checkpoint's `frozen`."""
        write_files(folder, self.stored_files(self.identity) | {WEIGHTS: safetensors.torch.save(dict(self.weights))})

    def stored_files(self, identity: str) -> dict[str, bytes]:
        """Return, by name, the files of its folder other than its weights and its graph."""
        return {name: text.encode() for name, text in {**self.files, IDENTITY: identity}.items()}

    def __reduce__(self) -> tuple[object, ...]:
        return _unpickle, (self.files, safetensors.torch.save(dict(self.weights)), self.identity)

    def place(self, device: torch.device, precision: torch.dtype) -> None:
        """Move it to a device and a precision. The matrices are converted once, where autocast would each time."""
        if precision == torch.float16 and overflows_in_fp16(self.layers.model):
            precision = torch.float32
        if self._placed == (device, precision):
            return
        self._placed = (device, precision)
        self.device = device
        self.precision = precision
        self.batch_pieces = FrozenTransformer.batch_pieces * (1 if device.type == "cpu" else 8)
        model = self.layers.model
        matrices = {weight for module in model.modules() if type(module) is nn.Linear for weight in module.parameters()}
        for name, weight in model.named_parameters():
            if weight is not self._table:
                kind = precision if weight in matrices else torch.float32
                # From the stored weights, since an earlier precision may have rounded them.
                weight.data = self.weights.get(name, weight.data).to(kind)
        for layers in (self.layers, *self._first_layers.values()):
            layers.to(device)

    def cache_key(self) -> str:
        """Return the name of its folder in the cache of vectors, which depends on its content and its precision."""
        return f"{self._content_digest}-{str(self.precision).removeprefix('torch.')}"

    @cached_property
    def _content_digest(self) -> str:
        """A hash of the weights themselves. `identity` may be only a checkpoint's word."""
        return _digest(self.files, self.weights)

    def run(self, ids: np.ndarray, mask: np.ndarray, used: np.ndarray) -> np.ndarray:
        return self._run(self.layers, ids, mask, used)

    def run_first_layers(self, depth: int, ids: np.ndarray, mask: np.ndarray, used: np.ndarray) -> np.ndarray:
        with parsing_threads(self.one_thread):
            return self._run(self.first_layers(depth), ids, mask, used)

    def _run(self, layers: MixedLayers, *arrays: np.ndarray) -> np.ndarray:
        with torch.inference_mode(), autocast(self.device, self.precision):
            vectors = layers(*(indices(array, self.device) for array in arrays))
        result = vectors.float().cpu().numpy()
        if not np.isfinite(result).all():  # before they can reach the cache
            raise NparseError(
                f"in {str(self.precision).removeprefix('torch.')}, the transformer gives numbers that are not finite; "
                "train with encoder.parse_precision=fp32, or parse with --precision fp32"
            )
        return result


def _narrowed(weights: Mapping[str, Tensor]) -> dict[str, Tensor]:
    """Return the weights in 16 bits, but for those too large for that. Tied weights keep only their first name."""
    narrowed = {}
    seen = set()
    for name, weight in weights.items():
        if weight.data_ptr() not in seen and "pooler" not in name.split("."):
            seen.add(weight.data_ptr())
            fits = weight.is_floating_point() and max(weight.max(), -weight.min()) <= torch.finfo(torch.float16).max
            narrowed[name] = weight.to(torch.float16 if fits else weight.dtype, copy=True).contiguous()
    return narrowed


def _digest(files: Mapping[str, str], weights: Mapping[str, Tensor]) -> str:
    digest = hashlib.sha256(json.dumps(dict(files), sort_keys=True).encode())
    for name in sorted(weights):
        digest.update(f"{name} {list(weights[name].shape)}".encode())
        digest.update(weights[name].numpy().data)
    return digest.hexdigest()[:32]


def _unpickle(files: Mapping[str, str], weights: bytes, identity: str) -> TorchTransformer:
    return TorchTransformer(files, safetensors.torch.load(weights), identity)
