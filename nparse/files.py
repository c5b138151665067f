"""Write files so that a failure never leaves half of one."""

import glob
import io
import os
import re
import secrets
import shutil
import stat
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TextIO

from nparse.errors import NparseError

_TEMPORARY = re.compile(r"\..*\.[0-9a-f]{12}\.tmp")


@contextmanager
def atomic_output(path: str | os.PathLike[str] | None) -> Iterator[TextIO]:
    """A UTF-8 stream whose text replaces `path` if the block succeeds. None and "-" are standard output.

    Devices and pipes are written directly. A BrokenPipeError passes through, so that the caller can exit quietly.
    """
    name = "standard output" if path is None or path == "-" else os.fspath(path)
    try:
        if path is None or path == "-":
            if isinstance(sys.stdout, io.TextIOWrapper):
                sys.stdout.reconfigure(encoding="utf-8", errors="strict", newline="\n")
            yield sys.stdout
            sys.stdout.flush()
        elif _is_replaceable(name):
            _remove_abandoned(Path(os.path.realpath(path)))
            with _replacing(Path(os.path.realpath(path))) as stream:
                yield stream
        else:
            # Appending keeps what the shell's `>>` has put behind /dev/stdout.
            with open(path, "a", encoding="utf-8", newline="\n") as stream:
                yield stream
    except BrokenPipeError:
        raise
    except (OSError, UnicodeEncodeError) as error:
        raise NparseError(f"{name}: cannot write it: {getattr(error, 'strerror', None) or error}") from None


def write_atomically(path: str | os.PathLike[str], text: str) -> None:
    """Replace `path` with `text`, or leave it as it was."""
    with atomic_output(path) as stream:
        stream.write(text)


def _is_replaceable(path: str) -> bool:
    if path.endswith(os.sep) or path.startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/")):
        return False
    try:
        return stat.S_ISREG(os.stat(path).st_mode)
    except FileNotFoundError:
        return True


def write_bytes(path: Path, *parts: bytes | memoryview) -> None:
    """Replace `path` with the `parts`, or leave it as it was and raise an OSError."""
    with _replacing(path) as stream:
        stream.buffer.writelines(parts)


@contextmanager
def atomic_folder(target: Path) -> Iterator[Path]:
    """A folder to fill, which becomes `target` if the block succeeds."""
    temporary = _beside(target)
    try:
        temporary.mkdir(parents=True)
        with _in_use(temporary):
            yield temporary
            if target.is_dir():  # an empty one, which Windows would not replace
                target.rmdir()
            temporary.rename(target)
    finally:
        shutil.rmtree(temporary, ignore_errors=True)


@contextmanager
def new_folder(target: Path) -> Iterator[Path]:
    """An `atomic_folder` for a command's output, which replaces nothing."""
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise NparseError(f"{target}: it exists already; choose a new folder")
    try:
        _remove_abandoned(target.resolve())
        with atomic_folder(target.resolve()) as temporary:
            yield temporary
    except OSError as error:
        raise NparseError(f"{target}: cannot write it: {error.strerror or error}") from None


def link_or_copy(source: Path, target: Path) -> None:
    """A folder of files that never change, without a second copy on disk where the file system can link."""
    target.mkdir()
    for path in source.iterdir():
        try:
            os.link(path, target / path.name)
        except OSError:
            shutil.copyfile(path, target / path.name)


def user_cache() -> Path:
    """Return the folder for nparse's downloads and caches: by default ~/.cache/nparse."""
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "nparse"


def remove_leftovers(folder: Path) -> None:
    """Delete the temporary files that a killed process left in a folder that is now ours alone."""
    for path in folder.glob(".*.tmp"):
        if _TEMPORARY.fullmatch(path.name):
            shutil.rmtree(path) if path.is_dir() else path.unlink()


def _remove_abandoned(target: Path) -> None:
    """Delete what killed processes left beside `target`. What a living one is writing is locked."""
    for path in target.parent.glob(f".{glob.escape(target.name[:40])}.*.tmp"):
        with suppress(OSError):
            if _TEMPORARY.fullmatch(path.name):
                with _in_use(path) as is_ours:
                    # Windows has no such lock, but refuses to delete a file that is open.
                    if is_ours or (sys.platform == "win32" and path.is_file()):
                        shutil.rmtree(path) if path.is_dir() else path.unlink()


@contextmanager
def _in_use(path: Path) -> Iterator[bool]:
    """Lock a file or a folder for the block, and say whether that worked. The lock ends with the process."""
    with ExitStack() as stack:
        is_locked = False
        if sys.platform != "win32":
            import fcntl

            descriptor = os.open(path, os.O_RDONLY)
            stack.callback(os.close, descriptor)
            with suppress(OSError):
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                is_locked = True
        yield is_locked


def _beside(target: Path) -> Path:
    # Not tempfile: its files are private, while a new output should follow the umask.
    return target.with_name(f".{target.name[:40]}.{secrets.token_hex(6)}.tmp")


@contextmanager
def _replacing(target: Path) -> Iterator[TextIO]:
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError("the file is read-only")
    temporary = _beside(target)
    try:
        with open(temporary, "x", encoding="utf-8", newline="\n") as stream, _in_use(temporary):
            if target.exists():
                temporary.chmod(stat.S_IMODE(target.stat().st_mode))
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
            stream.close()
            temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)
