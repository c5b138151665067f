"""Score parsed CoNLL-U against gold trees."""

import argparse
import json
import os
from collections.abc import Iterator
from dataclasses import asdict

from nparse.data.reader import read_conllu
from nparse.data.sentence import Sentence
from nparse.data.textfile import read_chunks, source_name
from nparse.errors import NparseError
from nparse.files import atomic_output
from nparse.trees.checks import check_tree
from nparse.trees.metrics import Evaluation, evaluate

EXAMPLES = [
    "nparse eval dev.conllu parsed.conllu",
    "nparse parse runs/en/best dev.conllu | nparse eval dev.conllu - --no-punct --json",
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("gold", metavar="GOLD", help="CoNLL-U with the right trees, or - for standard input")
    parser.add_argument("predicted", metavar="PREDICTED", help="the same sentences, parsed, or - for standard input")
    parser.add_argument("--no-punct", action="store_true", help="leave out the words that are punctuation in GOLD")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--encoding", metavar="E", help="the encoding of GOLD, and of PREDICTED unless that is UTF-8")


def run(arguments: argparse.Namespace) -> None:
    if arguments.gold == arguments.predicted == "-":
        raise NparseError("only one of GOLD and PREDICTED can be standard input")
    evaluation = evaluate(
        _trees(arguments.gold, arguments.encoding),
        _trees(arguments.predicted, _predicted_encoding(arguments.predicted, arguments.encoding)),
        punctuation=not arguments.no_punct,
    )
    if not evaluation.words:
        raise NparseError(f"{source_name(arguments.gold)}: nothing to score: it has no words with a gold HEAD")
    with atomic_output(None) as output:
        print(_as_json(evaluation) if arguments.json else _as_tables(evaluation), file=output)


def _trees(source: str, encoding: str | None) -> Iterator[Sentence]:
    for sentence in read_conllu(source, encoding):
        check_tree(sentence, single_root=False)
        yield sentence


def _predicted_encoding(source: str, encoding: str | None) -> str | None:
    """`nparse parse` writes UTF-8 whatever it reads, so the two files need not share an encoding."""
    if encoding and source != "-" and os.path.isfile(source):
        try:
            for _ in read_chunks(source):
                pass
        except NparseError:
            return encoding
    return None


def _as_json(evaluation: Evaluation) -> str:
    counts = {"sentences": evaluation.sentences, "words": evaluation.words}
    relations = [asdict(score) for score in evaluation.relations()]
    return json.dumps({**evaluation.summary(), **counts, "relations": relations})


def _as_tables(evaluation: Evaluation) -> str:
    relations = evaluation.relations()
    width = max(len("relation"), *(len(score.relation) for score in relations))
    lines = [f"{name:<5}{value:7.2f}" for name, value in evaluation.summary().items()]
    lines += ["", f"{evaluation.words:,} words in {evaluation.sentences:,} sentences", ""]
    columns = ("gold", "predicted", "correct", "precision", "recall", "F1")
    lines.append(f"{'relation':<{width}}" + "".join(f"{column:>11}" for column in columns))
    lines += [
        f"{score.relation:<{width}}{score.gold:11}{score.predicted:11}{score.correct:11}"
        f"{score.precision:11.2f}{score.recall:11.2f}{score.f1:11.2f}"
        for score in relations
    ]
    return "\n".join(lines)
