"""Combine checkpoints into one that is more accurate than any of them."""

import argparse
from pathlib import Path

from nparse.cli.common import add_plugin_argument, load_plugins

EXAMPLES = ["nparse ensemble runs/seeds/*/best -o runs/ensemble --dev dev.conllu"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("checkpoints", nargs="+", metavar="CHECKPOINT", help="folders, or Hugging Face hub ids")
    parser.add_argument("-o", "--output", required=True, type=Path, metavar="DIR", help="a new folder")
    parser.add_argument(
        "--dev",
        action="append",
        default=[],
        metavar="TREES",
        help="a CoNLL-U file or a treebank's folder, to calibrate confidence on and to score",
    )
    parser.add_argument("--encoding", metavar="E", help="of the dev files, if not UTF-8 or marked")
    parser.add_argument("--device", default="auto", metavar="D", help="cpu, cuda, cuda:1 ... (default: auto)")
    add_plugin_argument(parser)


def run(arguments: argparse.Namespace) -> None:
    from nparse.training.ensembling import write_ensemble

    load_plugins(arguments.plugin)
    write_ensemble(arguments.checkpoints, arguments.output, arguments.dev, arguments.encoding, arguments.device)
