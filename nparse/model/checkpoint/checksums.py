"""Finds damage. A safetensors file holds its own checksum, and a checkpoint's weights those of the files beside them.

They are in the weights' header since that is the one file that a run replaces. They are no defence against forgery.
"""

import json
import zlib
from collections.abc import Iterable, Mapping
from itertools import chain
from pathlib import Path
from typing import BinaryIO

from nparse.config.schema import Settings
from nparse.errors import NparseError
from nparse.files import write_bytes

_METADATA, _OWN, _OTHERS = "__metadata__", "checksum", "checksums"
_CHUNK_BYTES = 1 << 20


def checksum(parts: Iterable[bytes | memoryview]) -> str:
    total = 0
    for part in parts:
        total = zlib.crc32(part, total)
    return f"{total:08x}"


def file_checksum(path: Path) -> str:
    if path.suffix in (".json", ".txt"):  # git may have changed their line ends
        return checksum([path.read_bytes().replace(b"\r\n", b"\n")])
    with open(path, "rb") as file:
        return checksum(_chunks(file))


def write_sealed(path: Path, tensors: bytes, others: Mapping[str, str] | None = None) -> None:
    """Write the bytes of a safetensors file, with its checksum and the `others`, which are by name."""
    size = int.from_bytes(tensors[:8], "little")
    header, numbers = json.loads(tensors[8 : 8 + size]), memoryview(tensors)[8 + size :]
    metadata = header.setdefault(_METADATA, {})
    metadata[_OTHERS] = json.dumps(dict(others or {}), sort_keys=True)
    metadata[_OWN] = checksum([_spelled(header), numbers])
    text = _spelled(header)
    text += b" " * (-len(text) % 8)
    write_bytes(path, len(text).to_bytes(8, "little") + text, numbers)


def check_seal(path: Path) -> None:
    """A file without a checksum passes: earlier releases wrote none."""
    with open(path, "rb") as file:
        header = _read_header(file)
        wanted = header.get(_METADATA, {}).pop(_OWN, None)
        if wanted is not None and checksum(chain([_spelled(header)], _chunks(file))) != wanted:
            raise NparseError("it is damaged: its checksum is not the one that was saved")


def sealed_checksums(path: Path) -> dict[str, str]:
    """By name, those that a safetensors file holds, its own too. Empty if it has none, or cannot be read."""
    try:
        with open(path, "rb") as file:
            metadata = _read_header(file)[_METADATA]
        return {**json.loads(metadata[_OTHERS]), path.name: metadata[_OWN]}
    except (OSError, ValueError, LookupError, TypeError):
        return {}


def _read_header(file: BinaryIO) -> Settings:
    return json.loads(file.read(min(int.from_bytes(file.read(8), "little"), 100 * _CHUNK_BYTES)))


def _spelled(header: Settings) -> bytes:
    return json.dumps(header, sort_keys=True, separators=(",", ":")).encode()


def _chunks(file: BinaryIO) -> Iterable[bytes]:
    return iter(lambda: file.read(_CHUNK_BYTES), b"")
