"""Says which settings `system=graph` can be trained with. A single job refuses the others; a sweep leaves them out."""

from nparse import registry
from nparse.config.schema import LossConfig, TrainConfig
from nparse.errors import NparseError
from nparse.transitions.systems.graph import Graph, need_moves

_SUITABLE_KINDS = {"oracle": ("none", "teacher"), "head": ("biaffine",), "decoder": ("greedy",)}


def is_graph(system: str) -> bool:
    """Return whether the system of that name scores arcs, and makes no moves."""
    return not getattr(registry.find("system", system).factory, "has_moves", True)


def needs_moves(loss: object) -> bool:
    """Return whether a loss, or its class, reads what only a transition system gives."""
    return any(getattr(loss, need, False) for need in ("needs_costs", "whole_derivations", "sampled_derivations"))


def check_graph(config: TrainConfig) -> None:
    """Raise an NparseError for a graph with a setting that needs moves, or for another system without an oracle."""
    if not is_graph(config.system.kind):
        if registry.is_built_in("oracle", config.oracle.kind, "none"):
            raise NparseError(f"oracle=none is for system=graph; {config.system.kind} needs an oracle")
        return
    for group, suitable in _SUITABLE_KINDS.items():
        kind = getattr(config, group).kind
        if kind not in suitable:
            need_moves(Graph, f"{group}={kind}")
    if needs_moves(_built_loss(config.loss)):
        need_moves(Graph, f"loss={config.loss.kind}")
    if config.model.children:
        need_moves(Graph, "model.children")


def suits_graph(key: str, value: object) -> bool:
    """Return whether the graph can be trained with this value of a dotted key, and reads it."""
    group, _, name = key.partition(".")
    text = str(value)
    if name == "kind" and group in _SUITABLE_KINDS:
        return text in _SUITABLE_KINDS[group]
    if key == "loss.kind":
        return not needs_moves(_default_loss(text))
    if key == "model.children":
        return text.lower() == "false"
    return not key.startswith(("oracle.", "decoder."))


def _built_loss(config: LossConfig) -> object:
    return registry.find("loss", config.kind).build(config.options, tag_weight=config.tag_weight)


def _default_loss(kind: str) -> object:
    """Return the loss with its default settings, or its class if it cannot be built without others."""
    try:
        return _built_loss(LossConfig(kind))
    except NparseError:
        return registry.find("loss", kind).factory
