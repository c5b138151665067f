"""Finds a checkpoint, in a folder or on the hub, and loads its model."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

from nparse.errors import NparseError
from nparse.model.base import Model
from nparse.model.checkpoint.format import FILE_PATTERNS, Checkpoint
from nparse.model.checkpoint.hub import from_hub, is_hub_id
from nparse.model.ensemble import Ensemble
from nparse.model.frozen.base import FrozenTransformer

Loaded = TypeVar("Loaded")
Location = str | os.PathLike[str] | Checkpoint


def open_checkpoint(location: Location, load: Callable[[Checkpoint], Loaded]) -> Loaded:
    """Apply `load` to a folder or, if there is none, to `owner/name` on the Hugging Face hub."""
    if isinstance(location, Checkpoint):
        return load(location)
    folder = Path(location).expanduser()
    if folder.is_dir():
        return load(Checkpoint(folder))
    name = location.removeprefix("hf://") if isinstance(location, str) else ""
    # A mistyped local path must not reach the network.
    looks_local = name == location and (folder.parent.exists() or folder.name in ("best", "last"))
    if "/" not in name or not is_hub_id(name) or looks_local:
        raise NparseError(f"{location}: there is no such checkpoint folder")
    # The hub's cache links each file to a blob elsewhere in the cache.
    return from_hub(name, FILE_PATTERNS, lambda snapshot: load(Checkpoint(snapshot, snapshot.parents[2])))


def load_model(
    location: Location, device: str = "auto", precision: str | None = None, one_thread: bool = False
) -> Model:
    """`precision` defaults to the checkpoint's."""
    return open_checkpoint(location, lambda checkpoint: _load(checkpoint, device, precision, one_thread))


def load_members(
    parts: Sequence[Checkpoint], device: str, precision: str | None = None, one_thread: bool = False
) -> list[Model]:
    """Members with the same frozen transformer get one between them, at the precision of the first."""
    members: list[Model] = []
    firsts: dict[str, Model] = {}
    for part in parts:
        identity = str(part.settings.get("frozen", ""))
        first = firsts.get(identity) if identity else None
        if first is None:
            members.append(_load(part, device, precision, one_thread))
            firsts[identity] = members[-1]
        else:
            own = precision or (None if "export" in part.settings else first.spec.encoder.parse_precision)
            members.append(_load(part, device, own, one_thread, first.spec.frozen))
    return members


def _load(
    checkpoint: Checkpoint,
    device: str,
    precision: str | None,
    one_thread: bool,
    frozen: FrozenTransformer | None = None,
) -> Model:
    if "ensemble" in checkpoint.settings:
        parts, calibration = checkpoint.members()
        members = load_members(parts, device, precision, one_thread)
        return Ensemble(members, [str(part.folder) for part in parts], calibration)
    if "export" in checkpoint.settings:
        return _load_export(checkpoint, device, precision, frozen)
    from nparse.model.torch.device import choose_device
    from nparse.model.torch.model import TorchModel

    chosen = choose_device(device)
    model = TorchModel.load(checkpoint, frozen)
    model.place(chosen, precision or model.spec.encoder.parse_precision)
    model.one_thread = one_thread
    return model


def _load_export(checkpoint: Checkpoint, device: str, precision: str | None, frozen: FrozenTransformer | None) -> Model:
    from nparse.model.onnx.model import ExportedModel

    if device not in ("auto", "cpu"):
        raise NparseError(f"{checkpoint.folder}: an export runs on the CPU, not on {device!r}")
    model = ExportedModel(checkpoint, frozen)
    own = "int8" if checkpoint.settings["export"].get("int8") else "fp32"
    if precision not in (None, "auto", own):
        raise NparseError(f"{checkpoint.folder}: it was exported in {own}, and cannot compute in {precision}")
    return model
