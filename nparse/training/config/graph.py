"""Says which settings `system=graph` can be trained with. A single job refuses the others; a sweep leaves them out."""

from nparse import registry
from nparse.config.schema import LossConfig, TrainConfig
from nparse.errors import NparseError
from nparse.training.config.exact import is_crf
from nparse.training.config.losses import build_loss, needs_moves
from nparse.transitions.systems.graph import Graph, lacks_moves


def is_graph(system: str) -> bool:
    """Return whether the system of that name scores arcs, and makes no moves."""
    return not getattr(registry.find("system", system).factory, "has_moves", True)


def check_graph(config: TrainConfig) -> None:
    """Raise an NparseError for a graph with a setting that needs moves, or for another system without an oracle."""
    if not is_graph(config.system.kind):
        if registry.is_built_in("oracle", config.oracle.kind, "none") and not is_crf(config.loss.kind):
            raise NparseError(f"oracle=none is for system=graph and loss=crf; {config.system.kind} needs an oracle")
        return
    for group, suitable in Graph.supported.items():
        kind = getattr(config, group).kind
        if kind not in suitable:
            raise lacks_moves(f"{group}={kind}")
    if needs_moves(build_loss(config.loss)):
        raise lacks_moves(f"loss={config.loss.kind}")
    if config.model.children:
        raise lacks_moves("model.children")


def suits_graph(key: str, value: object) -> bool:
    """Return whether the graph can be trained with this value of a dotted key, and reads it."""
    group, _, name = key.partition(".")
    text = str(value)
    if name == "kind" and group in Graph.supported:
        return text in Graph.supported[group]
    if key == "loss.kind":
        return not needs_moves(_default_loss(text))
    if key == "model.children":
        return text.lower() == "false"
    return not key.startswith(("oracle.", "decoder."))


def _default_loss(kind: str) -> object:
    """Return the loss with its default settings, or its class if it cannot be built without others."""
    try:
        return build_loss(LossConfig(kind))
    except NparseError:
        return registry.find("loss", kind).factory
