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

_METADATA = "__metadata__"
_SEAL = "checksum"  # the key of the file's own checksum
_OTHERS = "checksums"
_SIZE_BYTES = 8  # a safetensors file is the size of its header, the header, and the numbers
_CHUNK_BYTES = 1 << 20


def checksum(parts: Iterable[bytes | memoryview]) -> str:
    """Return the CRC-32 of the parts, end to end, as 8 hexadecimal digits."""
    total = 0
    for part in parts:
        total = zlib.crc32(part, total)
    return f"{total:08x}"


def file_checksum(path: Path) -> str:
    """Return the checksum of a file. In a text file, the kind of line end does not count."""
    if path.suffix in (".json", ".txt"):  # git may have changed their line ends
        return checksum([path.read_bytes().replace(b"\r\n", b"\n")])
    with open(path, "rb") as file:
        return checksum(_chunks(file))


def write_sealed(path: Path, tensors: bytes, others: Mapping[str, str] | None = None) -> None:
    """Write the bytes of a safetensors file, with its checksum. `others` has those of other files, by name."""
    header_end = _SIZE_BYTES + int.from_bytes(tensors[:_SIZE_BYTES], "little")
    header = json.loads(tensors[_SIZE_BYTES:header_end])
    numbers = memoryview(tensors)[header_end:]
    metadata = header.setdefault(_METADATA, {})
    metadata[_OTHERS] = json.dumps(dict(others or {}), sort_keys=True)
    metadata[_SEAL] = checksum([_spelled(header), numbers])
    text = _spelled(header)
    text += b" " * (-len(text) % 8)  # so that the numbers are aligned
    write_bytes(path, len(text).to_bytes(_SIZE_BYTES, "little") + text, numbers)


def check_seal(path: Path) -> None:
    """Raise an NparseError if a safetensors file does not match its checksum. Earlier releases wrote none, and pass."""
    with open(path, "rb") as file:
        header = _read_header(file)
        wanted = header.get(_METADATA, {}).pop(_SEAL, None)
        if wanted is not None and checksum(chain([_spelled(header)], _chunks(file))) != wanted:
            raise NparseError("it is damaged: its checksum is not the one that was saved")


def sealed_checksums(path: Path) -> dict[str, str]:
    """Return the checksums in a safetensors file by file name, its own too. One that cannot be read has none."""
    try:
        with open(path, "rb") as file:
            metadata = _read_header(file)[_METADATA]
        return {**json.loads(metadata[_OTHERS]), path.name: metadata[_SEAL]}
    except (OSError, ValueError, LookupError, TypeError):
        return {}


def _read_header(file: BinaryIO) -> Settings:
    size = int.from_bytes(file.read(_SIZE_BYTES), "little")
    return json.loads(file.read(min(size, 100 * _CHUNK_BYTES)))  # a damaged file may claim any size


def _spelled(header: Settings) -> bytes:
    return json.dumps(header, sort_keys=True, separators=(",", ":")).encode()


def _chunks(file: BinaryIO) -> Iterable[bytes]:
    return iter(lambda: file.read(_CHUNK_BYTES), b"")
