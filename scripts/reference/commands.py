"""The page of commands, from their argparse help. argparse's own layout would follow the terminal's width."""

import argparse
import importlib

from nparse.cli import COMMANDS
from reference.markdown import code_block, no_description, prose, table


def page() -> list[str]:
    """Return the page's blocks."""
    modules = {name: importlib.import_module(f"nparse.cli.{name}") for name in COMMANDS}
    blocks = [
        "# Commands",
        "`nparse COMMAND --help` prints the same. Results go to standard output, and progress to standard error.\n"
        "Bad input ends a command with exit code 2 and one message.",
        table(
            ["command", "what it does"],
            ([f"[`{name}`](#nparse-{name})", module.__doc__] for name, module in modules.items()),
        ),
    ]
    for name, module in modules.items():
        parser = argparse.ArgumentParser(add_help=False)
        module.add_arguments(parser)
        actions = [action for action in parser._actions if action.help != argparse.SUPPRESS]
        actions.sort(key=lambda action: bool(action.option_strings))
        blocks += [
            f"## nparse {name}",
            module.__doc__,
            code_block("text", [_usage(name, actions)]),
            table(["argument", "meaning"], ([f"`{_spelling(action)}`", _help(name, action)] for action in actions)),
            code_block("console", (f"$ {example}" for example in module.EXAMPLES)),
        ]
    return blocks


def _usage(command: str, actions: list[argparse.Action]) -> str:
    positionals = [_values(action) for action in actions if not action.option_strings]
    flags = [action for action in actions if action.option_strings]
    required = [f"{flag.option_strings[0]} {_values(flag)}" for flag in flags if flag.required]
    return " ".join(["nparse", command, *positionals, *required, "[OPTION ...]"])


def _spelling(action: argparse.Action) -> str:
    return f"{', '.join(action.option_strings)} {_values(action)}".strip()


def _values(action: argparse.Action) -> str:
    """Return what the user writes for an argument's values, such as `FILE [FILE ...]`."""
    value = action.metavar or action.dest.upper()
    if action.choices and not action.metavar:
        value = "{" + ", ".join(map(str, action.choices)) + "}"
    by_count = {0: "", "?": f"[{value}]", "*": f"[{value} ...]", "+": f"{value} [{value} ...]"}
    return by_count.get(action.nargs, value)


def _help(command: str, action: argparse.Action) -> str:
    return prose(action.help % vars(action)) if action.help else no_description(f"{command}.{action.dest}")
