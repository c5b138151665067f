"""Named tensors as the bytes of a safetensors file, and back."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path

import safetensors
import safetensors.torch
from torch import Tensor

from nparse.errors import NparseError
from nparse.model.checkpoint.format import FORMAT
from nparse.model.checkpoint.migrations import upgrade_tensor_name
from nparse.model.torch.device import one_torch_thread


def pack_tensors(tensors: Mapping[str, Tensor], state: str | None = None) -> bytes:
    """Return the bytes of a safetensors file with these tensors, and with `state` among its metadata.

    The file says its own format, since a resumed run writes new weights beside the old config.json.
    """
    on_cpu = {name: tensor.detach().cpu().contiguous() for name, tensor in tensors.items()}
    # safetensors refuses tensors that share memory, as tied weights do, so those are copied.
    users = Counter(tensor.untyped_storage().data_ptr() for tensor in on_cpu.values())
    separate = {}
    for name, tensor in on_cpu.items():
        is_shared = users[tensor.untyped_storage().data_ptr()] > 1
        separate[name] = tensor.clone() if is_shared else tensor
    metadata = {"nparse": str(FORMAT)}
    if state:
        metadata["state"] = state
    return safetensors.torch.save(separate, metadata)


def read_tensors(path: Path, is_pretrained: bool) -> tuple[dict[str, Tensor], dict[str, str]]:
    """Return a file's tensors by today's names, and its metadata.

    `is_pretrained` says whether the model has `encoder=transformer`, whose tensors had other names in format 1.
    """
    with safetensors.safe_open(path, "pt") as file:
        names = file.keys()
        metadata = file.metadata() or {}
        tensors = {name: file.get_tensor(name) for name in names}
    if "nparse" in metadata:
        return tensors, metadata
    renamed = {}
    for name, tensor in tensors.items():
        kind, slash, weight_name = name.rpartition("/")  # a training state has `weight/NAME`
        renamed[kind + slash + upgrade_tensor_name(weight_name, is_pretrained)] = tensor
    return renamed, metadata


def refuse_nan(tensors: Mapping[str, Tensor]) -> None:
    """Raise an NparseError if a tensor holds NaN. Infinities pass, since a plug-in may keep a mask of them."""
    with one_torch_thread():
        for name, tensor in tensors.items():
            if tensor.is_floating_point() and tensor.numel() and tensor.max().isnan():
                raise NparseError(f"it is damaged: the tensor {name} holds NaN")
