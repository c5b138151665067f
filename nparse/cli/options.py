"""The flags of the declared options: how they are added to a command, and how their values are read."""

import argparse
import logging
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from nparse.errors import NparseError
from nparse.options import Option, Options

log = logging.getLogger(__name__)
Kind = TypeVar("Kind", bound=Options)


def flag_of(name: str) -> str:
    """Return the flag of an option: `--ud-rules` for `ud_rules`."""
    return "--" + name.replace("_", "-")


def add_options(parser: argparse.ArgumentParser, kind: type[Options], names: Iterable[str] | None = None) -> None:
    """Add a flag for each named option of this kind, or for all that commands offer. One not given is None."""
    declared = kind.declared("command")
    for name in declared if names is None else names:
        option = declared[name]
        settings: dict[str, Any] = {"help": option.help, "default": None}
        if option.choices:
            settings["choices"] = option.choices
        elif option.metavar is None:
            settings["action"] = "store_true"
        elif option.from_file:
            settings |= {"metavar": option.metavar, "help": f"{option.help}; the file has one entry a line"}
        elif kind.defaults()[name] == ():
            settings |= {"metavar": option.metavar, "action": "extend", "type": lambda entries: entries.split(",")}
        else:
            settings |= {"metavar": option.metavar, "type": option.from_flag}
        parser.add_argument(flag_of(name), **settings)


def check_format_of_options(kind: type[Options], arguments: argparse.Namespace) -> None:
    """Refuse a flag that does not apply to `--format`, or warn if it is only idle."""
    for name, option in _given(kind, arguments).items():
        if not option.formats or arguments.format in option.formats:
            continue
        *first, last = option.formats
        formats = f"{', '.join(first)} or {last}" if first else last
        if not option.is_only_idle:
            raise NparseError(f"{flag_of(name)} needs --format {formats}")
        log.warning("%s has no effect without --format %s.", flag_of(name), formats)


def files_of_options(kind: type[Options], arguments: argparse.Namespace) -> list[str]:
    """Return the files that the given flags name."""
    return [getattr(arguments, name) for name, option in _given(kind, arguments).items() if option.from_file]


def read_options(kind: type[Kind], arguments: argparse.Namespace, **others: Any) -> Kind:
    """Make options from the given flags, reading the files that they name. `others` come in place of flags."""
    values = {}
    for name, option in _given(kind, arguments).items():
        value = getattr(arguments, name)
        values[name] = option.from_file(value, arguments.encoding) if option.from_file else value
    return kind(**values | others)


def _given(kind: type[Options], arguments: argparse.Namespace) -> Mapping[str, Option]:
    declared = kind.declared("command")
    return {name: option for name, option in declared.items() if getattr(arguments, name, None) is not None}
