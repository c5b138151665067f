"""A frozen transformer that runs in torch."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import safetensors.torch
import torch
from torch import Tensor, nn

from nparse.errors import NparseError
from nparse.model.checkpoint.format import IDENTITY, WEIGHTS, Checkpoint, write_files
from nparse.model.frozen.base import FrozenTransformer
from nparse.model.pieces import Pooling, Spacing, with_settings
from nparse.model.torch.device import autocast
from nparse.model.torch.encoders.hugging_face import build_with, fetch, plain_encoder_errors
from nparse.model.torch.encoders.pretrained import MixedLayers
from nparse.model.torch.padding import indices


class TorchTransformer(FrozenTransformer):
    def __init__(self, files: Mapping[str, str], weights: Mapping[str, Tensor], identity: str) -> None:
        super().__init__(files, identity)
        self.weights = weights  # as they are stored
        model = build_with(self.settings["config"], weights)
        self.layers = MixedLayers(model, self.settings["mixed_layers"], normalizes=True, frozen=True).eval()
        self.layers.requires_grad_(False)
        # The table of pieces is most of the weights, and stays in 16 bits: only the rows in use are widened.
        self._table = model.get_input_embeddings().weight
        for module in model.modules():
            if isinstance(module, nn.Embedding) and module.weight is self._table:
                module.register_forward_hook(lambda module, ids, rows: rows.float())
        self._placed: tuple[torch.device, torch.dtype] | None = None
        self.place(torch.device("cpu"), torch.float32)

    @classmethod
    def fetch(
        cls,
        name: str,
        depth: int | None,
        mixed_layers: int,
        pooling: Pooling,
        window: int,
        spacing: Spacing = "natural",
    ) -> "TorchTransformer":
        """Without a `depth`, it keeps two thirds of the layers."""
        files, model = fetch(name, lambda layers: round(2 * layers / 3) if depth is None else depth)
        with plain_encoder_errors(name):
            size = model.config.hidden_size
            files = with_settings(
                files, mixed_layers=mixed_layers, pooling=pooling, window=window, size=size, spacing=spacing
            )
            weights = _narrowed(model.state_dict())
            del model
            transformer = cls(files, weights, _digest(files, weights))
            found = transformer.encode([["word"], ["word"] * 2, ["word"] * 7])
            if [vectors.shape for vectors in found] != [(length, transformer.size) for length in (1, 2, 7)]:
                raise ValueError("it does not give one vector for each piece")
        return transformer

    @classmethod
    def load(cls, checkpoint: Checkpoint) -> "TorchTransformer":
        folder, files = checkpoint.frozen_files()
        with folder.reading(WEIGHTS) as path:
            weights = safetensors.torch.load_file(path)
            try:
                return cls(files, weights, checkpoint.frozen_identity)
            except Exception as error:  # the settings are a stranger's, and reach transformers
                raise NparseError(f"cannot build its transformer: {error}") from None

    def save(self, folder: Path) -> None:
        write_files(folder, self.stored_files(self.identity) | {WEIGHTS: safetensors.torch.save(dict(self.weights))})

    def stored_files(self, identity: str) -> dict[str, bytes]:
        """All but its weights, or its graph."""
        return {name: text.encode() for name, text in {**self.files, IDENTITY: identity}.items()}

    def __reduce__(self) -> tuple[object, ...]:
        return _unpickle, (self.files, safetensors.torch.save(dict(self.weights)), self.identity)

    def place(self, device: torch.device, precision: torch.dtype) -> None:
        """The matrices are converted here, once. Autocast would do it for each batch."""
        if self._placed == (device, precision):
            return
        self._placed = self.device, self.precision = device, precision
        self.batch_pieces = FrozenTransformer.batch_pieces * (1 if device.type == "cpu" else 8)
        model = self.layers.model
        matrices = {weight for module in model.modules() if type(module) is nn.Linear for weight in module.parameters()}
        for name, weight in model.named_parameters():
            if weight is not self._table:
                kind = precision if weight in matrices else torch.float32
                # From the stored weights, since an earlier precision may have rounded them.
                weight.data = self.weights.get(name, weight.data).to(kind)
        self.layers.to(device)

    def cache_key(self) -> str:
        """From the weights themselves: `identity` may be only a checkpoint's word."""
        return f"{_digest(self.files, self.weights)}-{str(self.precision).removeprefix('torch.')}"

    def run(self, ids: np.ndarray, mask: np.ndarray, used: np.ndarray) -> np.ndarray:
        with torch.inference_mode(), autocast(self.device, self.precision):
            vectors = self.layers(*(indices(array, self.device) for array in (ids, mask, used)))
        return vectors.float().cpu().numpy()


def _narrowed(weights: Mapping[str, Tensor]) -> dict[str, Tensor]:
    """In 16 bits, unless a number is too large for them. Weights that are tied keep their first name only."""
    narrowed, seen = {}, set()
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
