"""Data-parallel training under torchrun. With one process, all of it is a no-op."""

import os
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import TypeVar, cast

import torch
from torch import distributed, nn

from nparse.errors import NparseError

Value = TypeVar("Value")


def local_rank(devices: int) -> int:
    """Launchers other than torchrun may set only RANK."""
    return int(os.environ.get("LOCAL_RANK") or os.environ.get("SLURM_LOCALID") or os.environ["RANK"]) % devices


class Processes:
    def __init__(self, device: torch.device) -> None:
        self.size, self.rank, self.device = int(os.environ.get("WORLD_SIZE", 1)), 0, device
        if self.size == 1 or "RANK" not in os.environ:
            self.size = 1
            return
        if device.type == "cuda":
            self.device = torch.device("cuda", local_rank(torch.cuda.device_count()))
            torch.cuda.set_device(self.device)
        if not distributed.is_initialized():
            distributed.init_process_group("nccl" if device.type == "cuda" else "gloo")
        self.rank = distributed.get_rank()

    @property
    def leads(self) -> bool:
        return self.rank == 0

    def wrap(self, module: nn.Module) -> nn.Module:
        if self.size == 1:
            return module
        for part in module.modules():
            if isinstance(part, nn.Embedding):
                part.sparse = False  # nccl cannot add sparse gradients
        return nn.parallel.DistributedDataParallel(module, find_unused_parameters=True, broadcast_buffers=False)

    def exchanging(self, wrapped: nn.Module, now: bool) -> AbstractContextManager[object]:
        """Unless `now`, the gradients of the block stay in this process until the next exchange."""
        return (
            wrapped.no_sync() if isinstance(wrapped, nn.parallel.DistributedDataParallel) and not now else nullcontext()
        )

    def gather(self, value: Value) -> list[Value]:
        if self.size == 1:
            return [value]
        values = [value] * self.size
        distributed.all_gather_object(values, value)
        return values

    def from_leader(self, action: Callable[[], Value]) -> Value:
        """Run `action` on rank 0 alone. Every rank gets its result, or its NparseError."""
        result: Value | NparseError | None = None
        if self.leads:
            try:
                result = action()
            except NparseError as error:
                result = error
        leaders = self.gather(result)[0]
        if isinstance(leaders, NparseError):
            raise leaders
        return cast(Value, leaders)
