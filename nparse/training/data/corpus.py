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
    names: list[str]
    sentences: list[Sentence] = field(default_factory=list)
    treebanks: list[int] = field(default_factory=list)  # by sentence, the index of its embedding
    files: list[int] = field(default_factory=list)  # by sentence, the index of its file
    held_out: bool = False
    owners: list[str] = field(default_factory=list)  # by file, the name of its treebank
    paths: list[Path] = field(default_factory=list)

    def treebank_names(self) -> list[str]:
        return list(dict.fromkeys(self.owners[file] for file in self.files))

    def take_out(self, chosen: Sequence[bool], name: str) -> "Split":
        part = Split([name], list(compress(self.sentences, chosen)), held_out=True, owners=self.owners)
        part.files, kept = list(compress(self.files, chosen)), [not each for each in chosen]
        self.sentences, self.files = list(compress(self.sentences, kept)), list(compress(self.files, kept))
        return part

    def words(self) -> int:
        return sum(map(len, self.sentences))

    def digest(self) -> str:
        digest = hashlib.sha256()
        for sentence in self.sentences:
            digest.update(sentence.to_conllu().encode())
        return digest.hexdigest()


class Corpus(NamedTuple):
    train: Split
    dev: Split
    test: Split

    def digest(self) -> str:
        """Of what decides the weights."""
        return self.train.digest() + self.dev.digest()


def _locate(config: DataConfig) -> tuple[list[Path], list[Path], list[Path]]:
    wants_own_test = config.test == "ud" and not Path("ud").exists()
    if wants_own_test and config.treebank is None:
        raise NparseError("data.test=ud is the test split of data.treebank, which is not set")
    test = [] if wants_own_test else find_files(config.test, "test", "data.test")
    train = find_files(config.train, "train", "data.train")
    dev = find_files(config.dev, "dev", "data.dev")
    if config.dev is None:
        dev = [path for folder in as_paths(config.train) if folder.is_dir() for path in files_in_folder(folder, "dev")]
    if config.treebank is not None:
        if train:
            raise NparseError("give data.train or data.treebank, not both")
        cache = Path(config.cache).expanduser() if config.cache else None
        fetched = fetch_treebank(config.treebank, config.release, cache, config.url or UD_URL, wants_own_test)
        return fetched.train, dev or ([fetched.dev] if fetched.dev else []), [fetched.test] if fetched.test else test
    if not train:
        if dev:
            raise NparseError("data.dev needs data.train")
        log.info("No data.train: training on the bundled sample.")
        sample = Path(str(files("nparse.data")))
        return [sample / "sample-train.conllu"], [sample / "sample-dev.conllu"], test
    return train, dev, test


def _owners(paths: Sequence[Path]) -> list[str]:
    """Files of one name, such as `a/dev.conllu` and `b/dev.conllu`, go by their folders."""
    names = [path.name for path in paths]
    return [path.resolve().parent.name if names.count(path.name) > 1 else _treebank_of(path.name) for path in paths]


def read_split(
    paths: list[Path], config: DataConfig, limits: TreeLimits, faults: list[NparseError], only_marked: bool = False
) -> Split:
    """Broken sentences are left out, and added to `faults`."""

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
        if not sentences:
            raise faults[earlier_faults] if faults[earlier_faults:] else NparseError(f"{path}: it holds no sentences")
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


def report_faults(faults: list[NparseError], skips: bool) -> None:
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
    train_paths, dev_paths, test_paths = _locate(config)
    faults: list[NparseError] = []
    train, dev = (
        read_split(train_paths, config, limits, faults, config.checked),
        read_split(dev_paths, config, limits, faults),
    )
    test = read_split(test_paths, config, limits, faults)
    report_faults(faults, config.skip_invalid)
    for paths, split in ((train_paths, train), (dev_paths, dev)):
        _check_inputs(paths, split, gold_tags)
    if config.checked:
        _drop_unchecked_sentences(train)
    if config.folds is not None and config.fold is not None:
        in_fold = [fold == config.fold for fold in folds_of(train.sentences, train.files, config.folds)]
        test = train.take_out(in_fold, f"fold {config.fold} of {config.folds}")
        log.info("Fold %d of %d is the test split (%d sentences).", config.fold, config.folds, len(test.sentences))
    if not dev_paths:
        if len(train.sentences) < 2:
            raise NparseError(f"{train_paths[0]}: one sentence is too few to hold some out; give data.dev")
        # The same sentences whatever the seed, so that runs stay comparable.
        period = min(10, len(train.sentences))
        chosen = [at % period == period - 1 for at in range(len(train.sentences))]
        dev = train.take_out(chosen, "a tenth of the training data")
        log.info("No data.dev: holding out a tenth of the training data (%d sentences).", len(dev.sentences))
    if config.sentences is not None:
        train.take_out([not is_in for is_in in sample_of(len(train.sentences), config.sentences, seed)], "")
    return Corpus(train, dev, test)


def _drop_unchecked_sentences(train: Split) -> None:
    """Leave out the sentences of a marked file that nobody has looked at, and log what is learnt from each file."""
    are_checked = list(map(has_checked_word, train.sentences))
    marked_files = set(compress(train.files, are_checked))
    if not marked_files:
        raise NparseError(f"data.checked=true, but no word of the training data has {CHECKED} or {CHECKED_ARC} in MISC")
    for file, name in enumerate(train.names):
        sentences = [sentence for sentence, source in zip(train.sentences, train.files) if source == file]
        log.info("%s: %s.", name, _what_is_learnt(sentences) if file in marked_files else "no marks, so all is learnt")
    train.take_out([file in marked_files and not is_checked for file, is_checked in zip(train.files, are_checked)], "")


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


def _check_inputs(paths: list[Path], split: Split, gold_tags: bool) -> None:
    """Each file must have what the model is to read."""
    has_input = (lambda sentence: sentence.has_tags()) if gold_tags else (lambda sentence: set(sentence.words) != {"_"})
    usable = {index for sentence, index in zip(split.sentences, split.files) if has_input(sentence)}
    for index, path in enumerate(paths):
        if index not in usable and gold_tags:
            log.warning("%s: it has no tags, so model.gold_tags=true has nothing to read there.", path)
        elif index not in usable:
            advice = "some treebanks ship without their text: add it, or parse from tags with model.gold_tags=true"
            raise NparseError(f"{path}: every FORM is _, so there are no words to read; {advice}")


def treebank_names(file_names: list[str], known: Sequence[str] = ()) -> list[str]:
    """The treebank of each file: `de_hdt-ud-train-a-1.conllu` is `de_hdt`, unless a checkpoint knows it by its part."""
    stems = [name.split(".")[0] for name in file_names]
    if len(set(stems)) < len(stems):
        raise NparseError(f"treebank embeddings are named after the training files, which must differ: {file_names}")
    return [stem if stem in known else _treebank_of(stem) for stem in stems]


def _treebank_of(file_name: str) -> str:
    return re.sub(r"-ud-(train|dev|test)\b.*", "", file_name.split(".")[0])


def assign_treebanks(corpus: Corpus, names: list[str], embeddings: list[str]) -> None:
    """Point each sentence at its embedding. `names` holds the treebank of each training file."""
    if unknown := set(names) - set(embeddings):
        raise NparseError(f"the run has no embedding for {min(unknown)}, only for {', '.join(embeddings)}")
    for split in corpus:
        owners = names if split is corpus.train or split.held_out or not names else owners_of(split, names)
        split.owners = owners[: len(split.owners)] if names else split.owners
        split.treebanks = [embeddings.index(owners[index]) if names else 0 for index in split.files]


def owners_of(split: Split, names: list[str]) -> list[str]:
    """Each file's treebank: the one that it is named after or, failing that, the n-th for the n-th file."""
    owners, treebanks = list(map(_treebank_of, split.names)), list(dict.fromkeys(names))
    if set(owners) <= set(treebanks):
        return owners
    if len(owners) > len(names):
        raise NparseError("with data.treebank_embeddings, the n-th dev file belongs to the n-th training file")
    return treebanks if len(owners) <= len(treebanks) else names


def check_dev_treebank(name: str | None, dev: Split) -> None:
    if name is not None and name not in dev.treebank_names():
        raise NparseError(f"data.dev_treebank={name}: the dev data has only {', '.join(dev.treebank_names())}")
