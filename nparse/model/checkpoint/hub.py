"""Finds a model on the Hugging Face hub, or says quickly that it cannot."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from nparse.errors import NparseError

Loaded = TypeVar("Loaded")
_TIMEOUT_SECONDS = 10


def is_hub_id(name: str) -> bool:
    return re.fullmatch(r"(\w[\w.-]*/)?\w[\w.-]*", name, re.ASCII) is not None


def cached_snapshots(name: str) -> list[Path]:
    """The versions in the cache: the hub's latest as last seen, then the others, newest first."""
    from huggingface_hub import constants

    repository = Path(constants.HF_HUB_CACHE, "--".join(["models", *name.split("/")]))
    if not is_hub_id(name) or not (repository / "snapshots").is_dir():
        return []
    reference = repository / "refs/main"
    latest = reference.read_text().strip() if reference.is_file() else None
    snapshots = [path for path in (repository / "snapshots").iterdir() if (path / "config.json").is_file()]
    return sorted(snapshots, key=lambda path: (path.name == latest, path.stat().st_mtime), reverse=True)


def from_cache(name: str, load: Callable[[Path], Loaded], failure: str) -> Loaded:
    """Load the newest cached version that is whole: an interrupted update leaves one that is not."""
    errors = []
    for snapshot in cached_snapshots(name):
        try:
            return load(snapshot)
        except NparseError as error:
            errors.append(f"; nor does its cached copy load: {error}")
    cause = f"there is no such folder, and the Hugging Face hub did not give it ({failure})"
    raise NparseError(f"{name}: {cause}{errors[0] if errors else ''}")


def hub_failure(name: str) -> str | None:
    """Ask once, with a time limit: the download functions would retry for minutes."""
    import huggingface_hub

    try:
        huggingface_hub.HfApi().model_info(name, timeout=_TIMEOUT_SECONDS)
    except Exception as error:  # the kind depends on the HTTP library
        return f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"
    return None


def from_hub(name: str, files: list[str], load: Callable[[Path], Loaded]) -> Loaded:
    """Load the hub's latest version, or a cached one if the hub cannot be reached."""
    import huggingface_hub

    failure = hub_failure(name)
    if failure is None:
        try:
            snapshot = Path(huggingface_hub.snapshot_download(name, allow_patterns=files))
        except Exception as error:
            failure = str(error)
        else:
            return load(snapshot)
    return from_cache(name, load, failure)
