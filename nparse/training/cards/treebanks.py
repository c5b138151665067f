"""What a UD treebank says about itself, in the names of its files and in its README."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

_UD_FILE = re.compile(r"([a-z]{2,3})_[a-z0-9]+-ud-")


class Provenance(NamedTuple):
    languages: list[str]
    licences: list[str]
    credits: list[str]


def provenance_of(files: Sequence[Path]) -> Provenance:
    """Return what is stated for these training files. Of a file that is not named as UD's are, nothing is known."""
    languages: dict[str, None] = {}
    licences: dict[str, None] = {}
    credits: dict[str, None] = {}
    for file in files:
        if (name := _UD_FILE.match(file.name)) is None:
            continue
        languages[name[1]] = None
        stated = _metadata(file.parent)
        if "License" in stated:
            licences[stated["License"]] = None
        if "Contributors" in stated:
            credits[f"{name[0].removesuffix('-ud-')} was annotated by: {stated['Contributors']}"] = None
    return Provenance(list(languages), list(licences), list(credits))


def _metadata(folder: Path) -> dict[str, str]:
    """Return the fields of the machine-readable part of a treebank's README."""
    for readme in (folder / "README.md", folder / "README.txt"):
        if readme.is_file():
            fields = readme.read_text(encoding="utf-8", errors="replace").partition("Machine-readable metadata")[2]
            return dict(re.findall(r"^([A-Z][\w ]*): *(\S.*?) *$", fields, re.MULTILINE))
    return {}
