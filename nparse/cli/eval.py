"""Score a model, or parsed CoNLL-U, against gold trees."""

import argparse
import json
import os

from nparse.api.evaluation import ModelEvaluation, score, score_model, trees_of
from nparse.cli.common import add_device_arguments, add_plugin_argument, load_parser, load_plugins
from nparse.data.textfile import read_chunks, source_name
from nparse.drawing.markup import text_table
from nparse.errors import NparseError
from nparse.evaluation.metrics import Evaluation
from nparse.files import atomic_output

EXAMPLES = [
    "nparse eval dev.conllu --model runs/en/best",
    "nparse eval dev.conllu parsed.conllu",
    "nparse parse runs/en/best dev.conllu | nparse eval dev.conllu - --no-punct --json",
]
# The options that only --model reads, with their defaults.
_FOR_MODELS: dict[str, object] = {"beam": None, "treebank": None, "device": "auto", "precision": None, "plugin": []}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "gold", metavar="GOLD", help="CoNLL-U with the right trees, a treebank's folder for its dev file, or -"
    )
    parser.add_argument(
        "predicted", metavar="PREDICTED", nargs="?", help="the same text, parsed, or - for standard input"
    )
    parser.add_argument(
        "--model", metavar="CKPT", help="in place of PREDICTED: score this model from GOLD's words and from its text"
    )
    parser.add_argument("--no-punct", action="store_true", help="leave out the words that are punctuation in GOLD")
    parser.add_argument("--full-labels", action="store_true", help="score whole labels, such as comp:obj")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--encoding", metavar="E", help="the encoding of GOLD, and of PREDICTED unless that is UTF-8")
    parser.add_argument("--beam", type=int, metavar="N", help="with --model: the beam's width (default: the model's)")
    parser.add_argument("--treebank", metavar="NAME", help="with --model: the treebank embedding to parse with")
    add_device_arguments(parser)
    add_plugin_argument(parser)


def run(arguments: argparse.Namespace) -> None:
    if (arguments.predicted is None) == (arguments.model is None):
        raise NparseError("give either PREDICTED, a parsed file, or --model CKPT")
    text = _score_file(arguments) if arguments.model is None else _score_model(arguments)
    with atomic_output(None) as output:
        print(text, file=output)


def _score_file(arguments: argparse.Namespace) -> str:
    if arguments.gold == arguments.predicted == "-":
        raise NparseError("only one of GOLD and PREDICTED can be standard input")
    for option, default in _FOR_MODELS.items():
        if getattr(arguments, option) != default:
            raise NparseError(f"--{option} is for --model: PREDICTED is parsed already")
    gold = trees_of(arguments.gold, arguments.encoding, "dev")
    predicted = trees_of(arguments.predicted, _predicted_encoding(arguments.predicted, arguments.encoding))
    evaluation = score(gold, predicted, not arguments.no_punct, arguments.full_labels, source_name(arguments.gold))
    if arguments.json:
        return json.dumps(evaluation.report())
    scores = [[name, f"{value:.2f}"] for name, value in _scores(evaluation).items()]
    return "\n".join([*text_table(scores, [1]), "", _counts(evaluation), "", *_relation_table(evaluation)])


def _score_model(arguments: argparse.Namespace) -> str:
    gold = list(trees_of(arguments.gold, arguments.encoding, "dev"))
    load_plugins(arguments.plugin)
    evaluations = score_model(
        gold,
        load_parser(arguments.model, arguments),
        source_name(arguments.gold),
        punctuation=not arguments.no_punct,
        full_labels=arguments.full_labels,
        treebank=arguments.treebank,
        beam=arguments.beam,
    )
    if arguments.json:
        return json.dumps(evaluations.report())
    counts = _counts(evaluations.gold_words)
    relations = ["From gold words:", *_relation_table(evaluations.gold_words)]
    return "\n".join([*_side_by_side(evaluations), "", counts, "", *relations])


def _predicted_encoding(source: str, encoding: str | None) -> str | None:
    """`nparse parse` writes UTF-8 whatever it reads, so the two files need not share an encoding."""
    if encoding and source != "-" and os.path.isfile(source):
        try:
            for _ in read_chunks(source):
                pass
        except NparseError:
            return encoding
    return None


def _scores(evaluation: Evaluation) -> dict[str, float]:
    return evaluation.summary() | evaluation.details()


def _side_by_side(evaluations: ModelEvaluation) -> list[str]:
    columns = {"gold words": _scores(evaluations.gold_words)}
    if evaluations.raw_text is not None:
        columns["raw text"] = _scores(evaluations.raw_text)
    rows = [[name, *(f"{scores[name]:.2f}" for scores in columns.values())] for name in columns["gold words"]]
    return text_table(rows, range(1, len(columns) + 1), ["", *columns])


def _counts(evaluation: Evaluation) -> str:
    counts = f"{evaluation.words:,} words in {evaluation.sentences:,} sentences"
    if not evaluation.with_punctuation:
        counts += f"; {evaluation.punctuation:,} left out as punctuation"
    return counts


def _relation_table(evaluation: Evaluation) -> list[str]:
    rows = []
    for relation in evaluation.relations():
        counts = (relation.gold, relation.predicted, relation.correct)
        shares = (relation.precision, relation.recall, relation.f1)
        rows.append([relation.relation, *map(str, counts), *(f"{share:.2f}" for share in shares)])
    return text_table(rows, range(1, 7), ("relation", "gold", "predicted", "correct", "precision", "recall", "F1"))
