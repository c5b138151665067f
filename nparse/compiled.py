"""Chooses between the compiled core and its Python sources, and refuses a stale build."""

import hashlib
import json
import os
import sys
import warnings
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES, SOURCE_SUFFIXES, FileFinder, SourceFileLoader
from pathlib import Path

STAMP = "built_from.json"


def compiled_modules(folder: Path) -> list[str]:
    """Paths without a suffix, such as `data/rows`. A module is compiled if it has a .pxd beside it."""
    return sorted(path.relative_to(folder).with_suffix("").as_posix() for path in folder.rglob("*.pxd"))


def source_digest(folder: Path) -> str:
    digest = hashlib.sha256()
    for name in compiled_modules(folder):
        for suffix in (".py", ".pxd"):
            digest.update((folder / f"{name}{suffix}").read_bytes())
    return digest.hexdigest()


@cache
def select_core() -> bool:
    """Return whether the extensions are in use. It is all of them or none: they share C types."""
    folder = Path(__file__).parent
    names = compiled_modules(folder)
    if os.environ.get("NPARSE_UNCOMPILED") != "1":
        if all(any((folder / f"{name}{suffix}").exists() for suffix in EXTENSION_SUFFIXES) for name in names):
            stamp = folder / STAMP
            if not stamp.exists() or json.loads(stamp.read_text()) != source_digest(folder):
                raise ImportError(
                    f"the compiled core in {folder} was built from other sources. "
                    "Rebuild it with `pip install -e .`, or set NPARSE_UNCOMPILED=1."
                )
            return True
        warnings.warn(
            "nparse's core is not compiled, so it runs much slower. Install a C compiler and reinstall nparse.",
            RuntimeWarning,
            stacklevel=2,
        )
    for package in {str((folder / name).parent) for name in names}:
        sys.path_importer_cache[package] = FileFinder(package, (SourceFileLoader, SOURCE_SUFFIXES))
    return False
