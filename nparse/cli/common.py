"""What several commands share: plug-ins, logging, and a system named by overrides."""

import argparse
import logging
import runpy
from collections.abc import Iterable
from pathlib import Path

from nparse.config.mapping import config_of, to_mapping
from nparse.errors import NparseError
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
    from nparse.training.config.hydra import hydra_session, requested  # slow to import
    from nparse.training.config.overrides import prepare_overrides
    from nparse.training.config.resolve import resolve
    from nparse.training.config.warnings import idle_transform, warnings_for

    with hydra_session() as hydra:
        asked, given = requested(hydra.compose("train", prepare_overrides(overrides, False)))
    config = config_of(resolve(asked, given, ["system"])[0])
    for warning in warnings_for(idle_transform(config), given):
        log.warning(warning)
    for key in sorted(given - {"run_dir", *([] if encoding else ["data.encoding"])}):
        if not key.startswith(("system.", "transform.")):
            log.warning("%s has no effect on this command.", key.removesuffix(".kind"))
    system = build_system(to_mapping(config.system), config.transform)
    return system, Transform.from_config(config.transform, system.projective), encoding or config.data.encoding
