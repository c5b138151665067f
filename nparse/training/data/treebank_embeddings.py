"""Matches the files of each split to a model's treebank embeddings."""

from collections.abc import Sequence

from nparse.errors import NparseError
from nparse.training.data.corpus import Corpus, Split, treebank_of


def treebank_names(file_names: list[str], known: Sequence[str] = ()) -> list[str]:
    """Return the treebank of each training file, such as `de_hdt` for `de_hdt-ud-train-a-1.conllu`.

    A file keeps its whole name if that is among the `known` names of a checkpoint's embeddings.

    Raises:
        NparseError: Two files have the same name.
    """
    stems = [name.split(".")[0] for name in file_names]
    if len(set(stems)) < len(stems):
        raise NparseError(f"treebank embeddings are named after the training files, which must differ: {file_names}")
    return [stem if stem in known else treebank_of(stem) for stem in stems]


def assign_treebanks(corpus: Corpus, names: list[str], embeddings: list[str]) -> None:
    """Point each sentence at its treebank's embedding.

    Args:
        corpus: The splits whose `treebanks` and `owners` are set.
        names: The treebank of each training file. It is empty if the model has no embeddings.
        embeddings: The treebanks that the model has embeddings for.

    Raises:
        NparseError: A file's treebank has no embedding, or cannot be told.
    """
    if unknown := set(names) - set(embeddings):
        raise NparseError(f"the run has no embedding for {min(unknown)}, only for {', '.join(embeddings)}")
    for split in corpus:
        if not names:
            split.treebanks = [0] * len(split.files)
            continue
        is_from_training_files = split is corpus.train or split.held_out
        owners = names if is_from_training_files else _owners_of(split, names)
        split.owners = owners[: len(split.owners)]
        split.treebanks = [embeddings.index(owners[file]) for file in split.files]


def point_at_embeddings(split: Split, embeddings: list[str]) -> None:
    """Point each sentence of a dev or test split at its embedding, among those of a trained model."""
    if not embeddings:
        split.treebanks = [0] * len(split.files)
        return
    owners = split.owners if split.held_out else _owners_of(split, embeddings)
    split.treebanks = [embeddings.index(owners[file]) for file in split.files]


def _owners_of(split: Split, names: list[str]) -> list[str]:
    """Return the treebank of each dev or test file. `names` has that of each training file.

    The files are matched by name. If one of them has no match, they are all matched in order.

    Raises:
        NparseError: They must be matched in order, and outnumber the training files.
    """
    owners = list(map(treebank_of, split.names))
    treebanks = list(dict.fromkeys(names))
    if set(owners) <= set(treebanks):
        return owners
    if len(owners) > len(names):
        raise NparseError("with data.treebank_embeddings, the n-th dev file belongs to the n-th training file")
    return treebanks if len(owners) <= len(treebanks) else names
