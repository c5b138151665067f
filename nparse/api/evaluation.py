"""Scoring from Python."""

import os
import reprlib
from collections.abc import Iterable, Iterator
from typing import Any

from nparse.api.inputs import SentenceLike, as_sentence
from nparse.data.conllu.reader import read_conllu
from nparse.data.sentence import Sentence
from nparse.data.textfile import Source
from nparse.errors import NparseError
from nparse.evaluation import metrics
from nparse.trees.checks import check_tree

Trees = Source | Iterable[SentenceLike]


def evaluate(
    gold: Trees, predicted: Trees, *, punctuation: bool = True, full_labels: bool = False, encoding: str | None = None
) -> dict[str, Any]:
    """Score parses against gold trees, with the keys of `nparse eval --json`. Each is a CoNLL-U file or sentences.

    They may be tokenized differently, and `predicted` may hold n-best lists. `encoding` is that of the files.
    Without `punctuation`, the words that are punctuation are left out. With `full_labels`, subtypes count.
    """
    return score(
        trees_of(gold, encoding), trees_of(predicted, encoding), punctuation, full_labels, "the gold data"
    ).report()


def score(
    gold: Iterable[Sentence], predicted: Iterable[Sentence], punctuation: bool, full_labels: bool, name: str
) -> metrics.Evaluation:
    evaluation = metrics.evaluate(gold, predicted, punctuation, full_labels, detailed=True)
    if not evaluation.words:
        raise NparseError(f"{name}: nothing to score: it has no words with a gold HEAD")
    return evaluation


def trees_of(source: Any, encoding: str | None) -> Iterator[Sentence]:
    is_file = isinstance(source, str | os.PathLike) or hasattr(source, "read")
    if isinstance(source, Sentence) or not (is_file or hasattr(source, "__iter__")):
        raise NparseError(f"expected a path or a list of sentences, not {reprlib.repr(source)}")
    for given in read_conllu(source, encoding) if is_file else source:
        is_nbest = type(given) is list and all(isinstance(each, Sentence) for each in given)
        for sentence in map(as_sentence, list(given) if is_nbest else [given]):
            check_tree(sentence, single_root=False)
            yield sentence
