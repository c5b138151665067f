"""Updates the weights: AdamW, Adagrad for the feature embeddings, the schedule, and weight averaging."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import torch
from torch import Tensor, nn

from nparse.config import PretrainedConfig, TrainConfig
from nparse.model.network import Network

_AVERAGE_EVERY = 8
_DECAY = 0.98  # of the running squares of gradients
_EMBEDDING_RATE = 5.0  # times the others': a row is updated only when its feature occurs


class RowAdagrad(torch.optim.Optimizer):
    """Adagrad with one decaying accumulator a row. It touches only the rows that the batch used."""

    @torch.no_grad()
    def step(self, closure: Any = None) -> Any:
        [group] = self.param_groups
        [weight] = group["params"]
        gradient = weight.grad.coalesce()
        rows, values = gradient.indices()[0], gradient.values()
        if not self.state[weight]:
            self.state[weight]["squares"] = weight.new_zeros(len(weight))
        squares = self.state[weight]["squares"]
        updated = squares[rows] * _DECAY + values.square().mean(1)
        squares[rows] = updated
        weight.index_add_(0, rows, values * (-group["lr"] * (updated + 1e-16).rsqrt())[:, None])


class Optimizer:
    def __init__(self, network: Network, config: TrainConfig, precision: torch.dtype) -> None:
        self.config, self.steps = config, 0
        self.named = {name: weight for name, weight in network.named_parameters() if weight.requires_grad}
        self.embedding = network.embedder.features.weight
        self.dense = [weight for weight in self.named.values() if weight is not self.embedding]
        pretrained = [weight for name, weight in self.named.items() if name.startswith("pretrained.model.")]
        own = [weight for weight in self.dense if all(weight is not other for other in pretrained)]
        rate, warmup = config.encoder.learning_rate, config.trainer.warmup
        groups = [{"params": own, "peak": rate, "warmup": warmup}]
        if pretrained and network.pretrained and isinstance(config.encoder, PretrainedConfig):
            peak = config.encoder.pretrained_learning_rate
            peak = 2e-4 * min(1.0, (384 / network.pretrained.size) ** 2) if peak is None else peak
            groups.append({"params": pretrained, "peak": peak, "warmup": config.encoder.pretrained_warmup})
        fused = network.device.type in ("cpu", "cuda")
        self.optimizers = [
            torch.optim.AdamW(groups, betas=(0.9, _DECAY), weight_decay=config.trainer.weight_decay, fused=fused),
            RowAdagrad([{"params": [self.embedding], "peak": _EMBEDDING_RATE * rate, "warmup": warmup}], {}),
        ]
        self.scaler = torch.amp.GradScaler("cuda", enabled=precision == torch.float16)
        self.averages = {name: w.detach().clone() for name, w in self.named.items()} if config.trainer.average else {}

    def step(self, progress: float) -> bool:
        """Update at `progress`, from 0 to 1. Returns False, with the weights untouched, if a gradient is not finite."""
        if self.embedding.grad is not None and not self.embedding.grad.is_sparse:
            self.embedding.grad = self.embedding.grad.to_sparse(1)  # it crossed between processes dense
        for optimizer in self.optimizers:
            self.scaler.unscale_(optimizer)
        norm = nn.utils.clip_grad_norm_(self.dense, self.config.trainer.clip or torch.inf, foreach=True)
        if not norm.isfinite() and not self.scaler.is_enabled():  # the scaler skips such a step and lowers its scale
            return False
        for optimizer in self.optimizers:
            for group in optimizer.param_groups:
                group["lr"] = group["peak"] * min(progress / max(group["warmup"], 1e-9), 1.0, 1.02 - progress)
            self.scaler.step(optimizer)
            optimizer.zero_grad()
        self.scaler.update()
        self.steps += 1
        if self.averages and self.steps % _AVERAGE_EVERY == 0:
            # Polynomial averaging: most of the weight lies on the last tenth of the steps so far.
            share = 10 / (self.steps // _AVERAGE_EVERY + 9)
            for name, average in self.averages.items():
                average.lerp_(self.named[name].detach(), share)
        return True

    @contextmanager
    def averaged_weights(self) -> Iterator[None]:
        """Within the block, the model holds the averaged weights, if there are any."""

        def trade() -> None:
            for name, average in self.averages.items() if self.steps >= _AVERAGE_EVERY else ():
                weight = self.named[name].detach()
                held = weight.clone()
                weight.copy_(average)
                average.copy_(held)

        trade()
        try:
            yield
        finally:
            trade()

    def state(self) -> tuple[dict[str, Tensor], dict[str, Any]]:
        """All that resuming needs: tensors, and what JSON can hold."""
        tensors: dict[str, Tensor] = {f"weight/{name}": weight for name, weight in self.named.items()}
        tensors |= {f"average/{name}": average for name, average in self.averages.items()}
        for number, optimizer in enumerate(self.optimizers):
            for index, state in optimizer.state_dict()["state"].items():
                tensors |= {f"{number}/{index}/{key}": value for key, value in state.items()}
        return tensors, {"steps": self.steps, "scaler": self.scaler.state_dict()}

    @torch.no_grad()
    def restore(self, tensors: dict[str, Tensor], values: dict[str, Any]) -> None:
        self.steps = values["steps"]
        if values["scaler"]:
            self.scaler.load_state_dict(values["scaler"])
        for name, weight in self.named.items():
            weight.copy_(tensors[f"weight/{name}"])
        for name, average in self.averages.items():
            average.copy_(tensors[f"average/{name}"])
        for number, optimizer in enumerate(self.optimizers):
            saved = optimizer.state_dict()
            for path, tensor in tensors.items():
                if path.startswith(f"{number}/"):
                    _, index, key = path.split("/")
                    saved["state"].setdefault(int(index), {})[key] = tensor.clone()
            optimizer.load_state_dict(saved)
