"""Finds a model on the Hugging Face hub, or says quickly that it cannot."""

import re
from pathlib import Path

from nparse.errors import NparseError

_TIMEOUT_SECONDS = 10


def is_hub_id(name: str) -> bool:
    return re.fullmatch(r"(\w[\w.-]*/)?\w[\w.-]*", name, re.ASCII) is not None


def cached_snapshot(name: str) -> Path | None:
    import huggingface_hub

    try:
        found = huggingface_hub.try_to_load_from_cache(name, "config.json")
    except ValueError:
        return None
    return Path(found).parent if isinstance(found, str) else None


def hub_failure(name: str) -> str | None:
    """Ask once, with a time limit: the download functions would retry for minutes."""
    import huggingface_hub

    try:
        huggingface_hub.HfApi().model_info(name, timeout=_TIMEOUT_SECONDS)
    except Exception as error:  # the kind depends on the HTTP library
        return f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"
    return None


def download_checkpoint(name: str, files: list[str]) -> Path:
    """The hub's latest version, or the cached one if the hub cannot be reached."""
    import huggingface_hub

    failure = hub_failure(name)
    if failure is None:
        try:
            return Path(huggingface_hub.snapshot_download(name, allow_patterns=files))
        except Exception as error:
            failure = str(error)
    cached = cached_snapshot(name)
    if cached is None:
        raise NparseError(f"{name}: there is no such folder, and the Hugging Face hub did not give it ({failure})")
    return cached
