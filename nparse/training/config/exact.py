"""Says what `head=pair`, `loss=crf` and `decoder=exact` need of the other settings."""

from nparse import registry
from nparse.config.schema import TrainConfig
from nparse.errors import NparseError


def is_crf(loss: object) -> bool:
    """Return whether the loss of that name is our `crf`, and no plug-in's."""
    return registry.is_built_in("loss", loss, "crf")


def is_pair(head: object) -> bool:
    """Return whether the head of that name is our `pair`, and no plug-in's."""
    return registry.is_built_in("head", head, "pair")


def check_exact(config: TrainConfig) -> None:
    """Raise an NparseError that names a setting with which the chart cannot be run."""
    if is_crf(config.loss.kind):
        user = "loss=crf"
    elif config.decoder.kind == "exact":
        user = "decoder=exact"
    elif is_pair(config.head.kind):
        user = "head=pair"
    else:
        return
    if config.system.kind != "arc_hybrid":
        raise NparseError(f"{user} needs system=arc_hybrid, not {config.system.kind}")
    if not is_pair(config.head.kind):
        other = "a plug-in of that name" if config.head.kind == "pair" else config.head.kind
        raise NparseError(f"{user} needs head=pair, not {other}")
    if config.model.children:
        raise NparseError("head=pair sees only two words, so it does not go with model.children")
    if is_crf(config.loss.kind) and config.oracle.kind != "none":
        raise NparseError(f"loss=crf sums over all derivations, so oracle={config.oracle.kind} has no meaning for it")
