"""Builds a transition system, or the graph, from its settings."""

from collections.abc import Mapping

from nparse.config.schema import TransformConfig
from nparse.errors import NparseError
from nparse.registry import find
from nparse.registry import register as register  # released here
from nparse.transitions.systems.graph import TreeModel
from nparse.trees.postponing import PostponeRule


def build_system(
    settings: Mapping[str, object], transform: TransformConfig | None = None, is_plugin: bool | None = None
) -> TreeModel:
    """Return the tree model that `settings` name as `kind`, built with their other keys.

    See `nparse.registry.find` for `is_plugin`. Raises an NparseError for a wrong setting or a faulty system.
    """
    options = dict(settings)
    kind = str(options.pop("kind"))
    system = find("system", kind, is_plugin).build(options)
    if not isinstance(system, TreeModel):
        raise NparseError(f"the system {kind} is a {type(system).__name__}, not an nparse.System")
    for stage in system.stages():
        stage.check_declarations()
    if transform is not None and getattr(system, "defer_fronted", False):
        system.rule = PostponeRule(tuple(transform.relations), tuple(transform.chain))  # type: ignore[union-attr]
    return system
