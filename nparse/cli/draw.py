"""Draw the trees of a CoNLL-U file, with their errors if gold trees are given."""

import argparse
import logging
from itertools import islice
from pathlib import Path

from nparse.cli.common import check_output
from nparse.data.conllu.reader import read_conllu
from nparse.data.sentence import Sentence
from nparse.errors import NparseError

log = logging.getLogger(__name__)

EXAMPLES = [
    "nparse draw parsed.conllu -o trees.svg --limit 3",
    "nparse draw parsed.conllu --gold dev.conllu --errors -o errors.html",
    "nparse draw parsed.conllu -o tree.tex --limit 1",
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="FILE", help="CoNLL-U, or - for standard input")
    parser.add_argument(
        "-o", "--output", required=True, type=Path, metavar="FILE", help="a .svg or .html file, or .tex for TikZ"
    )
    parser.add_argument("--gold", metavar="FILE", help="the same sentences with their gold trees")
    parser.add_argument("--errors", action="store_true", help="with --gold: only the sentences that have an error")
    parser.add_argument("--limit", type=int, metavar="N", help="draw only the first N sentences")
    parser.add_argument("--encoding", metavar="E", help="the encoding of both files (default: UTF-8)")


def run(arguments: argparse.Namespace) -> None:
    from nparse.comparison.render.pages import trees_page
    from nparse.drawing.layout import arcs_to_draw
    from nparse.drawing.svg import draw_message, draw_sheet
    from nparse.drawing.tikz import draw_tikz
    from nparse.files import write_atomically

    _check_flags(arguments)
    check_output(arguments.output, [arguments.input, arguments.gold])
    name = "standard input" if arguments.input == "-" else arguments.input
    trees = _read_trees(arguments, name)
    notes = [f"The trees of {name}, against those of {arguments.gold}."] if arguments.gold else []
    if arguments.errors:
        total = len(trees)
        trees = [(caption, sentence, gold) for caption, sentence, gold in trees if arcs_to_draw(sentence, gold)[1]]
        outcome = f"{len(trees)} of {total} sentences have errors."
        log.info("%s", outcome)
        notes.append(outcome if trees else f"No sentence has a wrong head or relation, of {total:,} in all.")
    if arguments.limit and len(trees) >= arguments.limit:
        trees = trees[: arguments.limit]
        notes.append(f"--limit keeps the first {arguments.limit:,}.")
    suffix = arguments.output.suffix.lower()
    if suffix == ".html":
        text = trees_page(Path(name).name, trees, notes)
    elif suffix == ".svg":
        text = draw_sheet(trees) if trees else draw_message(notes[-1])
    else:
        text = draw_tikz(trees) if trees else f"% {notes[-1]}\n"
    write_atomically(arguments.output, text)


def _check_flags(arguments: argparse.Namespace) -> None:
    if arguments.output.suffix.lower() not in (".svg", ".html", ".tex", ".tikz"):
        raise NparseError(f"{arguments.output}: the output's name must end in .svg or .html, or in .tex or .tikz")
    if arguments.errors and not arguments.gold:
        raise NparseError("--errors needs --gold")
    if arguments.limit is not None and not 0 < arguments.limit < 2**31:
        raise NparseError(f"--limit must be from 1 to {2**31 - 1}, not {arguments.limit}")


def _read_trees(arguments: argparse.Namespace, name: str) -> list[tuple[str, Sentence, Sentence | None]]:
    """Return each sentence between its caption and its gold sentence."""
    most = None if arguments.errors else arguments.limit
    sentences = list(islice(read_conllu(arguments.input, arguments.encoding), most))
    if not sentences:
        raise NparseError(f"{name}: no sentences to draw")
    golds: list[Sentence | None] = [None] * len(sentences)
    if arguments.gold:
        golds = list(islice(read_conllu(arguments.gold, arguments.encoding), most))
    if len(golds) < len(sentences):
        raise NparseError(f"{sentences[len(golds)].where()}: no gold tree; {arguments.gold} ends after {len(golds)}")
    if len(golds) > len(sentences) and not (arguments.errors and arguments.limit):
        raise NparseError(
            f"{name} ends after sentence {len(sentences)}, but {arguments.gold} goes on; "
            f"if only the beginning was parsed, add --limit {len(sentences)}"
        )
    return [
        (sentence.sent_id or f"sentence {number}", sentence, gold)
        for number, (sentence, gold) in enumerate(zip(sentences, golds), 1)
    ]
