"""Score parsed CoNLL-U against gold trees."""

import argparse
import json
import os
from dataclasses import astuple

from nparse.api.evaluation import score, trees_of
from nparse.data.textfile import read_chunks, source_name
from nparse.drawing.markup import text_table
from nparse.errors import NparseError
from nparse.evaluation.metrics import Evaluation
from nparse.files import atomic_output

EXAMPLES = [
    "nparse eval dev.conllu parsed.conllu",
    "nparse parse runs/en/best dev.conllu | nparse eval dev.conllu - --no-punct --json",
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("gold", metavar="GOLD", help="CoNLL-U with the right trees, or - for standard input")
    parser.add_argument("predicted", metavar="PREDICTED", help="the same text, parsed, or - for standard input")
    parser.add_argument("--no-punct", action="store_true", help="leave out the words that are punctuation in GOLD")
    parser.add_argument("--full-labels", action="store_true", help="score whole labels, such as comp:obj")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--encoding", metavar="E", help="the encoding of GOLD, and of PREDICTED unless that is UTF-8")


def run(arguments: argparse.Namespace) -> None:
    if arguments.gold == arguments.predicted == "-":
        raise NparseError("only one of GOLD and PREDICTED can be standard input")
    gold = trees_of(arguments.gold, arguments.encoding)
    predicted = trees_of(arguments.predicted, _predicted_encoding(arguments.predicted, arguments.encoding))
    evaluation = score(gold, predicted, not arguments.no_punct, arguments.full_labels, source_name(arguments.gold))
    with atomic_output(None) as output:
        print(
            json.dumps(evaluation.report()) if arguments.json else _as_tables(evaluation, arguments.no_punct),
            file=output,
        )


def _predicted_encoding(source: str, encoding: str | None) -> str | None:
    """`nparse parse` writes UTF-8 whatever it reads, so the two files need not share an encoding."""
    if encoding and source != "-" and os.path.isfile(source):
        try:
            for _ in read_chunks(source):
                pass
        except NparseError:
            return encoding
    return None


def _as_tables(evaluation: Evaluation, no_punct: bool) -> str:
    scores = [[name, f"{value:.2f}"] for name, value in (evaluation.summary() | evaluation.details()).items()]
    relations = [
        [score.relation, *map(str, astuple(score)[1:4]), *(f"{value:.2f}" for value in astuple(score)[4:])]
        for score in evaluation.relations()
    ]
    headings = ("relation", "gold", "predicted", "correct", "precision", "recall", "F1")
    counts = f"{evaluation.words:,} words in {evaluation.sentences:,} sentences"
    if no_punct:
        counts += f"; {evaluation.punctuation:,} left out as punctuation"
    return "\n".join([*text_table(scores, [1]), "", counts, "", *text_table(relations, range(1, 7), headings)])
