"""The system and the transform that overrides name, for the commands that need no model."""

import logging

from nparse.config.mapping import to_mapping
from nparse.training.settling import system_config
from nparse.transitions.core.base import System
from nparse.transitions.registry import build_system
from nparse.trees.transform import Transform

log = logging.getLogger(__name__)


def configured_system(overrides: list[str], encoding: str | None) -> tuple[System, Transform, str | None]:
    """Also returns the input's encoding, which `data.encoding` may give too."""
    config, warnings = system_config(overrides, () if encoding else ["data.encoding"])
    for warning in warnings:
        log.warning(warning)
    system = build_system(to_mapping(config.system), config.transform)
    return system, Transform.from_config(config.transform, system.projective), encoding or config.data.encoding
