"""Gives each sentence of an audit the model that is to judge it: one checkpoint, or the fold that never saw it."""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path

from nparse.comparison.folds import is_fold
from nparse.comparison.runs import find_runs
from nparse.data.conllu.reader import read_conllu
from nparse.data.digests import digest
from nparse.data.sentence import Sentence
from nparse.errors import NparseError
from nparse.model.base import Model
from nparse.model.checkpoint.format import CONFIG, Checkpoint
from nparse.model.loading import Loader, open_checkpoint
from nparse.runs.record import STATUS, TEST_GOLD

log = logging.getLogger(__name__)
_FEW_SEEN = 0.2  # a treebank repeats a few short sentences in any case


def judges(location: str, sentences: Sequence[Sentence], loader: Loader) -> Iterator[tuple[Model, list[int]]]:
    """Each model, loaded in turn, with the indices of its sentences."""
    folder = Path(location).expanduser()
    if not folder.is_dir() or (folder / CONFIG).exists() or not any(folder.rglob(STATUS)):
        model = open_checkpoint(location, loader.load)
        trained = model.vocabulary.digests("train")
        if (seen := sum(digest(sentence) in trained for sentence in sentences)) > _FEW_SEEN * len(sentences):
            advice = "so it has learnt their errors too. Train with data.folds, and give audit the folder of those runs"
            log.warning("%s was trained on %d of these %d sentences, %s.", location, seen, len(sentences), advice)
        elif not trained:
            log.warning("%s does not record its training sentences. If it has seen these, it finds little.", location)
        yield model, list(range(len(sentences)))
        return
    folds, waiting = _folds(folder), set(range(len(sentences)))
    held_out = {words for fold in folds for words in fold}
    for fold, checkpoints in folds.items():
        model = loader.ensemble_of(checkpoints) if len(checkpoints) > 1 else loader.load(checkpoints[0])
        trained = model.vocabulary.digests("train")
        # A sentence that is in no fold, such as a new one, goes to the first model that has not seen it.
        own = [
            at
            for at in sorted(waiting)
            if (words := tuple(sentences[at].words)) in fold
            or not (words in held_out or digest(sentences[at]) in trained)
        ]
        waiting.difference_update(own)
        yield model, own
    if waiting:
        first = sentences[min(waiting)].where()
        log.warning(
            "%d sentences are not judged, since every model saw them; is a fold missing? %s", len(waiting), first
        )


def _folds(folder: Path) -> dict[frozenset[tuple[str, ...]], list[Checkpoint]]:
    """By their test sentences. Runs that have the same ones, such as several seeds, judge together."""
    folds: dict[frozenset[tuple[str, ...]], list[Checkpoint]] = {}
    runs = find_runs([folder])
    if not any(map(is_fold, runs)):
        raise NparseError(
            f"{folder}: no run there has data.folds; for one checkpoint, name it, as in {runs[0].path / 'best'}"
        )
    for run in runs:
        if is_fold(run) and run.status == "finished":
            words = frozenset(tuple(sentence.words) for sentence in read_conllu(run.path / TEST_GOLD))
            folds.setdefault(words, []).append(Checkpoint(run.path / "best"))
        else:
            log.warning("%s is left out: it is %s.", run.path, run.status if is_fold(run) else "no fold")
    if not folds:
        raise NparseError(f"{folder}: none of its folds has finished")
    return folds
