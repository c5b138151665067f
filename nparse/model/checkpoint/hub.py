"""Finds a model on the Hugging Face hub, or says quickly that it cannot."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from nparse.errors import NparseError

Loaded = TypeVar("Loaded")
_TIMEOUT_SECONDS = 10


def is_hub_id(name: str) -> bool:
    """Return whether a name has the form `owner/name` or `name`."""
    return re.fullmatch(r"(\w[\w.-]*/)?\w[\w.-]*", name, re.ASCII) is not None


def split_revision(location: str) -> tuple[str, str | None]:
    """Return the name and the revision of `owner/name@revision`. A revision is a branch, a tag or a commit."""
    match = re.fullmatch(r"([^@]+)@(\w[\w.-]*(?:/\w[\w.-]*)*)", location, re.ASCII)
    if match is None:
        return location, None
    name, revision = match.groups()
    return name, revision


def cached_snapshots(name: str, revision: str | None = None) -> list[Path]:
    """Return the versions in the cache: that `revision`, or else the hub's latest as last seen, then the others."""
    from huggingface_hub import constants

    repository = Path(constants.HF_HUB_CACHE, "--".join(["models", *name.split("/")]))
    if not is_hub_id(name) or not (repository / "snapshots").is_dir():
        return []
    reference = repository / "refs" / (revision or "main")
    commit = reference.read_text().strip() if reference.is_file() else revision
    snapshots = [path for path in (repository / "snapshots").iterdir() if (path / "config.json").is_file()]
    if revision is not None:
        return [path for path in snapshots if path.name == commit]
    return sorted(snapshots, key=lambda path: (path.name == commit, path.stat().st_mtime), reverse=True)


def repository_of(folder: Path) -> Path | None:
    """Return the hub cache's folder of a model, if `folder` is one of its snapshots or lies in one.

    A snapshot's files are links to blobs elsewhere in that folder.
    """
    for snapshots in folder.resolve().parents:
        if snapshots.name == "snapshots" and snapshots.parent.name.startswith("models--"):
            return snapshots.parent
    return None


def from_cache(name: str, load: Callable[[Path], Loaded], failure: str, revision: str | None = None) -> Loaded:
    """Load the newest cached version that is whole: an interrupted update leaves one that is not.

    Raises:
        NparseError: None loads. The message has the `failure` that kept the hub from giving it.
    """
    errors = []
    for snapshot in cached_snapshots(name, revision):
        try:
            return load(snapshot)
        except NparseError as error:
            errors.append(f"; nor does its cached copy load: {error}")
    cause = f"there is no such folder, and the Hugging Face hub did not give it ({failure})"
    asked = name if revision is None else f"{name}@{revision}"
    raise NparseError(f"{asked}: {cause}{errors[0] if errors else ''}")


def hub_failure(name: str, revision: str | None = None) -> str | None:
    """Return why the hub does not give a model, or None if it does.

    It asks once, with a time limit: the download functions would retry for minutes.
    """
    import huggingface_hub

    try:
        huggingface_hub.HfApi().model_info(name, revision=revision, timeout=_TIMEOUT_SECONDS)
    except Exception as error:  # the kind depends on the HTTP library
        first_line, _, _ = str(error).strip().partition("\n")
        return f"{type(error).__name__}: {first_line}"
    return None


def from_hub(name: str, files: list[str], load: Callable[[Path], Loaded], revision: str | None = None) -> Loaded:
    """Download the `files` of a revision, by default the latest, and `load` them. Without the hub, use the cache.

    Raises:
        NparseError: Neither the hub nor the cache has a version that loads.
    """
    import huggingface_hub

    failure = hub_failure(name, revision)
    if failure is None:
        try:
            snapshot = Path(huggingface_hub.snapshot_download(name, revision=revision, allow_patterns=files))
        except Exception as error:
            failure = str(error)
        else:
            return load(snapshot)
    return from_cache(name, load, failure, revision)
