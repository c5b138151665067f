"""Chooses where, and at what precision, the network runs."""

import torch

from nparse.errors import NparseError


def choose_device(name: str) -> torch.device:
    if name == "auto":
        name = "cuda" if torch.cuda.is_available() else "cpu"
    try:
        device = torch.device(name)
        torch.zeros(1, device=device).cpu()
    except (RuntimeError, AssertionError, ImportError) as error:
        raise NparseError(f"cannot use the device {name!r}: {str(error).splitlines()[0]}") from None
    return device


def choose_precision(name: str, device: torch.device) -> torch.dtype:
    """`auto` is 16 bits where the hardware computes in them, and 32 elsewhere."""
    if name == "auto" and device.type == "cuda":
        name = "bf16" if torch.cuda.is_bf16_supported(including_emulation=False) else "fp16"
    elif name == "auto":
        has_bf16 = getattr(torch.cpu, "_is_avx512_bf16_supported", lambda: False)
        name = "bf16" if device.type == "cpu" and has_bf16() else "fp32"
    if name not in ("fp32", "bf16", "fp16"):
        raise NparseError(f"the precision must be one of auto, fp32, bf16, fp16, not {name!r}")
    if name == "fp16" and device.type != "cuda":
        raise NparseError("the precision fp16 needs a CUDA device; use bf16 or fp32")
    return {"fp32": torch.float32, "bf16": torch.bfloat16, "fp16": torch.float16}[name]


def autocast(device: torch.device, precision: torch.dtype) -> torch.autocast:
    mixed = precision != torch.float32
    return torch.autocast(device.type, precision if mixed else None, enabled=mixed)


def full_precision(tensor: torch.Tensor) -> torch.autocast:
    """For small products of ever new shapes, where compiling a 16-bit kernel costs more than it saves."""
    return torch.autocast(tensor.device.type, enabled=False)
