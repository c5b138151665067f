"""Finds a checkpoint, in a folder or on the hub, and loads its model."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from nparse.errors import NparseError
from nparse.model.base import Model
from nparse.model.checkpoint.format import FILE_PATTERNS, Checkpoint
from nparse.model.checkpoint.hub import from_hub, is_hub_id, repository_of, split_revision
from nparse.model.ensemble import Ensemble
from nparse.model.spec import ModelSpec

Loaded = TypeVar("Loaded")
Location = str | os.PathLike[str] | Checkpoint


def open_checkpoint(location: Location, load: Callable[[Checkpoint], Loaded]) -> Loaded:
    """Apply `load` to a folder or, if there is none, to `owner/name` or `owner/name@revision` on the hub."""
    if isinstance(location, Checkpoint):
        return load(location)

    def load_folder(folder: Path) -> Loaded:
        return load(Checkpoint(folder, boundary=repository_of(folder)))

    folder = Path(location).expanduser()
    if folder.is_dir():
        return load_folder(folder)
    address = location.removeprefix("hf://") if isinstance(location, str) else ""
    name, revision = split_revision(address)
    # A mistyped local path must not reach the network.
    looks_local = address == location and (folder.parent.exists() or folder.name in ("best", "last"))
    if "/" not in name or not is_hub_id(name) or looks_local:
        raise NparseError(
            f"{location}: there is no such checkpoint folder. No model comes with nparse: make one, as with "
            "`nparse build UD_English-EWT -o models/en`, or name one on the Hugging Face hub as owner/name"
        )
    return from_hub(name, FILE_PATTERNS, load_folder, revision)


def load_model(
    location: Location, device: str = "auto", precision: str | None = None, one_thread: bool = False
) -> Model:
    """Load the model of a checkpoint, an export or an ensemble. `precision` defaults to the checkpoint's."""
    return open_checkpoint(location, Loader(device, precision, one_thread).load)


@dataclass
class Loader:
    """Loads models. They share their frozen transformers, which compute at the precision of the first."""

    device: str = "auto"
    precision: str | None = None
    one_thread: bool = False
    _firsts: dict[str, ModelSpec] = field(default_factory=dict)  # by the identity of their frozen transformer

    def load(self, checkpoint: Checkpoint) -> Model:
        if checkpoint.kind == "ensemble":
            ensemble = self.ensemble_of(checkpoint.members())
            ensemble.calibration = checkpoint.ensemble_calibration()
            return ensemble
        first = self._firsts.get(checkpoint.frozen_identity)
        model = self._export(checkpoint, first) if checkpoint.kind == "export" else self._network(checkpoint, first)
        if model.spec.stored_transformer:
            self._firsts.setdefault(checkpoint.frozen_identity, model.spec)
        return model

    def ensemble_of(self, members: Sequence[Checkpoint]) -> Ensemble:
        return Ensemble(list(map(self.load, members)), [str(member.folder) for member in members])

    def _network(self, checkpoint: Checkpoint, first: ModelSpec | None) -> Model:
        from nparse.model.torch.device import choose_device
        from nparse.model.torch.model import TorchModel

        device = choose_device(self.device)
        model = TorchModel.load(checkpoint, first.stored_transformer if first else None)
        model.place(device, self.precision or (first or model.spec).encoder.parse_precision)
        model.limit_threads(self.one_thread)
        return model

    def _export(self, checkpoint: Checkpoint, first: ModelSpec | None) -> Model:
        from nparse.model.onnx.model import ExportedModel

        if self.device not in ("auto", "cpu"):
            raise NparseError(f"{checkpoint.folder}: an export runs on the CPU, not on {self.device!r}")
        model = ExportedModel.load(checkpoint, first.stored_transformer if first else None)
        stored = "int8" if checkpoint.settings["export"].get("int8") else "fp32"
        if self.precision not in (None, "auto", stored):
            raise NparseError(
                f"{checkpoint.folder}: it was exported in {stored}, and cannot compute in {self.precision}"
            )
        return model
