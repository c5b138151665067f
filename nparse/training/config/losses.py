"""Builds a job's loss, and checks it against the tree model and the oracle policy that must serve it."""

from typing import TYPE_CHECKING

from nparse import registry
from nparse.config.schema import LossConfig, TrainConfig
from nparse.errors import NparseError
from nparse.transitions.oracles.policies import OraclePolicy
from nparse.transitions.systems.graph import TreeModel, need_moves

if TYPE_CHECKING:
    from nparse.training.losses.base import Loss  # it imports torch


def build_loss(config: LossConfig) -> "Loss":
    """Return the loss that the settings describe, or raise an NparseError for a wrong one."""
    return registry.find("loss", config.kind).build(config.options, tag_weight=config.tag_weight)


def needs_moves(loss: object) -> bool:
    """Return whether a loss, or its class, reads what only a transition system gives."""
    needs = ("needs_costs", "whole_derivations", "sampled_derivations", "sums_derivations")
    return any(getattr(loss, need, False) for need in needs)


def picks_moves(policy: OraclePolicy) -> bool:
    """Return whether the policy has a `choose` of its own."""
    return type(policy).choose is not OraclePolicy.choose


def check_loss(config: TrainConfig, tree_model: TreeModel, policy: OraclePolicy) -> None:
    """Raise an NparseError for a loss that the tree model or the policy cannot serve."""
    loss = build_loss(config.loss)
    if not needs_moves(loss):
        return
    name = f"loss={config.loss.kind}"
    system = need_moves(tree_model, name)  # a plug-in's function may have returned the graph
    if loss.needs_costs and (loss.whole_derivations or not system.dynamic_oracle):
        raise NparseError(f"{name} needs costs, which only a dynamic oracle gives, move by move")
    if loss.sampled_derivations and loss.whole_derivations:
        raise NparseError(f"{name} cannot both sample derivations and take a beam's")
    if picks_moves(policy) and loss.whole_derivations:
        raise NparseError(f"oracle={config.oracle.kind} picks the moves, and with {name} a beam does")
