"""What several commands share: plug-ins, logging, and a system named by overrides."""

import argparse
import logging
import runpy
from collections.abc import Iterable
from pathlib import Path

from nparse.config.mapping import to_mapping
from nparse.errors import NparseError
from nparse.training.config.resolve import system_config
from nparse.transitions.core.base import System
from nparse.transitions.registry import build_system
from nparse.trees.transform import Transform

_loaded: set[Path] = set()
log = logging.getLogger(__name__)


def add_plugin_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--plugin",
        action="append",
        default=[],
        metavar="FILE.py",
        help="run this file first, to register your own parts",
    )


def load_plugins(files: Iterable[str]) -> None:
    for name in files:
        path = Path(name).resolve()
        if not path.is_file():
            raise NparseError(f"{name}: there is no such plugin file")
        if path not in _loaded:
            runpy.run_path(str(path))
            _loaded.add(path)


def log_to_stderr() -> None:
    logger = logging.getLogger("nparse")
    logger.handlers = [logging.StreamHandler()]
    logger.setLevel(logging.INFO)
    logger.propagate = False


def configured_system(overrides: list[str], encoding: str | None) -> tuple[System, Transform, str | None]:
    """Also returns the input's encoding, which `data.encoding` may give too."""
    config, warnings = system_config(overrides, () if encoding else ["data.encoding"])
    for warning in warnings:
        log.warning(warning)
    system = build_system(to_mapping(config.system), config.transform)
    return system, Transform.from_config(config.transform, system.projective), encoding or config.data.encoding
