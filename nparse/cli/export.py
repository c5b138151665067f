"""Write a checkpoint for ONNX Runtime, which starts and parses faster than torch."""

import argparse
from pathlib import Path

from nparse.cli.common import add_plugin_argument, load_plugins

EXAMPLES = ["nparse export runs/en/best -o runs/en/exported --int8"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("checkpoint", metavar="CHECKPOINT", help="a folder, or a Hugging Face hub id")
    parser.add_argument("-o", "--output", required=True, type=Path, metavar="DIR", help="a new folder")
    parser.add_argument("--int8", action="store_true", help="8-bit weights: faster, and a few trees change")
    for split in ("dev", "test"):
        parser.add_argument(
            f"--{split}",
            action="append",
            metavar="TREES",
            help=f"a CoNLL-U file or a treebank's folder, to score it on (default: its run's {split} data)",
        )
    parser.add_argument("--encoding", metavar="E", help="of those files, if not UTF-8 or marked")
    add_plugin_argument(parser)


def run(arguments: argparse.Namespace) -> None:
    from nparse.training.exporting import write_export

    load_plugins(arguments.plugin)
    gold = {"dev": arguments.dev, "test": arguments.test}
    write_export(arguments.checkpoint, arguments.output, int8=arguments.int8, gold=gold, encoding=arguments.encoding)
