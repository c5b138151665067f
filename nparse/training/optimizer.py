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
    """Updates the hidden matrices by Muon, the feature rows by Adagrad, and the rest by AdamW.

    Args:
        network: The network to train.
        others: The modules that learn beside it, by name. One of them is "loss".
        config: The run's settings.
        precision: The one that training computes in.
        used: The rows of a fine-tuned transformer's table that the data uses. Only those are updated.
    """

    def __init__(
        self,
        network: Network,
        others: Mapping[str, nn.Module],
        config: TrainConfig,
        precision: torch.dtype,
        used: UsedRows | None = None,
    ) -> None:
        self.config = config
        self.used = used
        self.steps = 0
        named = list(network.named_parameters())
        for prefix, module in others.items():
            named += module.named_parameters(prefix)
        self.named = {name: self._trained(weight) for name, weight in named if weight.requires_grad}
        # Such as a batch norm's running means, which training changes too.
        parts = [("encoder", network.encoder), ("stages", network.stages), ("loss", others["loss"])]
        self.buffers = {name: buffer for prefix, part in parts for name, buffer in part.named_buffers(prefix)}
        self.embedding = network.embedder.features.weight
        self.dense = [weight for weight in self.named.values() if weight is not self.embedding]
        self.is_fused = network.device.type in ("cpu", "cuda")
        self.optimizers = self._make_optimizers(network, precision)
        self.scaler = torch.amp.GradScaler(
            network.device.type if self.is_fused else "cpu", enabled=precision == torch.float16
        )
        self.averages: dict[str, Tensor] = {}
        if config.trainer.average:
            self.averages = {name: weight.detach().clone() for name, weight in self.named.items()}

    def _trained(self, weight: nn.Parameter) -> nn.Parameter:
        """Return what is updated for a weight: the weight itself, or the used rows of a transformer's table."""
        return self.used.weight if self.used and weight is self.used.table else weight

    def _make_optimizers(self, network: Network, precision: torch.dtype) -> list[torch.optim.Optimizer]:
        """Share the weights out among the rules. Their state is stored by position, so the order must stay."""
        encoder = self.config.encoder
        warmup = self.config.trainer.warmup
        decay = self.config.trainer.weight_decay
        taken = {self.embedding}
        encoders_groups = []
        for group in network.encoder.weight_groups():
            if any(weight.requires_grad for weight in group.weights):
                weights = [self._trained(weight) for weight in group.weights]
                encoders_groups.append(_group(weights, group.learning_rate, group.warmup))
                taken.update(weights)
        hidden = [weight for weight in _hidden_matrices(network) if weight not in taken] if encoder.muon else []
        taken.update(hidden)
        rest = [weight for weight in self.named.values() if weight not in taken]

        adamw_groups = [_group(rest, encoder.learning_rate, warmup), *encoders_groups]
        optimizers = [
            torch.optim.AdamW(adamw_groups, betas=(0.9, SQUARES_DECAY), weight_decay=decay, fused=self.is_fused),
            RowAdagrad([_group([self.embedding], encoder.embedding_rate * encoder.learning_rate, warmup)], {}),
        ]
        if hidden:
            optimizers.append(Muon([_group(hidden, encoder.learning_rate, warmup)], decay, precision))
        return optimizers

    @property
    def learning_rate(self) -> float:
        """The main learning rate of the last update."""
        return self.optimizers[0].param_groups[0]["lr"]

    def step(self, progress: float) -> bool:
        """Update the weights by their gradients, and clear those. `progress` is how far training has come, from 0 to 1.

        Returns:
            False if a gradient is not finite. The weights then stay as they are. In fp16 that is no failure, since the
            scaler lowers its scale, and the result is True.
        """
        self._prepare_gradients()
        if not self._clip_gradients():
            for optimizer in self.optimizers:
                optimizer.zero_grad()
            self.scaler.update()
            return self.scaler.is_enabled()
        for optimizer in self.optimizers:
            for group in optimizer.param_groups:
                group["lr"] = group["peak"] * _share_of_peak(progress, group["warmup"])
            # The scaler refuses an optimizer that has no gradient at all.
            if any(weight.grad is not None for group in optimizer.param_groups for weight in group["params"]):
                self.scaler.step(optimizer)
            optimizer.zero_grad()
        self.scaler.update()
        self._write_back()
        self.steps += 1
        if self.steps % _AVERAGE_EVERY == 0:
            self._update_averages()
        return True

    def _prepare_gradients(self) -> None:
        """Unscale the gradients, and make the feature table's sparse and all others dense."""
        if self.used:
            self.used.take_gradient()
        for weight in self.dense:
            if weight.grad is not None and weight.grad.is_sparse:
                weight.grad = weight.grad.to_dense()
        if self.embedding.grad is not None and not self.embedding.grad.is_sparse:
            self.embedding.grad = self.embedding.grad.to_sparse(1)  # it crossed between processes dense
        for optimizer in self.optimizers:
            self.scaler.unscale_(optimizer)

    def _clip_gradients(self) -> bool:
        """Clip the dense gradients, and return whether all gradients are finite."""
        total = nn.utils.clip_grad_norm_(self.dense, self.config.trainer.clip or torch.inf, foreach=self.is_fused)
        if self.embedding.grad is not None:
            total = total + self.embedding.grad._values().sum()
        return bool(total.isfinite())

    def _update_averages(self) -> None:
        """The average is polynomial: most of its weight lies on the last tenth of the steps so far."""
        share = 10 / (self.steps // _AVERAGE_EVERY + 9)
        for name, average in self.averages.items():
            average.lerp_(self.named[name].detach(), share)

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
        """Return all that resuming needs: tensors by path, and values that JSON can hold."""
        tensors: dict[str, Tensor] = {f"weight/{name}": weight for name, weight in self.named.items()}
        tensors |= {f"buffer/{name}": buffer for name, buffer in self.buffers.items()}
        tensors |= {f"average/{name}": average for name, average in self.averages.items()}
        for number, optimizer in enumerate(self.optimizers):
            for index, state in optimizer.state_dict()["state"].items():
                tensors |= {f"{number}/{index}/{key}": value for key, value in state.items()}
        return tensors, {"steps": self.steps, "scaler": self.scaler.state_dict()}

    @torch.no_grad()
    def restore(self, tensors: dict[str, Tensor], values: Settings) -> None:
        """Take back the weights and all else that `state` returned."""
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


def _group(weights: Iterable[Tensor], peak: float, warmup: float) -> Settings:
    """Return a group for a torch optimizer. Its learning rate reaches `peak` after the share `warmup` of training."""
    return {"params": [weight for weight in weights if weight.requires_grad], "peak": peak, "warmup": warmup}


def _share_of_peak(progress: float, warmup: float) -> float:
    """Return the schedule of the learning rate: a linear rise, and a linear fall to 2% of the peak."""
    return min(progress / max(warmup, 1e-9), 1.0, 1.02 - progress)


def _hidden_matrices(network: Network) -> list[nn.Parameter]:
    """Return the matrices that suit Muon. They are in the network's order, by which their state is stored."""
    tables = {module.weight for module in network.modules() if isinstance(module, nn.Embedding | nn.EmbeddingBag)}
    hidden = {weight for layer in network.hidden_layers() for weight in layer.parameters()} - tables
    return [weight for weight in network.parameters() if weight in hidden and weight.ndim == 2 and weight.requires_grad]
