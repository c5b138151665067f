"""Named tensors as the bytes of a safetensors file, and back."""

from collections.abc import Mapping
from pathlib import Path

import safetensors
import safetensors.torch
from torch import Tensor

from nparse.model.checkpoint import FORMAT
from nparse.model.migrations import upgrade_tensor_name


def pack_tensors(tensors: Mapping[str, Tensor], state: str | None = None) -> bytes:
    """The file says its own format, since a resumed run writes new weights beside the old config.json."""
    # Copies, since safetensors refuses tensors that share memory, as tied weights and cuDNN's LSTMs do.
    copies = {name: tensor.detach().to("cpu", copy=True).contiguous() for name, tensor in tensors.items()}
    return safetensors.torch.save(copies, {"nparse": str(FORMAT), **({"state": state} if state else {})})


def read_tensors(path: Path, is_pretrained: bool) -> tuple[dict[str, Tensor], dict[str, str]]:
    """The tensors by today's names, and the file's metadata."""
    with safetensors.safe_open(path, "pt") as file:
        names, metadata = file.keys(), file.metadata() or {}
        tensors = {name: file.get_tensor(name) for name in names}
    if "nparse" in metadata:
        return tensors, metadata
    paths = {name: name.rpartition("/") for name in tensors}  # a training state has `weight/NAME`
    renamed = {
        name: kind + slash + upgrade_tensor_name(last, is_pretrained) for name, (kind, slash, last) in paths.items()
    }
    return {renamed[name]: tensor for name, tensor in tensors.items()}, metadata
