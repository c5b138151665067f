"""A whole checkpoint in memory, for a container that must carry it."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from nparse.errors import NparseError
from nparse.model.checkpoint.format import CONFIG, FROZEN, Checkpoint

Contents = dict[str, bytes]  # by path within the folder


def contents_of(checkpoint: Checkpoint) -> Contents:
    """Return all the files that parsing needs."""
    wanted = [(checkpoint, CONFIG)]
    for member in checkpoint.members():
        wanted += [(member, name) for name in member.file_names()]
        if member.holds_frozen:
            frozen = Checkpoint(member.folder / FROZEN, member.boundary or member.folder)
            wanted += [(frozen, name) for name in member.frozen_file_names()]
    contents = {}
    for owner, name in wanted:
        with owner.reading(name) as path:
            contents[path.relative_to(checkpoint.folder).as_posix()] = path.read_bytes()
    return contents


def write_contents(folder: Path, contents: Contents) -> None:
    """Write the files into a folder, or raise an NparseError if a name leads out of it."""
    for name, content in contents.items():
        path = folder / name
        if not path.resolve().is_relative_to(folder.resolve()):
            raise NparseError(f"{name}: this file of a checkpoint would lie outside its folder")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)


@contextmanager
def unpacked(contents: Contents) -> Iterator[Path]:
    """Write the files into a temporary folder, which lasts for the block."""
    with tempfile.TemporaryDirectory(prefix="nparse-", ignore_cleanup_errors=True) as folder:
        write_contents(Path(folder), contents)
        yield Path(folder)
