"""Finds a treebank's files, wherever a setting or an option names a treebank."""

import glob
import logging
import re
from collections.abc import Iterator
from pathlib import Path

from nparse.config.schema import Files
from nparse.data.conllu.reader import read_conllu
from nparse.data.sentence import Sentence
from nparse.errors import NparseError

log = logging.getLogger(__name__)
ANY_SPLIT = "*"


def as_paths(value: Files) -> list[Path]:
    """Return the entries of a setting that names one path, several or none."""
    return [Path(path).expanduser() for path in ([value] if isinstance(value, str) else value or [])]


def files_in_folder(folder: Path, split: str) -> list[Path]:
    """Return the files of one split, or of `ANY_SPLIT`, which are named as UD's are."""
    name = "(train|dev|test)" if split == ANY_SPLIT else split
    pattern = re.compile(rf"(.*[-_.])?{name}([-_.].*)?\.conll[ux]?(\.gz|\.xz|\.bz2)?")
    return sorted(path for path in folder.iterdir() if pattern.fullmatch(path.name))


def find_files(value: Files, split: str, setting: str = "") -> list[Path]:
    """Return the files that `value` names. Each entry is a file, a pattern, or a treebank's folder.

    Of a folder, those of the `split` are taken. An entry that gives no file raises an NparseError, after `setting`.
    """
    files = []
    for path in as_paths(value):
        if path.is_dir():
            matches = files_in_folder(path, split)
            cause = f"the folder has no file like xx-ud-{split}.conllu"
        elif not path.exists() and re.search(r"[*?\[]", str(path)):
            matches = sorted(map(Path, glob.glob(str(path), recursive=True)))
            cause = "no file matches it"
        else:
            matches = [path]
        if not matches:
            raise NparseError(f"{setting}={path}: {cause}" if setting else f"{path}: {cause}")
        files += matches
    return files


def sources_of(treebank: str, split: str) -> list[str]:
    """Return the files for a command's argument, which may also be "-" for standard input."""
    if treebank == "-":
        return [treebank]
    return list(map(str, find_files(treebank, split)))


def read_split_of(treebank: str, split: str, encoding: str | None) -> Iterator[Sentence]:
    """Yield the sentences of a command's argument. Of a folder, it says which files it has taken."""
    for source in sources_of(treebank, split):
        if Path(treebank).is_dir():
            log.info("Reading %s.", source)
        yield from read_conllu(source, encoding)
