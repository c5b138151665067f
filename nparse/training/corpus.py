"""Finds, reads and validates the training and dev sentences."""

import hashlib
import logging
import os
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path
from typing import Any

from nparse.config import DataConfig
from nparse.data.download import fetch_treebank
from nparse.data.reader import read_conllu
from nparse.data.sentence import Sentence
from nparse.errors import NparseError
from nparse.transitions.core.base import System
from nparse.transitions.targets import check_length
from nparse.trees.checks import check_tree

log = logging.getLogger(__name__)


@dataclass
class Split:
    names: list[str]
    sentences: list[Sentence] = field(default_factory=list)
    treebanks: list[int] = field(default_factory=list)  # by sentence, the index of its file

    def words(self) -> int:
        return sum(map(len, self.sentences))

    def digest(self) -> str:
        digest = hashlib.sha256()
        for sentence in self.sentences:
            digest.update(sentence.to_conllu().encode())
        return digest.hexdigest()


def _paths(value: Any, key: str) -> list[Path]:
    values = [] if value is None else value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(path, str | int | os.PathLike) for path in values):
        raise NparseError(f"{key} must be a file or a list of files, not {value!r}")
    return [Path(str(path)).expanduser() for path in values]


def _locate(config: DataConfig) -> tuple[list[Path], list[Path]]:
    train, dev = _paths(config.train, "data.train"), _paths(config.dev, "data.dev")
    if config.treebank is not None:
        if train:
            raise NparseError("give data.train or data.treebank, not both")
        cache = Path(config.cache).expanduser() if config.cache else None
        mirror = {"url": config.url} if config.url else {}
        train, fetched = fetch_treebank(config.treebank, config.release, cache, **mirror)
        return train, dev or ([fetched] if fetched else [])
    if not train:
        if dev:
            raise NparseError("data.dev needs data.train")
        log.info("No data.train: training on the bundled sample.")
        sample = Path(str(files("nparse.data")))
        return [sample / "sample-train.conllu"], [sample / "sample-dev.conllu"]
    return train, dev


def _read(paths: list[Path], config: DataConfig, system: System) -> Split:
    split = Split([path.name for path in paths])
    for index, path in enumerate(paths):
        before = len(split.sentences)
        for sentence in read_conllu(path, config.encoding):
            check_tree(sentence, system.single_root)
            check_length(system, sentence)
            split.sentences.append(sentence)
            split.treebanks.append(index)
        if len(split.sentences) == before:
            raise NparseError(f"{path}: it holds no sentences")
    return split


def read_corpus(config: DataConfig, system: System) -> tuple[Split, Split]:
    train_paths, dev_paths = _locate(config)
    if config.treebank_embeddings and len(dev_paths) > len(train_paths):
        raise NparseError("with data.treebank_embeddings, the n-th dev file belongs to the n-th training file")
    train, dev = _read(train_paths, config, system), _read(dev_paths, config, system)
    if not dev_paths:
        if len(train.sentences) < 2:
            raise NparseError(f"{train_paths[0]}: one sentence is too few to hold some out; give data.dev")
        # The same sentences whatever the seed, so that runs stay comparable.
        period = min(10, len(train.sentences))
        dev = Split(["a tenth of the training data"])
        dev.sentences, dev.treebanks = train.sentences[period - 1 :: period], train.treebanks[period - 1 :: period]
        del train.sentences[period - 1 :: period], train.treebanks[period - 1 :: period]
        log.info("No data.dev: holding out a tenth of the training data (%d sentences).", len(dev.sentences))
    return train, dev


def treebank_names(file_names: list[str]) -> list[str]:
    """`en_ewt-ud-train.conllu` is `en_ewt`."""
    names = [name.split(".")[0].removesuffix("-ud-train") for name in file_names]
    if len(set(names)) < len(names):
        raise NparseError(f"treebank embeddings are named after the training files, which must differ: {file_names}")
    return names
