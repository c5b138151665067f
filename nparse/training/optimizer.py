"""Updates the weights: which rule takes which of them, the schedule, and weight averaging."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import torch
from torch import Tensor, nn

from nparse.config import PretrainedConfig, TrainConfig
from nparse.model.network import Network
from nparse.training.update_rules import SQUARES_DECAY, Muon, RowAdagrad

_AVERAGE_EVERY = 8


class Optimizer:
    def __init__(self, network: Network, config: TrainConfig, precision: torch.dtype) -> None:
        self.config, self.steps = config, 0
        self.named = {name: weight for name, weight in network.named_parameters() if weight.requires_grad}
        self.embedding = network.embedder.features.weight
        self.dense = [weight for weight in self.named.values() if weight is not self.embedding]
        encoder, warmup, decay = config.encoder, config.trainer.warmup, config.trainer.weight_decay
        shares: dict[str, list[Tensor]] = {"pretrained": [], "hidden": [], "rest": []}
        for name, weight in self.named.items():
            hidden = weight.ndim == 2 and (name.startswith(("context.", "narrow.")) or ".projection." in name)
            if name.startswith("pretrained.model."):
                shares["pretrained"].append(weight)
            elif hidden and encoder.muon:
                shares["hidden"].append(weight)
            elif weight is not self.embedding:
                shares["rest"].append(weight)

        def group(weights: list[Any], peak: float, warmup: float = warmup) -> list[dict[str, Any]]:
            return [{"params": weights, "peak": peak, "warmup": warmup}]

        groups = group(shares["rest"], encoder.learning_rate)
        if shares["pretrained"] and network.pretrained and isinstance(encoder, PretrainedConfig):
            peak = encoder.pretrained_learning_rate
            peak = 2e-4 * min(1.0, (384 / network.pretrained.size) ** 2) if peak is None else peak
            groups += group(shares["pretrained"], peak, encoder.pretrained_warmup)
        fused = network.device.type in ("cpu", "cuda")
        self.optimizers = [
            torch.optim.AdamW(groups, betas=(0.9, SQUARES_DECAY), weight_decay=decay, fused=fused),
            RowAdagrad(group([self.embedding], encoder.embedding_rate * encoder.learning_rate), {}),
        ]
        if shares["hidden"]:
            self.optimizers.append(Muon(group(shares["hidden"], encoder.learning_rate), decay, precision))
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
