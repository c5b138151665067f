"""Builds a transition system from its settings."""

from collections.abc import Mapping

from nparse.config.schema import TransformConfig
from nparse.errors import NparseError
from nparse.registry import find
from nparse.registry import register as register  # released here
from nparse.transitions.core.base import System
from nparse.trees.postponing import PostponeRule


def build_system(
    settings: Mapping[str, object], transform: TransformConfig | None = None, is_plugin: bool | None = None
) -> System:
    """`settings` holds the system's name as `kind`, and its options."""
    options = dict(settings)
    system = find("system", str(options.pop("kind")), is_plugin).build(options)
    if not isinstance(system, System):
        raise NparseError(f"the system {settings['kind']} is a {type(system).__name__}, not an nparse.System")
    for stage in system.stages():
        stage.check_declarations()
    if transform is not None and getattr(system, "defer_fronted", False):
        system.rule = PostponeRule(tuple(transform.relations), tuple(transform.chain))  # type: ignore[attr-defined]
    return system
