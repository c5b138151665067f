"""What several commands share: plug-ins, logging, and a system named by overrides."""

import argparse
import logging
import os
import runpy
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from nparse.config.mapping import config_of, to_mapping
from nparse.errors import NparseError
from nparse.transitions.registry import build_system
from nparse.transitions.systems.graph import TreeModel
from nparse.trees.transform import Transform

if TYPE_CHECKING:
    from nparse.api.parser import Parser

_loaded: set[Path] = set()
log = logging.getLogger(__name__)


def add_plugin_argument(parser: argparse.ArgumentParser) -> None:
    """Add `--plugin`, whose files `load_plugins` runs."""
    parser.add_argument(
        "--plugin",
        action="append",
        default=[],
        metavar="FILE.py",
        help="run this file first, to register your own parts",
    )


def add_device_arguments(parser: argparse.ArgumentParser) -> None:
    """Add `--device` and `--precision`, which `load_parser` reads."""
    parser.add_argument("--device", default="auto", metavar="D", help="cpu, cuda, cuda:1 ... (default: auto)")
    precisions = ("fp32", "bf16", "fp16", "auto")
    parser.add_argument("--precision", choices=precisions, help="auto is the fastest; by default, the checkpoint's")


def load_parser(checkpoint: str | Path, arguments: argparse.Namespace, threads: int = 1) -> "Parser":
    """Load a checkpoint as the flags of `add_device_arguments` say, or raise an NparseError."""
    # oneDNN keeps a kernel for each shape of batch that it has seen, by default enough to grow memory by a third.
    for cache in ("ONEDNN_PRIMITIVE_CACHE_CAPACITY", "LRU_CACHE_CAPACITY"):
        os.environ.setdefault(cache, "64")
    from nparse.api.parser import load

    return load(checkpoint, device=arguments.device, threads=threads, precision=arguments.precision)


def load_plugins(files: Iterable[str]) -> None:
    """Run each file, once in a process. Raises an NparseError for one that is missing."""
    for name in files:
        path = Path(name).resolve()
        if not path.is_file():
            raise NparseError(f"{name}: there is no such plugin file")
        if path not in _loaded:
            runpy.run_path(str(path))
            _loaded.add(path)


def log_to_stderr() -> None:
    """Send nparse's log, from the level INFO up, to standard error."""
    logger = logging.getLogger("nparse")
    logger.handlers = [logging.StreamHandler()]
    logger.setLevel(logging.INFO)
    logger.propagate = False


def configured_system(overrides: list[str], encoding: str | None) -> tuple[TreeModel, Transform, str | None]:
    """Return the system and the transform that `train`'s overrides name, and the input's encoding.

    The last is `encoding`, or else the override `data.encoding`. Any other override earns a warning.
    """
    from nparse.training.config.hydra import hydra_session, requested  # slow to import
    from nparse.training.config.overrides import prepare_overrides
    from nparse.training.config.resolve import resolve
    from nparse.training.config.warnings import idle_transform, warnings_for

    with hydra_session() as hydra:
        asked, given = requested(hydra.compose("train", prepare_overrides(overrides, multirun=False)))
    config = config_of(resolve(asked, given, ["system"])[0])
    for warning in warnings_for(idle_transform(config), given):
        log.warning(warning)
    used = {"run_dir"} if encoding else {"run_dir", "data.encoding"}
    for key in sorted(given - used):
        if not key.startswith(("system.", "transform.")):
            log.warning("%s has no effect on this command.", key.removesuffix(".kind"))
    system = build_system(to_mapping(config.system), config.transform)
    return system, Transform.from_config(config.transform, system.projective), encoding or config.data.encoding


def check_output(output: str | Path | None, inputs: Iterable[str | Path | None]) -> None:
    """Refuse an output that would replace one of the command's inputs, or a file of any checkpoint or run."""
    if output in (None, "-") or not os.path.isfile(str(output)):
        return
    if any(is_same_file(source, str(output)) for source in inputs):
        raise NparseError(f"{output}: it is also an input, which the output would destroy; choose another name")
    from nparse.api.writing import protect_stored_files

    protect_stored_files(str(output))


def is_same_file(source: str | Path | None, output: str | Path) -> bool:
    """Whether `source` is the file `output`. Standard input, as "-", may come from that file too."""
    try:
        status = os.fstat(sys.stdin.fileno()) if source == "-" else os.stat(source or "")
        return os.path.samestat(status, os.stat(output))
    except (OSError, ValueError):
        return False
