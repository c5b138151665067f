"""Data-parallel training under torchrun. With one process, all of it is a no-op."""

import inspect
import os
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from datetime import timedelta
from typing import Any, TypeVar, cast

import torch
from torch import distributed, nn

from nparse.errors import NparseError
from nparse.model.torch.device import choose_device

Value = TypeVar("Value")
_GRADIENT_TIMEOUT = timedelta(minutes=30)


def local_rank(devices: int) -> int:
    """Return which of this machine's devices the process takes. Launchers other than torchrun may set only RANK."""
    return int(os.environ.get("LOCAL_RANK") or os.environ.get("SLURM_LOCALID") or os.environ["RANK"]) % devices


class Processes:
    """The processes of a job, as one of them sees them. Making this joins their group.

    Attributes:
        size: How many there are.
        rank: The number of this one, from 0.
        device: Where this one trains. With several GPUs, each takes its own.
    """

    def __init__(self, device: str) -> None:
        self.size = int(os.environ.get("WORLD_SIZE", 1)) if "RANK" in os.environ else 1
        self.rank = 0
        if self.size > 1 and device.partition(":")[0] in ("auto", "cuda") and torch.cuda.is_available():
            # Before the first tensor, or every rank would open a context on the first GPU.
            device = f"cuda:{local_rank(torch.cuda.device_count())}"
            torch.cuda.set_device(device)
        self.device = choose_device(device, trains=True)
        if self.size == 1:
            return
        if not distributed.is_initialized():
            distributed.init_process_group("nccl" if self.device.type == "cuda" else "gloo", timeout=_GRADIENT_TIMEOUT)
        self.rank = distributed.get_rank()
        # One rank may take hours to validate or to parse, so the waiting is done apart from the gradients' exchange.
        self._patient_group = distributed.new_group(backend="gloo", timeout=timedelta(days=20))

    @property
    def leads(self) -> bool:
        """Whether this is the process that logs and writes files."""
        return self.rank == 0

    def wrap(self, module: nn.Module) -> nn.Module:
        """Return a module whose backward pass averages the gradients of all the processes."""
        if self.size == 1:
            return module
        for part in module.modules():
            if isinstance(part, nn.Embedding):
                part.sparse = False  # nccl cannot add sparse gradients
        has_new_name = "forward_sync_buffers" in inspect.signature(nn.parallel.DistributedDataParallel).parameters
        unshared_buffers: dict[str, Any] = {"forward_sync_buffers" if has_new_name else "broadcast_buffers": False}
        return nn.parallel.DistributedDataParallel(module, find_unused_parameters=True, **unshared_buffers)

    def exchanging(self, wrapped: nn.Module, now: bool) -> AbstractContextManager[object]:
        """Return a context for a backward pass. Unless `now`, its gradients stay here until the next exchange."""
        if isinstance(wrapped, nn.parallel.DistributedDataParallel) and not now:
            return wrapped.no_sync()
        return nullcontext()

    def gather(self, value: Value) -> list[Value]:
        """Return the value that each process gives, by rank. All of them must call this."""
        if self.size == 1:
            return [value]
        values = [value] * self.size
        distributed.all_gather_object(values, value, self._patient_group)
        return values

    def wait_for_all(self) -> None:
        """Return once every process has called this."""
        self.gather(None)

    def from_all(self, action: Callable[[], Value]) -> list[Value]:
        """Run `action` on every rank. Each gets all the results, or the first NparseError."""
        result: Value | NparseError
        try:
            result = action()
        except NparseError as error:
            result = error
        results = self.gather(result)
        for outcome in results:
            if isinstance(outcome, NparseError):
                raise outcome
        return cast(list[Value], results)

    def from_leader(self, action: Callable[[], Value]) -> Value:
        """Run `action` on rank 0 alone. Every rank gets its result, or its NparseError."""
        return cast(Value, self.from_all(action if self.leads else lambda: None)[0])
