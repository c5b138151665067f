"""Chooses where, at what precision and on how many threads the network runs."""

import multiprocessing
import os
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

import torch
from torch.nn import functional

from nparse.errors import NparseError


def choose_device(name: str, trains: bool = False) -> torch.device:
    """Return the device of that name, after trying it. `auto` is a GPU if there is one.

    Raises:
        NparseError: It does not exist, or lacks an operation that parsing needs or, with `trains`, that training does.
    """
    if name == "auto":
        name = "cuda" if torch.cuda.is_available() else "cpu"
    try:
        device = torch.device(name)
        torch.zeros(1, device=device).cpu()
        if device.type not in ("cpu", "cuda"):
            _try_operations(device, trains)
    except (RuntimeError, AssertionError, ImportError) as error:
        raise NparseError(f"cannot use the device {name!r}: {str(error).splitlines()[0]}") from None
    return device


def _try_operations(device: torch.device, trains: bool) -> None:
    """Run the operations that some back ends lack, such as MPS in some releases of torch."""
    table = torch.zeros(2, 2, device=device, requires_grad=trains)
    rows = torch.zeros(1, 1, dtype=torch.int64, device=device)
    total = functional.embedding_bag(rows, functional.embedding(rows[0], table, sparse=True), mode="max").sum()
    if trains:
        total.backward()
        assert table.grad is not None
        table.grad.coalesce()


def choose_precision(name: str, device: torch.device) -> torch.dtype:
    """Return the number type of that name. `auto` is 16 bits where the hardware computes in them, and 32 elsewhere.

    Raises:
        NparseError: The name is unknown, or it is fp16 and the device is no GPU.
    """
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
    """Return a context in which the network computes at this precision."""
    mixed = precision != torch.float32
    return torch.autocast(device.type, precision if mixed else None, enabled=mixed)


def full_precision(tensor: torch.Tensor) -> torch.autocast:
    """Return a context that turns autocast off on the tensor's device.

    It is for small products of ever new shapes, where compiling a 16-bit kernel costs more than it saves.
    """
    return torch.autocast(tensor.device.type, enabled=False)


class _Limit:
    """What the threads within `one_torch_thread` share.

    torch keeps a count for each thread and a default for new ones, and one call sets both. So the count to go back to
    is read once, by the first thread that lowers it.
    """

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.users = 0  # how many blocks are under way
        self.usual = 1  # the count to go back to
        self.is_forked = False

    def after_fork(self) -> None:
        self.lock = threading.Lock()
        self.users = 0
        self.is_forked = True


_limit = _Limit()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_limit.after_fork)


@contextmanager
def one_torch_thread() -> Iterator[None]:
    """Within the block, torch computes on the calling thread alone. Blocks may nest, and run on several threads."""
    with _limit.lock:
        if not _limit.users:
            _limit.usual = torch.get_num_threads()
        _limit.users += 1
        lowers = torch.get_num_threads() != 1
        if lowers:
            torch.set_num_threads(1)
    try:
        yield
    finally:
        with _limit.lock:
            _limit.users = max(_limit.users - 1, 0)
            if lowers or (not _limit.users and _limit.usual != 1):
                torch.set_num_threads(_limit.usual)


def parsing_threads(only_one: bool) -> AbstractContextManager[None]:
    """Return a context that keeps torch to one thread if that is asked for, and in any worker process.

    OpenMP's threads do not survive a fork, so a forked process would wait for them for ever.
    """
    is_worker = _limit.is_forked or multiprocessing.parent_process() is not None
    return one_torch_thread() if only_one or is_worker else nullcontext()
