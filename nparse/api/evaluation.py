"""Scoring from Python."""

import os
import reprlib
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from nparse.api.inputs import SentenceLike, as_sentence
from nparse.data.conllu.reader import read_conllu
from nparse.data.sentence import Sentence
from nparse.data.textfile import Source
from nparse.data.treebank_files import read_split_of
from nparse.errors import NparseError
from nparse.evaluation import metrics
from nparse.trees.checks import check_tree

if TYPE_CHECKING:
    from nparse.api.parser import Parser

Trees = Source | Iterable[SentenceLike]


def evaluate(
    gold: Trees,
    predicted: Trees | None = None,
    *,
    model: "Parser | str | os.PathLike[str] | None" = None,
    punctuation: bool = True,
    full_labels: bool = False,
    encoding: str | None = None,
    treebank: str | None = None,
    beam: int | None = None,
) -> dict[str, Any]:
    """Score parses, or a model, against gold trees.

    Args:
        gold: a CoNLL-U file or sentences, with the right trees. A treebank's folder stands for its dev file.
        predicted: the same text, parsed. It may be tokenized differently, and may hold n-best lists.
        model: a Parser or a checkpoint, in place of `predicted`. It parses the gold words, and then their running text.
            A checkpoint is loaded as `nparse eval` loads it, on one thread.
        punctuation: whether the words that are punctuation count.
        full_labels: whether the subtypes of relations count.
        encoding: that of the files.
        treebank: with `model`, the treebank embedding to parse with.
        beam: with `model`, the beam's width. By default it is the one that the model was trained for.

    Returns:
        What `nparse eval --json` prints. For `predicted`, that is the scores by name. For `model`, it is
        `{"gold_words": scores, "raw_text": scores}`. The second is None if the model has no tokenizer or reads
        gold tags, or if the sentences have no text.

    Raises:
        NparseError: if a file is malformed, the two sides have different texts, or no word has a gold head.
    """
    if (predicted is None) == (model is None):
        raise NparseError("evaluate needs either predicted trees or a model, and not both")
    gold_trees = trees_of(gold, encoding, "dev")
    if model is None:
        if treebank is not None or beam is not None:
            raise NparseError("treebank and beam are for scoring a model, not trees that are parsed already")
        return score(gold_trees, trees_of(predicted, encoding), punctuation, full_labels, "the gold data").report()
    from nparse.api.parser import Parser, load  # scoring files needs none of the parser

    sentences = list(gold_trees)
    parser = model if isinstance(model, Parser) else load(model, threads=1)  # as the command does
    evaluations = score_model(
        sentences,
        parser,
        "the gold data",
        punctuation=punctuation,
        full_labels=full_labels,
        treebank=treebank,
        beam=beam,
    )
    return evaluations.report()


class ModelEvaluation(NamedTuple):
    """A model's scores from the gold words and, if it can read their text, from that."""

    gold_words: metrics.Evaluation
    raw_text: metrics.Evaluation | None

    def report(self) -> dict[str, Any]:
        return {"gold_words": self.gold_words.report(), "raw_text": self.raw_text and self.raw_text.report()}


def score_model(
    gold: Sequence[Sentence],
    parser: "Parser",
    name: str,
    *,
    punctuation: bool = True,
    full_labels: bool = False,
    treebank: str | None = None,
    beam: int | None = None,
) -> ModelEvaluation:
    """Score a parser from the gold words and from their running text. `name` stands for `gold` in messages."""
    from nparse.api.parser import model_of
    from nparse.decoding.scoring import parse_gold_words, parse_running_text

    model = model_of(parser)
    gold_words = score(gold, parse_gold_words(model, gold, treebank, beam), punctuation, full_labels, name)
    from_text = parse_running_text(model, gold, treebank, beam)
    raw_text = None if from_text is None else score(gold, from_text, punctuation, full_labels, name)
    return ModelEvaluation(gold_words, raw_text)


def score(
    gold: Iterable[Sentence], predicted: Iterable[Sentence], punctuation: bool, full_labels: bool, name: str
) -> metrics.Evaluation:
    """Score parses. If no word has a gold head, raise an NparseError that calls the gold trees `name`."""
    evaluation = metrics.evaluate(gold, predicted, punctuation, full_labels, detailed=True)
    if not evaluation.words:
        raise NparseError(f"{name}: nothing to score: it has no words with a gold HEAD")
    return evaluation


def trees_of(source: Any, encoding: str | None, split: str | None = None) -> Iterator[Sentence]:
    """Yield the checked trees of a file or of sentences. With `split`, a treebank's folder stands for those files."""
    is_file = isinstance(source, str | os.PathLike) or hasattr(source, "read")
    if isinstance(source, Sentence) or not (is_file or hasattr(source, "__iter__")):
        raise NparseError(f"expected a path or a list of sentences, not {reprlib.repr(source)}")
    if is_file and split and not hasattr(source, "read"):
        source = read_split_of(os.fspath(source), split, encoding)
    elif is_file:
        source = read_conllu(source, encoding)
    for given in source:
        is_nbest = type(given) is list and all(isinstance(tree, Sentence) for tree in given)
        for sentence in map(as_sentence, list(given) if is_nbest else [given]):
            check_tree(sentence, single_root=False)
            yield sentence
