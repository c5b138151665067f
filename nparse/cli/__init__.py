"""The `nparse` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import importlib
import logging
import os
import sys
from collections.abc import Sequence

from nparse import __version__
from nparse.errors import NparseError

COMMANDS = ("train", "parse", "eval", "coverage", "trace", "draw", "compare")


def _argument_parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="nparse",
        description="Train and run transition-based dependency parsers.",
        epilog="`nparse COMMAND --help` shows a command's options and examples.",
    )
    parser.add_argument("--version", action="version", version=f"nparse {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name in [chosen] if chosen in COMMANDS else COMMANDS:
        module = importlib.import_module(f"nparse.cli.{name}")
        command = commands.add_parser(
            name,
            help=module.__doc__,
            description=module.__doc__,
            epilog="examples:\n" + "\n".join(f"  {line}" for line in module.EXAMPLES),
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    argv = list(sys.argv[1:] if argv is None else argv)
    arguments = _argument_parser(argv[0] if argv else None).parse_args(argv)
    try:
        arguments.run(arguments)
        sys.stdout.flush()
    except NparseError as error:
        print(f"nparse: error: {error}", file=sys.stderr)
        return 2
    return 0
