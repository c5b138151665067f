"""The `nparse` command. Each subcommand is a module with `EXAMPLES`, `add_arguments` and `run`."""

import argparse
import importlib
import os
import signal
import sys
from collections.abc import Sequence
from types import ModuleType

from nparse import __version__
from nparse.cli.common import log_to_stderr
from nparse.errors import NparseError, naming_missing_packages
from nparse.signals import stop_on_sigterm

COMMANDS = (
    *("build", "train", "parse", "eval", "ensemble", "export", "serve"),
    *("suggest", "audit", "coverage", "trace", "draw", "compare"),
)


def _command(name: str) -> ModuleType:
    return importlib.import_module(f"nparse.cli.{name}")


def _read_arguments(argv: Sequence[str]) -> tuple[ModuleType, argparse.Namespace]:
    top = argparse.ArgumentParser(
        prog="nparse",
        description="Train and run transition-based dependency parsers.",
        epilog="commands:\n"
        + "".join(f"  {name:10}{_command(name).__doc__}\n" for name in COMMANDS)
        + "\n`nparse COMMAND --help` shows a command's options and examples.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    top.add_argument("--version", action="version", version=f"nparse {__version__}")
    top.add_argument("command", choices=COMMANDS, metavar="COMMAND")
    name = top.parse_args(argv[:1]).command
    command = _command(name)
    parser = argparse.ArgumentParser(
        prog=f"nparse {name}",
        description=command.__doc__,
        epilog="examples:\n" + "\n".join(f"  {line}" for line in command.EXAMPLES),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    command.add_arguments(parser)
    return command, parser.parse_intermixed_args(getattr(command, "rewrite_arguments", list)(argv[1:]))


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    command, arguments = _read_arguments(sys.argv[1:] if argv is None else argv)
    log_to_stderr()
    try:
        with stop_on_sigterm(), naming_missing_packages():
            command.run(arguments)
        sys.stdout.flush()
    except NparseError as error:
        print(f"nparse: error: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:
        # The reader has what it wanted. Python's own flush at exit must not fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    return 0
