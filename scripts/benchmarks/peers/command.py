"""Train and time nparse, spaCy and UDPipe on the same files, from gold words without tags or from raw text."""

import argparse
import importlib.util
import json
import logging
import os
import sys
from pathlib import Path

from nparse.data.conllu.reader import read_conllu
from nparse.errors import NparseError

from .cache import Cache
from .chart import draw
from .contenders import CONTENDERS, Contender, built_contenders
from .documents import document_figures, server_figures
from .results import collect
from .table import markdown
from .timing import time_parsers

PARSERS = list(dict.fromkeys(contender.run for contender in CONTENDERS if contender.run != "udpipe-text"))
USUAL = "fast,default,minilm,spacy,udpipe"


def main() -> int:
    arguments = _argument_parser().parse_args()
    logging.basicConfig(format="%(message)s")
    logging.getLogger(__package__).setLevel(logging.INFO)
    try:
        _run(arguments)
    except (NparseError, OSError) as error:
        print(f"benchmark: {error}", file=sys.stderr)
        return 2
    return 0


def _argument_parser() -> argparse.ArgumentParser:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "nparse", "benchmark")
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--train", type=Path, required=True, metavar="FILE", help="CoNLL-U to train on")
    add("--dev", type=Path, required=True, metavar="FILE", help="CoNLL-U to choose checkpoints, score and time on")
    add("--parsers", type=_contenders, default=USUAL, metavar="LIST", help=f"of {', '.join(PARSERS)}")
    add("--build", type=Path, metavar="DIR", help="also the models that nparse build has made there from these files")
    add("--export", action="store_true", help="also time nparse's exports, and two workers")
    add("--teacher", choices=("fast", "default", "minilm", "frozen"), default="minilm", help="of the students")
    add("--raw", type=Path, metavar="FILE", help="tokenized text for that teacher to parse")
    add("--text", action="store_true", help="parse the running text of DEV, with nparse and UDPipe")
    add("--documents", action="store_true", help="with --export and spaCy: also short texts, and the server")
    add("--server-seconds", type=_positive, default=60, metavar="N", help="of that (default: 60)")
    add("--threads", type=_positive, default=1, metavar="N", help="for parsing; training uses one (default: 1)")
    add("--repeats", type=_positive, default=3, metavar="N", help="the fastest counts (default: 3)")
    add("--cache", type=Path, default=cache, metavar="DIR", help="keeps the trained models (default: %(default)s)")
    add("-o", "--output", type=Path, metavar="DIR", help="for the results (default: outputs/benchmark/<dev's stem>)")
    return parser


def _contenders(names: str) -> list[Contender]:
    chosen = names.split(",")
    if unknown := [name for name in chosen if name not in PARSERS]:
        raise argparse.ArgumentTypeError(f"unknown parser {unknown[0]!r}; choose from {', '.join(PARSERS)}")
    return [contender for contender in CONTENDERS if contender.run in chosen]


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive whole number")
    return int(text)


def _chosen_contenders(arguments: argparse.Namespace) -> list[Contender]:
    """Return all that is to be timed, or raise an NparseError if some of it cannot be."""
    contenders = [*(built_contenders(arguments.build) if arguments.build else ()), *arguments.parsers]
    libraries = {contender.library for contender in contenders}
    if arguments.documents and not (arguments.export and {"nparse", "spacy"} <= libraries and not arguments.text):
        raise NparseError("--documents needs --export, a model of nparse, and spacy or spacy-brief; and no --text")
    if arguments.text:
        contenders = [contender for contender in contenders if contender.library == "nparse"]
        if "udpipe" in libraries:
            contenders.append(CONTENDERS[-1])
    if arguments.export:
        contenders = [variant for contender in contenders for variant in (contender, *contender.exports())]
    for contender in contenders:
        if not all(map(importlib.util.find_spec, contender.modules)):
            raise NparseError(f"{contender.label} is not installed: in nparse's checkout, pip install '.[benchmark]'")
    return contenders


def _run(arguments: argparse.Namespace) -> None:
    train = arguments.train
    dev = arguments.dev
    contenders = _chosen_contenders(arguments)
    for path in (train, dev):
        if not sum(1 for _ in read_conllu(path)):
            raise NparseError(f"{path}: no sentences")
    output = arguments.output or Path("outputs", "benchmark", dev.stem)
    output.mkdir(parents=True, exist_ok=True)

    cache = Cache(arguments.cache, train, dev, _contenders(arguments.teacher)[0], arguments.raw)
    cache.train_missing(contenders)
    cache.export_missing(contenders)
    timings = time_parsers(contenders, cache, train, dev, arguments.threads, arguments.repeats, output, arguments.text)
    results = collect(timings, cache, train, dev, arguments.threads, arguments.text)

    table = markdown(results)
    if arguments.documents:
        exports = [contender for contender in contenders if contender.precision == "int8"]
        folders = {export.label: cache.run(export) / export.model for export in exports}
        spacy = next(contender for contender in contenders if contender.library == "spacy")
        table += "\n" + document_figures(folders, cache.run(spacy), timings[spacy].settings, dev, arguments.repeats)
        fastest = min(exports, key=lambda export: min(timings[export].repeats))
        table += f"\nWith {fastest.label}. " + server_figures(folders[fastest.label], dev, arguments.server_seconds)
    (output / "results.json").write_text(json.dumps(results, indent=2) + "\n", encoding="utf-8")
    (output / "results.md").write_text(table, encoding="utf-8")
    draw(results, output / "accuracy-speed.svg")
    print(table, end="")
