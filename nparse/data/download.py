"""Fetch a Universal Dependencies treebank into a cache."""

import gzip
import http.client
import logging
import re
import shutil
import ssl
import tarfile
import tempfile
import urllib.error
import urllib.request
import zlib
from pathlib import Path
from typing import Any, NamedTuple

from tqdm import tqdm

from nparse.config.schema import DataConfig
from nparse.errors import NparseError
from nparse.files import user_cache

logger = logging.getLogger(__name__)

UD_URL = "https://github.com/UniversalDependencies/{name}/archive/refs/tags/r{release}.tar.gz"
TIMEOUT_SECONDS = 30.0
MAX_BYTES = 8 << 30
_CHUNK_BYTES = 1 << 16
_WANTED_FILE = re.compile(r"\w[\w-]*-ud-(train[\w-]*|dev|test)\.conllu|README\.(md|txt)")  # that has the licence


class Treebank(NamedTuple):
    train: list[Path]
    dev: Path | None
    test: Path | None


def fetch_treebank(
    name: str, release: str = DataConfig.release, cache: Path | None = None, url: str = UD_URL, with_test: bool = False
) -> Treebank:
    """Only the first call for a treebank and release downloads, unless a test file is wanted and was not kept."""
    if not re.fullmatch(r"UD_\w+-\w+", name, re.ASCII):
        raise NparseError(f"{name!r} is not the name of a UD treebank; names look like UD_English-EWT")
    if not re.fullmatch(r"[0-9]+(\.[0-9]+)+", release):
        raise NparseError(f"{release!r} is not a UD release; releases look like {DataConfig.release}")
    cache = cache or user_cache()
    folder = cache / f"{name}-{release}"
    try:
        if not _training_files(folder) or (with_test and not _file(folder, "test")):
            _fill(folder, url.replace("{name}", name).replace("{release}", release))
    except OSError as error:
        raise NparseError(f"{folder}: cannot write the cache: {error.strerror or error}") from None
    if with_test and not _file(folder, "test"):
        raise NparseError(f"{name} has no test file")
    return Treebank(_training_files(folder), _file(folder, "dev"), _file(folder, "test") if with_test else None)


def _file(folder: Path, split: str) -> Path | None:
    return min(folder.glob(f"*-ud-{split}.conllu"), default=None)


def _training_files(folder: Path) -> list[Path]:
    return sorted(folder.glob("*-ud-train*.conllu"))


def _fill(folder: Path, url: str) -> None:
    """The folder appears in one rename, so it is whole or absent."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=f".{folder.name}.", dir=folder.parent) as scratch:
        archive = Path(scratch, "archive")
        unpacked = Path(scratch, "unpacked")
        logger.info("Downloading %s to %s", url, folder)
        _download(url, archive)
        unpacked.mkdir()
        _unpack(archive, unpacked, url)
        if not _training_files(unpacked):
            raise NparseError(f"{url}: the treebank has no training file; some treebanks are test data only")
        try:
            unpacked.rename(folder)
        except OSError:
            if not _training_files(folder):  # Otherwise an earlier release or another job got there first.
                raise
            if test := _file(unpacked, "test"):
                test.replace(folder / test.name)


def _download(url: str, archive: Path) -> None:
    with open(archive, "wb") as output:
        try:
            with _open(url) as response:
                size = int(response.headers.get("Content-Length") or 0)
                with tqdm(total=size or None, unit="B", unit_scale=True, desc="download", disable=None) as progress:
                    while piece := response.read(_CHUNK_BYTES):
                        progress.update(output.write(piece))
                        if max(size, output.tell()) > MAX_BYTES:
                            raise ValueError(f"it is larger than the limit of {MAX_BYTES:,} bytes")
            if output.tell() < size:
                raise ValueError(f"the connection closed after {output.tell():,} of {size:,} bytes")
        except urllib.error.HTTPError as error:
            advice = "try again later"
            if error.code == 404:
                advice = "check the treebank's name and that the release has it; data.release chooses another"
            raise NparseError(f"{url}: the server answered {error.code} {error.reason}; {advice}") from None
        except (OSError, ValueError, http.client.HTTPException) as error:
            cause = getattr(error, "reason", error)
            raise NparseError(f"{url}: the download failed: {cause}; for local files, set data.train") from None


def _open(url: str) -> Any:
    try:
        return urllib.request.urlopen(url, timeout=TIMEOUT_SECONDS)
    except urllib.error.URLError as error:
        if not isinstance(error.reason, ssl.SSLCertVerificationError):
            raise
    # python.org's Python for macOS comes without certificates.
    import certifi

    context = ssl.create_default_context(cafile=certifi.where())
    return urllib.request.urlopen(url, timeout=TIMEOUT_SECONDS, context=context)


def _unpack(archive: Path, folder: Path, url: str) -> None:
    """Copy the wanted files out by their base names, so that the archive cannot choose where they go."""
    try:
        with gzip.open(archive) as stream, tarfile.open(fileobj=stream, mode="r:") as members:
            total = 0
            for member in members:
                total += member.size
                if total > MAX_BYTES:
                    raise NparseError(f"{url}: unpacked, it is larger than the limit of {MAX_BYTES:,} bytes")
                *parents, name = member.name.removeprefix("./").split("/")
                # Deeper folders hold sources and old versions that are not part of the release.
                wanted = member.isfile() and len(parents) <= 1 and _WANTED_FILE.fullmatch(name)
                if wanted and (content := members.extractfile(member)):
                    with open(folder / name, "wb") as output:
                        shutil.copyfileobj(content, output)
            while stream.read(_CHUNK_BYTES):
                pass  # The checksum comes last.
    except (tarfile.TarError, gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise NparseError(f"{url}: not a whole .tar.gz archive ({error})") from None
