"""Draw the trees of a CoNLL-U file, with their errors if gold trees are given."""

import argparse
import logging
from itertools import islice
from pathlib import Path

from nparse.cli.common import check_output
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
    from nparse.data.conllu.reader import read_conllu
    from nparse.data.sentence import Sentence
    from nparse.drawing.layout import arcs_to_draw
    from nparse.drawing.svg import draw_sheet
    from nparse.drawing.tikz import draw_tikz
    from nparse.files import write_atomically

    def read(source: str) -> list[Sentence]:
        return list(islice(read_conllu(source, arguments.encoding), None if arguments.errors else arguments.limit))

    suffix = arguments.output.suffix.lower()
    if suffix not in (".svg", ".html", ".tex", ".tikz"):
        raise NparseError(f"{arguments.output}: the output's name must end in .svg or .html, or in .tex or .tikz")
    if arguments.errors and not arguments.gold:
        raise NparseError("--errors needs --gold")
    if arguments.limit is not None and not 0 < arguments.limit < 2**31:
        raise NparseError(f"--limit must be from 1 to {2**31 - 1}, not {arguments.limit}")
    check_output(arguments.output, [arguments.input, arguments.gold])
    name = "standard input" if arguments.input == "-" else arguments.input
    sentences = read(arguments.input)
    if not sentences:
        raise NparseError(f"{name}: no sentences to draw")
    golds = read(arguments.gold) if arguments.gold else [None] * len(sentences)
    if len(golds) < len(sentences):
        raise NparseError(f"{sentences[len(golds)].where()}: no gold tree; {arguments.gold} ends after {len(golds)}")
    if len(golds) > len(sentences) and not (arguments.errors and arguments.limit):
        raise NparseError(
            f"{name} ends after sentence {len(sentences)}, but {arguments.gold} goes on; "
            f"if only the beginning was parsed, add --limit {len(sentences)}"
        )
    trees = [
        (sentence.comment("sent_id") or f"sentence {number}", sentence, gold)
        for number, (sentence, gold) in enumerate(zip(sentences, golds), 1)
    ]
    if arguments.errors:
        trees = [tree for tree in trees if arcs_to_draw(*tree[1:])[1]]
        log.info("%d of %d sentences have errors.", len(trees), len(sentences))
    if suffix == ".html":
        text = trees_page(Path(name).name, trees[: arguments.limit])
    else:
        text = (draw_sheet if suffix == ".svg" else draw_tikz)(trees[: arguments.limit])
    write_atomically(arguments.output, text)
