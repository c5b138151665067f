"""Finds, reads and validates the training and dev sentences."""

import hashlib
import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from importlib.resources import files
from itertools import compress
from pathlib import Path
from typing import NamedTuple

from nparse.config.schema import DataConfig
from nparse.data.conllu.reader import map_valid, read_conllu
from nparse.data.constraints.checked import CHECKED, CHECKED_ARC, Mark, checked_or_sure, has_checked_word, marks_of
from nparse.data.download import UD_URL, fetch_treebank
from nparse.data.editing import drop_extra_columns
from nparse.data.sentence import Sentence
from nparse.data.treebank_files import as_paths, files_in_folder, find_files
from nparse.errors import NparseError
from nparse.training.data.cells import with_valid_cells
from nparse.training.data.subsets import folds_of, sample_of
from nparse.transitions.targets import TreeLimits

_MOST_LISTED = 100
log = logging.getLogger(__name__)


@dataclass
class Split:
    """The sentences of one or more files: the training, the dev or the test data."""

    names: list[str]  # by file
    sentences: list[Sentence] = field(default_factory=list)
    treebanks: list[int] = field(default_factory=list)  # by sentence, the index of its embedding
    files: list[int] = field(default_factory=list)  # by sentence, the index of its file
    held_out: bool = False  # it was taken out of the training data, so `files` and `owners` speak of that
    owners: list[str] = field(default_factory=list)  # by file, the name of its treebank
    paths: list[Path] = field(default_factory=list)

    def treebank_names(self) -> list[str]:
        """Return the treebanks that its sentences come from, each once."""
        return list(dict.fromkeys(self.owners[file] for file in self.files))

    def keep(self, kept: Sequence[bool]) -> None:
        """Keep only the sentences for which `kept` is true."""
        self.sentences = list(compress(self.sentences, kept))
        self.files = list(compress(self.files, kept))

    def take_out(self, chosen: Sequence[bool], name: str) -> "Split":
        """Move the sentences for which `chosen` is true into a new split of that name, and return it."""
        part = Split([name], self.sentences, files=self.files, held_out=True, owners=self.owners)
        part.keep(chosen)
        self.keep([not is_chosen for is_chosen in chosen])
        return part

    def words(self) -> int:
        """Return the number of its words."""
        return sum(map(len, self.sentences))

    def digest(self) -> str:
        """Return a hash of its sentences."""
        digest = hashlib.sha256()
        for sentence in self.sentences:
            digest.update(sentence.to_conllu().encode())
        return digest.hexdigest()


class Corpus(NamedTuple):
    """A run's three splits. The test split may be empty."""

    train: Split
    dev: Split
    test: Split

    def digest(self) -> str:
        """Return a hash of the data that decides the weights: the training and the dev split."""
        return self.train.digest() + self.dev.digest()


def _locate(config: DataConfig) -> tuple[list[Path], list[Path], list[Path]]:
    """Return the training, the dev and the test files. A treebank that is named is downloaded if need be."""
    wants_ud_test = config.test == "ud" and not Path("ud").exists()
    if wants_ud_test and config.treebank is None:
        raise NparseError("data.test=ud is the test split of data.treebank, which is not set")
    test = [] if wants_ud_test else find_files(config.test, "test", "data.test")
    train = find_files(config.train, "train", "data.train")
    dev = find_files(config.dev, "dev", "data.dev")
    if config.dev is None:
        dev = [path for folder in as_paths(config.train) if folder.is_dir() for path in files_in_folder(folder, "dev")]
    if config.treebank is not None:
        if train:
            raise NparseError("give data.train or data.treebank, not both")
        cache = Path(config.cache).expanduser() if config.cache else None
        fetched = fetch_treebank(config.treebank, config.release, cache, config.url or UD_URL, wants_ud_test)
        if fetched.dev and not dev:
            dev = [fetched.dev]
        if fetched.test:
            test = [fetched.test]
        return fetched.train, dev, test
    if not train:
        if dev:
            raise NparseError("data.dev needs data.train")
        log.info("No data.train: training on the bundled sample.")
        sample = Path(str(files("nparse.data")))
        return [sample / "sample-train.conllu"], [sample / "sample-dev.conllu"], test
    return train, dev, test


def treebank_of(file_name: str) -> str:
    """Return the part of a file's name that names its treebank."""
    return re.sub(r"-ud-(train|dev|test)\b.*", "", file_name.split(".")[0])


def _owners(paths: Sequence[Path]) -> list[str]:
    """Return each file's treebank. Files of one name, such as `a/dev.conllu` and `b/dev.conllu`, go by folder."""
    names = [path.name for path in paths]
    return [path.resolve().parent.name if names.count(path.name) > 1 else treebank_of(path.name) for path in paths]


def read_split(
    paths: list[Path], config: DataConfig, limits: TreeLimits, faults: list[NparseError], only_marked: bool = False
) -> Split:
    """Read files of trees as one split.

    Args:
        paths: The files.
        config: The settings that say how to read them.
        limits: The trees that the parser can take.
        faults: A list that gets the error of each broken sentence. Those sentences are left out.
        only_marked: Whether to clear the guesses in a file that has `Checked` marks.

    Raises:
        NparseError: A file cannot be read, or has no valid sentence.
    """

    def validated(sentence: Sentence) -> Sentence:
        limits.check(sentence)
        drop_extra_columns(sentence)  # the run's own files are plain CoNLL-U
        return sentence

    split = Split([path.name for path in paths], owners=_owners(paths), paths=paths)
    for index, path in enumerate(paths):
        earlier_faults = len(faults)
        sentences = list(read_conllu(path, config.encoding, faults.append))
        if only_marked:
            sentences = _vouched_cells(sentences, config.least_confidence, faults)
        sentences = with_valid_cells(sentences, path.name, faults.append)
        sentences = list(map_valid(validated, sentences, faults.append))
        if not sentences and len(faults) > earlier_faults:
            raise faults[earlier_faults]
        if not sentences:
            raise NparseError(f"{path}: it holds no sentences")
        split.sentences += sentences
        split.files += [index] * len(sentences)
    return split


def _vouched_cells(
    sentences: list[Sentence], least_confidence: float | None, faults: list[NparseError]
) -> list[Sentence]:
    """Clear the guesses in one file. One without any mark is a finished treebank, and stays whole."""

    def without_mistyped_marks(sentence: Sentence) -> Sentence:
        marks_of(sentence)
        return sentence

    if any(map(has_checked_word, sentences)):
        return list(map_valid(partial(checked_or_sure, least_confidence=least_confidence), sentences, faults.append))
    mistyped: list[NparseError] = []
    sentences = list(map_valid(without_mistyped_marks, sentences, mistyped.append))
    if mistyped:  # skipping these would leave a file of guesses that looks finished
        raise mistyped[0]
    return sentences


def _report_faults(faults: list[NparseError], *, skips: bool) -> None:
    """Log the invalid sentences if the run `skips` them, and else raise an NparseError that lists them."""
    messages = list(dict.fromkeys(map(str, faults)))  # one file may be both training and dev data
    listed = messages[:_MOST_LISTED]
    if len(messages) > len(listed):
        listed.append(f"and {len(messages) - len(listed):,} more")
    if skips:
        for message in listed:
            log.warning("Skipping %s", message)
        log.warning("Invalid sentences left out: %d.", len(messages))
    elif len(messages) == 1:
        raise NparseError(f"{messages[0]} (data.skip_invalid=true leaves it out)")
    elif messages:
        summary = f"{len(messages):,} sentences are invalid; mend them, or leave them out with data.skip_invalid=true:"
        raise NparseError("\n  ".join([summary, *listed]))


def read_corpus(config: DataConfig, limits: TreeLimits, gold_tags: bool = False, seed: int = 1) -> Corpus:
    """Return the splits that the settings name. Without a dev file, a tenth of the training data is held out.

    Args:
        config: The data's settings.
        limits: The trees that the parser can take.
        gold_tags: Whether the model reads tags, so that it needs no words.
        seed: What draws the sample of `data.sentences`.

    Raises:
        NparseError: A file is missing or invalid, or the data is too small for the settings.
    """
    train_paths, dev_paths, test_paths = _locate(config)
    faults: list[NparseError] = []
    train = read_split(train_paths, config, limits, faults, only_marked=config.checked)
    dev = read_split(dev_paths, config, limits, faults)
    test = read_split(test_paths, config, limits, faults)
    _report_faults(faults, skips=config.skip_invalid)
    for split in (train, dev):
        if gold_tags:
            _warn_of_missing_tags(split)
        else:
            _refuse_missing_words(split)
    if config.checked:
        _drop_unchecked_sentences(train)
    if config.folds is not None and config.fold is not None:
        test = _hold_out_fold(train, config.fold, config.folds)
    if not dev_paths:
        dev = _hold_out_tenth(train)
    if config.sentences is not None:
        train.keep(sample_of(len(train.sentences), config.sentences, seed))
    return Corpus(train, dev, test)


def _hold_out_fold(train: Split, fold: int, folds: int) -> Split:
    in_fold = [number == fold for number in folds_of(train.sentences, train.files, folds)]
    test = train.take_out(in_fold, f"fold {fold} of {folds}")
    log.info("Fold %d of %d is the test split (%d sentences).", fold, folds, len(test.sentences))
    return test


def _hold_out_tenth(train: Split) -> Split:
    """Take out every tenth sentence: the same ones whatever the seed, so that runs stay comparable."""
    if len(train.sentences) < 2:
        raise NparseError(f"{train.paths[0]}: one sentence is too few to hold some out; give data.dev")
    period = min(10, len(train.sentences))
    chosen = [index % period == period - 1 for index in range(len(train.sentences))]
    dev = train.take_out(chosen, "a tenth of the training data")
    log.info("No data.dev: holding out a tenth of the training data (%d sentences).", len(dev.sentences))
    return dev


def _drop_unchecked_sentences(train: Split) -> None:
    """Leave out the sentences of a marked file that nobody has looked at, and log what is learnt from each file."""
    are_checked = list(map(has_checked_word, train.sentences))
    marked_files = set(compress(train.files, are_checked))
    if not marked_files:
        raise NparseError(f"data.checked=true, but no word of the training data has {CHECKED} or {CHECKED_ARC} in MISC")
    for file, name in enumerate(train.names):
        sentences = [sentence for sentence, source in zip(train.sentences, train.files) if source == file]
        log.info("%s: %s.", name, _what_is_learnt(sentences) if file in marked_files else "no marks, so all is learnt")
    train.keep([is_checked or file not in marked_files for file, is_checked in zip(train.files, are_checked)])


def _what_is_learnt(sentences: list[Sentence]) -> str:
    """Describe a marked file whose unsure guesses have been cleared."""
    kept = list(filter(has_checked_word, sentences))
    words = [pair for sentence in kept for pair in zip(marks_of(sentence), sentence)]
    checked = sum(mark is not Mark.NOTHING for mark, _ in words)
    only_arcs = sum(mark is Mark.ARC and word.upos == "_" for mark, word in words)
    guesses = sum(mark is Mark.NOTHING and word.head is not None for mark, word in words)
    summary = f"{checked:,} checked words"
    if only_arcs:
        summary += f" ({only_arcs:,} of them without their tags)"
    if guesses:
        summary += f" and {guesses:,} sure guesses"
    summary += f" are learnt, of {sum(map(len, sentences)):,} words"
    if len(kept) < len(sentences):
        summary += f"; {len(sentences) - len(kept):,} sentences have no checked word and are left out"
    return summary


def _warn_of_missing_tags(split: Split) -> None:
    with_tags = {file for sentence, file in zip(split.sentences, split.files) if sentence.has_tags()}
    for file, path in enumerate(split.paths):
        if file not in with_tags:
            log.warning("%s: it has no tags, so model.gold_tags=true has nothing to read there.", path)


def _refuse_missing_words(split: Split) -> None:
    with_words = {file for sentence, file in zip(split.sentences, split.files) if set(sentence.words) != {"_"}}
    for file, path in enumerate(split.paths):
        if file not in with_words:
            advice = "some treebanks ship without their text: add it, or parse from tags with model.gold_tags=true"
            raise NparseError(f"{path}: every FORM is _, so there are no words to read; {advice}")


def check_dev_treebank(name: str | None, dev: Split) -> None:
    """Raise an NparseError if `data.dev_treebank` names a treebank that the dev data lacks."""
    if name is not None and name not in dev.treebank_names():
        raise NparseError(f"data.dev_treebank={name}: the dev data has only {', '.join(dev.treebank_names())}")
