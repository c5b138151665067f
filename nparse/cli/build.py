"""Make the best models of a treebank: an accurate one and, from raw text, fast ones."""

import argparse
import os
import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from nparse.cli.common import add_plugin_argument, load_plugins
from nparse.cli.train import prepare_process
from nparse.errors import NparseError
from nparse.files import atomic_output

EXAMPLES = [
    "nparse build UD_Hungarian-Szeged -o models/hu",
    "nparse build UD_English-EWT -o models/en --raw news.txt encoder.name=FacebookAI/roberta-base",
    "nparse build train.conllu -o models/mine --quick data.dev=dev.conllu",
    "nparse build ud-treebanks/UD_* -o models hydra/launcher=slurm hydra.launcher.partition=cpu",
]
_OVERRIDE = re.compile(r"\+{0,2}[a-zA-Z_][\w./]*=")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "treebanks", nargs="+", metavar="TREEBANK", help="a UD name, a folder of UD files, or a training file"
    )
    parser.add_argument(
        "overrides",
        nargs="*",
        metavar="OVERRIDE",
        help="key=value as for nparse train; accurate.KEY, fast.KEY or balanced.KEY is for that model alone",
    )
    parser.add_argument(
        "-o", "--output", required=True, type=Path, metavar="DIR", help="a new folder, or an earlier build's to go on"
    )
    parser.add_argument(
        "--raw",
        nargs="+",
        action="extend",
        default=[],
        metavar="TEXT",
        help="plain text for students to learn from; with several treebanks, {treebank} stands for each one's name",
    )
    parser.add_argument("--students", metavar="NAMES", help="fast, balanced or fast,balanced (with --raw: fast)")
    parser.add_argument("--quick", action="store_true", help="train one parser briefly, in place of an ensemble")
    add_plugin_argument(parser)


def run(arguments: argparse.Namespace) -> None:
    from nparse.building.builder import chosen_students, run_build
    from nparse.building.request import Request
    from nparse.building.several import build_several
    from nparse.building.summary import summary, summary_of_several

    # argparse cannot tell where a list of files ends and the overrides begin.
    treebanks = [word for word in (*arguments.treebanks, *arguments.overrides) if not _is_override(word)]
    raw = [word for word in arguments.raw if not _is_override(word)]
    overrides = list(filter(_is_override, (*arguments.treebanks, *arguments.overrides, *arguments.raw)))
    launcher = [override for override in overrides if override.lstrip("+").startswith("hydra")]
    if not treebanks:
        raise NparseError("name a treebank: a UD name, a folder of UD files, or a training file")
    if arguments.raw and not raw:
        raise NparseError("--raw needs a file of plain text")
    plugins = [os.path.abspath(name) for name in arguments.plugin]
    load_plugins(plugins)
    request = Request(
        treebank=treebanks[0],
        folder=arguments.output.expanduser(),
        overrides=[override for override in overrides if override not in launcher],
        raw=raw,
        students=chosen_students(arguments.students, has_text=bool(raw)),
        is_quick=arguments.quick,
    )
    if len(treebanks) == 1 and not launcher:
        _print(summary(run_build(request)))
        return
    outcomes = build_several(treebanks, request, launcher, partial(prepare_process, plugins))
    _print(summary_of_several(outcomes))
    if failed := [outcome.name for outcome in outcomes if outcome.error]:
        raise NparseError(f"{len(failed)} of {len(outcomes)} builds failed: {', '.join(failed)}")


def _is_override(word: str) -> bool:
    return _OVERRIDE.match(word) is not None and not os.path.exists(word)


def _print(lines: Sequence[str]) -> None:
    with atomic_output(None) as output:
        print("\n".join(lines), file=output)
