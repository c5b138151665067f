"""Names a section after the data settings of its runs."""

import re
from pathlib import PurePath

from nparse.comparison.settings import Overrides

_SPLIT_NAMES = ("train", "dev", "test", "gold")


def title_of(data: Overrides, split: str) -> str:
    """Say which sentences were scored."""
    if "data.folds" in data and split == "test":
        source = data.get("data.treebank") or _file_names(data.get("data.train", "the sample"))
        return f"{data['data.folds']} folds of {source}"
    if "data.treebank" in data:
        return data["data.treebank"]
    if f"data.{split}" in data:
        return _file_names(data[f"data.{split}"])
    if "data.train" not in data:
        return "Dev data"
    names = _file_names(data["data.train"])
    is_folder = "." not in names  # which has a dev file of its own
    return names if is_folder else f"Held out from {names}"


def treebank_of(data: Overrides, split: str) -> str:
    """Return a short name for the treebank, which is the same for its dev and its test data."""
    if "data.treebank" in data:
        return data["data.treebank"]
    is_fold = "data.folds" in data and split == "test"
    paths = data.get("data.train") if is_fold else data.get(f"data.{split}", data.get("data.train"))
    if paths is None:
        return "sample"
    return "+".join(dict.fromkeys(map(treebank_of_file, _listed(paths))))


def treebank_of_file(path: str) -> str:
    """Return `hu_szeged` for `hu_szeged-ud-dev.conllu`, and for `hu_szeged/dev.conllu`."""
    file = PurePath(path)
    stem = re.sub(r"\.conll\w*(\.gz|\.xz|\.bz2)?$", "", file.name)
    if stem in _SPLIT_NAMES:
        return file.parent.name or stem
    return re.sub(r"(-ud)?[-_.](train|dev|test)$", "", stem) or path


def _listed(paths: str) -> list[str]:
    """Split a list of paths as an override spells it."""
    return paths[1:-1].split(",") if paths.startswith("[") and paths.endswith("]") else [paths]


def _file_names(paths: str) -> str:
    return ", ".join(PurePath(path).name for path in _listed(paths))
