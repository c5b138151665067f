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
    """The file says its own format, since a resumed run writes new weights beside the old config.json."""
    # safetensors refuses tensors that share memory, as tied weights do, so those are copied.
    on_cpu = {name: tensor.detach().cpu().contiguous() for name, tensor in tensors.items()}
    users = Counter(tensor.untyped_storage().data_ptr() for tensor in on_cpu.values())
    separate = {
        name: each.clone() if users[each.untyped_storage().data_ptr()] > 1 else each for name, each in on_cpu.items()
    }
    return safetensors.torch.save(separate, {"nparse": str(FORMAT), **({"state": state} if state else {})})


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


def refuse_nan(tensors: Mapping[str, Tensor]) -> None:
    """Infinities pass, since a plug-in may keep a mask of infinities."""
    with one_torch_thread():
        for name, tensor in tensors.items():
            if tensor.is_floating_point() and tensor.numel() and tensor.max().isnan():
                raise NparseError(f"it is damaged: the tensor {name} holds NaN")
