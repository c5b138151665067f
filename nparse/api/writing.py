"""Writing sentences to a file, with the care that the command line takes."""

import copy
import os
import reprlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from nparse.data.editing import add_header, plus_columns
from nparse.data.sentence import Sentence
from nparse.errors import NparseError
from nparse.files import atomic_output


def write_conllu(trees: Sentence | Iterable[Sentence], path: str | os.PathLike[str]) -> None:
    """Write trees or other sentences as CoNLL-U, in UTF-8. "-" is standard output.

    The file is replaced only when all of them are written, so `trees` may be a stream that reads the same file.
    A file of a checkpoint or of a run is refused.
    """
    if not isinstance(path, str | os.PathLike):
        raise NparseError(f"write_conllu takes the trees and then a path, not the {type(path).__name__} it was given")
    if isinstance(trees, Sentence):
        trees = [trees]
    if not isinstance(trees, Iterable):
        raise NparseError(f"write_conllu needs a list of trees, not the {type(trees).__name__} {reprlib.repr(trees)}")
    protect_stored_files(path)
    with atomic_output(path) as output:
        for sentence in _with_headers(trees):
            output.write(sentence.to_conllu())


def protect_stored_files(output: str | os.PathLike[str]) -> None:
    """Refuse an output that would replace a file of any checkpoint or run."""
    if output == "-" or not os.path.isfile(output):
        return
    from nparse.model.checkpoint.format import belongs_to_checkpoint
    from nparse.runs.record import belongs_to_run

    for kind, belongs in (("checkpoint", belongs_to_checkpoint), ("run", belongs_to_run)):
        if belongs(Path(os.path.realpath(output))) or belongs(Path(output)):
            raise NparseError(
                f"{output}: it is a file of a {kind}, which the output would destroy; choose another name"
            )


def _with_headers(sentences: Iterable[Sentence]) -> Iterator[Sentence]:
    """Declare the columns of CoNLL-U Plus wherever they change, even if the sentence that declared them is gone."""
    declared = None
    for index, sentence in enumerate(sentences):
        if not isinstance(sentence, Sentence):
            kind = type(sentence).__name__
            raise NparseError(f"item {index} is no tree or Sentence, but the {kind} {reprlib.repr(sentence)}")
        columns = plus_columns(sentence)
        if columns != declared:
            if columns is None:
                raise NparseError(f"{sentence.where()}: plain CoNLL-U cannot follow CoNLL-U Plus in one output")
            sentence = copy.copy(sentence)
            add_header(sentence)
            declared = columns
        yield sentence
