"""`--plugin`: a user's Python file that registers systems, encoders, heads, losses or oracle policies."""

import argparse
import runpy
from collections.abc import Iterable
from pathlib import Path

from nparse.errors import NparseError

_loaded: set[Path] = set()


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
