"""Chooses between the compiled core and its Python sources, and never uses a stale build."""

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
    """Return the modules that have a .pxd beside them, as paths without a suffix, such as `data/piece_rows`."""
    return sorted(path.relative_to(folder).with_suffix("").as_posix() for path in folder.rglob("*.pxd"))


def source_digest(folder: Path) -> str:
    """Return one hash of the sources of all compiled modules."""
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
        notice = _why_unusable(folder, names)
        if notice is None:
            return True
        warnings.warn(notice, RuntimeWarning, stacklevel=2)
    for package in {str((folder / name).parent) for name in names}:
        sys.path_importer_cache[package] = FileFinder(package, (SourceFileLoader, SOURCE_SUFFIXES))
    return False


def _why_unusable(folder: Path, names: list[str]) -> str | None:
    """Return what to tell the user if the extensions cannot be used, and None if they can."""
    stamp = folder / STAMP
    is_current = stamp.exists() and json.loads(stamp.read_text()) == source_digest(folder)
    is_whole = all(any((folder / f"{name}{suffix}").exists() for suffix in EXTENSION_SUFFIXES) for name in names)
    if is_current and is_whole:
        return None
    if stamp.exists() and not is_current:
        return (
            "nparse's core was built from other sources, so it runs as Python, which is much slower. "
            "Run scripts/rebuild in the checkout, or reinstall nparse."
        )
    return "nparse's core is not compiled, so it runs much slower. Install a C compiler and reinstall nparse."
