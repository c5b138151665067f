"""Finds and reads a build's data, so that all that is wrong with it shows before any training."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from nparse.config.mapping import to_mapping
from nparse.config.schema import TrainConfig
from nparse.data.formats import guess_format, sample_of
from nparse.data.textfile import read_pieces
from nparse.data.treebank_files import find_files
from nparse.errors import NparseError
from nparse.model.checkpoint.checksums import checksum, file_checksum
from nparse.training.data.corpus import Corpus, read_corpus
from nparse.transitions.registry import build_system
from nparse.transitions.targets import TreeLimits, known_heads
from nparse.trees.checks import is_projective

_UD_NAME = re.compile(r"UD_\w+-\w+", re.ASCII)
_CHARACTERS_IN_A_WORD = 10  # at most; for scripts without spaces


@dataclass(frozen=True)
class RawText:
    files: list[Path]
    words: int  # roughly
    fingerprint: str


def treebank_overrides(treebank: str) -> list[str]:
    """Return the overrides that name a treebank's training and dev data."""
    path = Path(treebank).expanduser()
    if path.exists():
        return [f"data.train={path.absolute()}"]
    if _UD_NAME.fullmatch(treebank):
        return ["data=ud", f"data.treebank={treebank}"]
    raise NparseError(
        f"{treebank}: there is no such file or folder, and a UD treebank's name looks like UD_English-EWT"
    )


def read_treebank(config: TrainConfig) -> Corpus:
    """Read and check the data of a run's config."""
    limits = TreeLimits.of(build_system(to_mapping(config.system), config.transform))
    return read_corpus(config.data, limits, config.model.gold_tags, config.seed)


def own_test_files(treebank: str, corpus: Corpus) -> list[Path]:
    """Return the test files in a treebank's folder, or beside its download. A single training file has none."""
    if Path(treebank).expanduser().is_file():
        return []
    try:
        return find_files(str(corpus.train.paths[0].parent), "test")
    except NparseError:
        return []


def crossing_share(corpus: Corpus) -> float:
    """Return the share of the whole training trees that have crossing arcs."""
    trees = [known_heads(sentence) for sentence in corpus.train.sentences if None not in sentence.heads]
    return sum(not is_projective(heads) for heads in trees) / max(len(trees), 1)


def read_raw_text(names: Sequence[str], encoding: str | None) -> RawText:
    """Check that the files hold text, and count its words."""
    files = []
    for name in names:
        if Path(name).expanduser().is_dir():
            raise NparseError(f"{name}: it is a folder; give --raw the text files in it")
        files += [path.absolute() for path in find_files(name, "raw")]
    words = sum(_count_words(path, encoding) for path in files)
    return RawText(files, words, checksum(file_checksum(path).encode() for path in files))


def _count_words(path: Path, encoding: str | None) -> int:
    sample, pieces = sample_of(read_pieces(path, encoding))
    other_format = {"conllu": "CoNLL-U", "jsonl": "JSON Lines"}.get(guess_format(sample))
    if other_format:
        raise NparseError(f"{path}: it is {other_format}, but --raw takes plain text")
    words = 0
    for piece in pieces:
        runs = piece.split()
        words += max(len(runs), sum(map(len, runs)) // _CHARACTERS_IN_A_WORD)
    if not words:
        raise NparseError(f"{path}: it is empty, so a student has nothing to learn from it")
    return words
