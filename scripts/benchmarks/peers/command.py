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
from .contenders import CONTENDERS, EXPORTS, Contender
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
    add("--export", action="store_true", help="also time nparse's exports, and two workers")
    add("--teacher", choices=("fast", "default", "minilm", "frozen"), default="minilm", help="of the students")
    add("--raw", type=Path, metavar="FILE", help="tokenized text for that teacher to parse")
    add("--text", action="store_true", help="parse the running text of DEV, with nparse and UDPipe")
    add("--documents", action="store_true", help="with --export, fast and spaCy: also single texts and the server")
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


def _run(arguments: argparse.Namespace) -> None:
    train, dev, contenders = arguments.train, arguments.dev, arguments.parsers
    if arguments.text:
        contenders = [each for each in contenders if each.library == "nparse"]
        contenders += [CONTENDERS[-1]] if any(each.library == "udpipe" for each in arguments.parsers) else []
    if arguments.export:
        contenders = [
            each
            for contender in contenders
            for each in (contender, *map(contender.exported, EXPORTS if contender.library == "nparse" else ()))
        ]
    names = {each.name for each in contenders}
    if arguments.documents and not ("fast-int8" in names and names & {"spacy", "spacy-brief"}):
        raise NparseError("--documents needs --export, and fast and spacy or spacy-brief among --parsers")
    for contender in contenders:
        if not all(map(importlib.util.find_spec, contender.modules)):
            raise NparseError(f"{contender.label} is not installed: in nparse's checkout, pip install '.[benchmark]'")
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
        [export] = [cache.run(each) / each.model for each in contenders if each.name == "fast-int8"]
        spacy = next(each for each in contenders if each.library == "spacy")
        table += "\n" + document_figures(export, cache.run(spacy), timings[spacy].settings, dev, arguments.repeats)
        table += "\n" + server_figures(export, dev, arguments.server_seconds)
    (output / "results.json").write_text(json.dumps(results, indent=2) + "\n", encoding="utf-8")
    (output / "results.md").write_text(table, encoding="utf-8")
    draw(results, output / "accuracy-speed.svg")
    print(table, end="")
