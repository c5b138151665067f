"""Lets the graph baseline join a sweep over settings that only transition systems have, such as the oracle."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from nparse.config.schema import Settings
from nparse.config.values import flatten, nest
from nparse.training.config.graph import is_graph, suits_graph

# What the composed config holds where the user has chosen nothing.
_UNCHOSEN: Settings = {
    "oracle.kind": "dynamic",
    "head.kind": "mlp",
    "loss.kind": "nll",
    "decoder.kind": "greedy",
    "model.children": False,
}
_KEPT_IN_LOSS = ("loss.tag_weight", "loss.lemma_weight")


@dataclass
class GraphJob:
    """A sweep's job for the graph, without the settings that have no meaning for it."""

    asked: Settings
    given: set[str]
    idle_keys: list[str]  # as overrides spell them
    left_out: list[str]  # the overrides
    is_repeat: bool  # another job of the sweep trains the same model


def as_graph_job(
    asked: Settings, given: set[str], swept: Mapping[str, str], choices: Mapping[str, Sequence[str]]
) -> GraphJob | None:
    """Adapt a job to the graph. Return None if it needs no change, or if the sweep has no other system.

    `swept` has this job's value of each swept key, and `choices` all the values, where they are known in advance.
    """
    varies_system = any(_short(key) == "system" or key.startswith("experiment") for key in swept)
    if not varies_system or not isinstance(asked.get("system"), dict) or not is_graph(str(asked["system"]["kind"])):
        return None
    flat = flatten(asked)
    idle = [key for key in flat if key in given and not suits_graph(key, flat[key])]
    if not idle:
        return None
    left_out = [f"{_short(key)}={str(flat[key]).replace('True', 'true')}" for key in idle]
    if "loss.kind" in idle:  # its own settings go with it
        idle += [key for key in flat if key.startswith("loss.") and key not in (*_KEPT_IN_LOSS, "loss.kind")]
    for key in idle:
        del flat[key]
        if key in _UNCHOSEN:
            flat[key] = _UNCHOSEN[key]
    is_repeat = False
    for key, values in choices.items():
        full_key = key if "." in key else f"{key}.kind"
        if full_key in idle:
            # The graph runs with the values that apply to it. If there are none, it runs in place of the first.
            has_own_job = full_key in _UNCHOSEN and any(suits_graph(full_key, value) for value in values)
            is_repeat = is_repeat or has_own_job or swept[key] != values[0]
    return GraphJob(nest(flat), given - set(idle), list(map(_short, idle)), left_out, is_repeat)


def _short(key: str) -> str:
    return key.removesuffix(".kind")
