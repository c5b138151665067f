"""Updates the weights: which rule takes which of them, the schedule, and weight averaging."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager

import torch
from torch import Tensor, nn

from nparse.config.schema import Settings, TrainConfig
from nparse.model.torch.network import Network
from nparse.training.update_rules import SQUARES_DECAY, Muon, RowAdagrad, UsedRows

_AVERAGE_EVERY = 8


class Optimizer:
    def __init__(
        self,
        network: Network,
        others: Mapping[str, nn.Module],
        config: TrainConfig,
        precision: torch.dtype,
        used: UsedRows | None = None,
    ) -> None:
        """`others` are the modules that learn beside the network, by name."""
        self.config, self.steps, self.used = config, 0, used

        def trained(weight: nn.Parameter) -> nn.Parameter:
            return used.weight if used and weight is used.table else weight

        named = list(network.named_parameters())
        named += [each for prefix, module in others.items() for each in module.named_parameters(prefix)]
        self.named = {name: trained(weight) for name, weight in named if weight.requires_grad}
        # Such as a batch norm's running means, which training changes too.
        parts = [("encoder", network.encoder), ("stages", network.stages), ("loss", others["loss"])]
        self.buffers = {name: buffer for prefix, part in parts for name, buffer in part.named_buffers(prefix)}
        self.embedding = network.embedder.features.weight
        self.dense = [weight for weight in self.named.values() if weight is not self.embedding]
        encoder, warmup, decay = config.encoder, config.trainer.warmup, config.trainer.weight_decay
        own_groups = [group for group in network.encoder.weight_groups() if any(w.requires_grad for w in group.weights)]
        taken = {self.embedding, *(trained(weight) for group in own_groups for weight in group.weights)}
        hidden = [weight for weight in _hidden_matrices(network) if encoder.muon and weight not in taken]
        taken.update(hidden)

        def group(weights: Iterable[Tensor], peak: float, warmup: float = warmup) -> Settings:
            return {"params": [weight for weight in weights if weight.requires_grad], "peak": peak, "warmup": warmup}

        groups = [group((weight for weight in self.named.values() if weight not in taken), encoder.learning_rate)]
        groups += [group(map(trained, own.weights), own.learning_rate, own.warmup) for own in own_groups]
        self.is_fused = network.device.type in ("cpu", "cuda")
        self.optimizers = [
            torch.optim.AdamW(groups, betas=(0.9, SQUARES_DECAY), weight_decay=decay, fused=self.is_fused),
            RowAdagrad([group([self.embedding], encoder.embedding_rate * encoder.learning_rate)], {}),
        ]
        if hidden:
            self.optimizers.append(Muon([group(hidden, encoder.learning_rate)], decay, precision))
        self.scaler = torch.amp.GradScaler(
            network.device.type if self.is_fused else "cpu", enabled=precision == torch.float16
        )
        self.averages = {name: w.detach().clone() for name, w in self.named.items()} if config.trainer.average else {}

    @property
    def learning_rate(self) -> float:
        """Of the last update."""
        return self.optimizers[0].param_groups[0]["lr"]

    def step(self, progress: float) -> bool:
        """Update at `progress`, from 0 to 1. A gradient that is not finite leaves all the weights untouched.

        Returns False for such a gradient, except in fp16, where the scaler then lowers its scale.
        """
        if self.used:
            self.used.take_gradient()
        for weight in self.dense:
            if weight.grad is not None and weight.grad.is_sparse:
                weight.grad = weight.grad.to_dense()
        if self.embedding.grad is not None and not self.embedding.grad.is_sparse:
            self.embedding.grad = self.embedding.grad.to_sparse(1)  # it crossed between processes dense
        for optimizer in self.optimizers:
            self.scaler.unscale_(optimizer)
        norm = nn.utils.clip_grad_norm_(self.dense, self.config.trainer.clip or torch.inf, foreach=self.is_fused)
        rows = norm if self.embedding.grad is None else self.embedding.grad._values().sum()
        if not (norm + rows).isfinite():
            for optimizer in self.optimizers:
                optimizer.zero_grad()
            self.scaler.update()
            return self.scaler.is_enabled()
        for optimizer in self.optimizers:
            for group in optimizer.param_groups:
                group["lr"] = group["peak"] * min(progress / max(group["warmup"], 1e-9), 1.0, 1.02 - progress)
            # The scaler refuses an optimizer that has no gradient at all.
            if any(weight.grad is not None for group in optimizer.param_groups for weight in group["params"]):
                self.scaler.step(optimizer)
            optimizer.zero_grad()
        self.scaler.update()
        self._write_back()
        self.steps += 1
        if self.averages and self.steps % _AVERAGE_EVERY == 0:
            # Polynomial averaging: most of the weight lies on the last tenth of the steps so far.
            share = 10 / (self.steps // _AVERAGE_EVERY + 9)
            for name, average in self.averages.items():
                average.lerp_(self.named[name].detach(), share)
        return True

    def _write_back(self) -> None:
        if self.used:
            self.used.write_back()

    @contextmanager
    def averaged_weights(self) -> Iterator[None]:
        """Within the block, the model holds the averaged weights, if there are any."""
        averages = self.averages if self.steps >= _AVERAGE_EVERY else {}

        def trade() -> None:
            for name, average in averages.items():
                weight = self.named[name].detach()
                held = weight.clone()
                weight.copy_(average)
                average.copy_(held)
            self._write_back()

        trade()
        try:
            yield
        finally:
            trade()

    def state(self) -> tuple[dict[str, Tensor], Settings]:
        """All that resuming needs: tensors, and what JSON can hold."""
        tensors: dict[str, Tensor] = {f"weight/{name}": weight for name, weight in self.named.items()}
        tensors |= {f"buffer/{name}": buffer for name, buffer in self.buffers.items()}
        tensors |= {f"average/{name}": average for name, average in self.averages.items()}
        for number, optimizer in enumerate(self.optimizers):
            for index, state in optimizer.state_dict()["state"].items():
                tensors |= {f"{number}/{index}/{key}": value for key, value in state.items()}
        return tensors, {"steps": self.steps, "scaler": self.scaler.state_dict()}

    @torch.no_grad()
    def restore(self, tensors: dict[str, Tensor], values: Settings) -> None:
        self.steps = values["steps"]

        def saved_for(weight: Tensor, path: str) -> Tensor:
            return self.used.narrowed(tensors[path]) if self.used and weight is self.used.weight else tensors[path]

        if values["scaler"]:
            self.scaler.load_state_dict(values["scaler"])
        for name, weight in self.named.items():
            weight.copy_(saved_for(weight, f"weight/{name}"))
        for name, buffer in self.buffers.items():
            buffer.copy_(tensors.get(f"buffer/{name}", buffer))  # format 1 has none that change
        for name, average in self.averages.items():
            average.copy_(saved_for(self.named[name], f"average/{name}"))
        for number, optimizer in enumerate(self.optimizers):
            saved = optimizer.state_dict()
            weights = [weight for group in optimizer.param_groups for weight in group["params"]]
            for path in tensors:
                if path.startswith(f"{number}/"):
                    _, index, key = path.split("/")
                    saved["state"].setdefault(int(index), {})[key] = saved_for(weights[int(index)], path).clone()
            optimizer.load_state_dict(saved)
        self._write_back()


def _hidden_matrices(network: Network) -> list[nn.Parameter]:
    """In the network's order, by which their state is stored."""
    tables = {module.weight for module in network.modules() if isinstance(module, nn.Embedding | nn.EmbeddingBag)}
    hidden = {weight for layer in network.hidden_layers() for weight in layer.parameters()} - tables
    return [weight for weight in network.parameters() if weight in hidden and weight.ndim == 2 and weight.requires_grad]
