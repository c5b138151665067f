"""Gives each sentence of an audit the model that is to judge it: one checkpoint, or the fold that never saw it."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from nparse.api.parser import Parser, model_of
from nparse.comparison.folds import is_fold
from nparse.comparison.runs import find_runs
from nparse.data.conllu.reader import read_conllu
from nparse.data.digests import digest
from nparse.data.sentence import Sentence
from nparse.errors import NparseError
from nparse.model.checkpoint.format import CONFIG
from nparse.runs.record import STATUS, TEST_GOLD

_FEW_SEEN = 0.2  # a treebank repeats a few short sentences in any case

Load = Callable[[Sequence[str | Path]], Parser]  # several checkpoints become an ensemble
Warn = Callable[[str], None]
Fold = frozenset[tuple[str, ...]]  # the words of its test sentences


def judges(location: str, sentences: Sequence[Sentence], load: Load, warn: Warn) -> Iterator[tuple[Parser, list[int]]]:
    """Yield each parser, loaded in turn, with the indices of its sentences. `warn` is told what weakens the audit."""
    folder = Path(location).expanduser()
    if folder.is_dir() and not (folder / CONFIG).exists() and any(folder.rglob(STATUS)):
        yield from _judges_of_folds(folder, sentences, load, warn)
        return
    parser = load([location])
    trained = model_of(parser).vocabulary.digests("train")
    seen = sum(digest(sentence) in trained for sentence in sentences)
    if seen > _FEW_SEEN * len(sentences):
        warn(
            f"{location} was trained on {seen} of these {len(sentences)} sentences, so it has learnt their errors too. "
            "Train with data.folds, and give audit the folder of those runs."
        )
    elif not trained:
        warn(f"{location} does not record its training sentences. If it has seen these, it finds little.")
    yield parser, list(range(len(sentences)))


def _judges_of_folds(
    folder: Path, sentences: Sequence[Sentence], load: Load, warn: Warn
) -> Iterator[tuple[Parser, list[int]]]:
    folds = _folds(folder, warn)
    held_out = {words for fold in folds for words in fold}
    waiting = set(range(len(sentences)))
    for fold, checkpoints in folds.items():
        parser = load(checkpoints)
        trained = model_of(parser).vocabulary.digests("train")
        indices = []
        for index in sorted(waiting):
            words = tuple(sentences[index].words)
            # A sentence that is in no fold, such as a new one, goes to the first model that has not seen it.
            is_new = words not in held_out and digest(sentences[index]) not in trained
            if words in fold or is_new:
                indices.append(index)
        waiting.difference_update(indices)
        yield parser, indices
    if waiting:
        first = sentences[min(waiting)].where()
        warn(f"{len(waiting)} sentences are not judged, since every model saw them; is a fold missing? {first}")


def _folds(folder: Path, warn: Warn) -> dict[Fold, list[Path]]:
    """Return the checkpoints of each fold. Runs with the same test sentences, such as seeds, judge together."""
    folds: dict[Fold, list[Path]] = {}
    runs = find_runs([folder])
    if not any(map(is_fold, runs)):
        raise NparseError(
            f"{folder}: no run there has data.folds; for one checkpoint, name it, as in {runs[0].path / 'best'}"
        )
    for run in runs:
        if is_fold(run) and run.status == "finished":
            words = frozenset(tuple(sentence.words) for sentence in read_conllu(run.path / TEST_GOLD))
            folds.setdefault(words, []).append(run.path / "best")
        else:
            warn(f"{run.path} is left out: it is {run.status if is_fold(run) else 'no fold'}.")
    if not folds:
        raise NparseError(f"{folder}: none of its folds has finished")
    return folds
