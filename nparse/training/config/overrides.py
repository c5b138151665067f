"""Rewrites overrides so that Hydra reads them as they were meant."""

import os
import re
from collections.abc import Sequence
from typing import Any

import yaml
from hydra.core.override_parser.types import Quote, QuotedString

from nparse.config.paths import path_keys
from nparse.config.values import NUMBER, PathRole

# Paths and names, which may hold any character. The inputs may be lists, and swept.
_INPUTS = path_keys(PathRole.INPUT)
_OTHER_PATHS = (*path_keys(PathRole.CACHE, PathRole.OUTPUT), "hydra.run.dir", "hydra.sweep.dir")
_NAMES = ("data.url", "tracker.name", "tracker.group")
_QUOTED_OR_ATOM = re.compile(r"""'(?:\\.|[^'])*'|"(?:\\.|[^"])*"|\$\{[^}]*\}|[^\[\](),]+""")


def prepare_overrides(overrides: Sequence[str], multirun: bool) -> list[str]:
    return [prepare_override(override, multirun) for override in overrides]


def prepare_override(override: str, multirun: bool) -> str:
    key, equals, value = override.partition("=")
    name = key.lstrip("+")
    if not equals or key.startswith("~"):
        return override
    if name == "tracker" and value.replace(" ", "") in ("[wandb,tensorboard]", "[tensorboard,wandb]"):
        value = "both"  # Hydra would merge the two files, and keep only the later kind
    if name in _INPUTS:
        value = _quote_paths(value, may_sweep=multirun, may_list=True)
    elif name in _OTHER_PATHS or name in _NAMES:
        value = _quote_paths(value, may_sweep=False, may_list=False)
    if "." not in name or "@" in name or name.startswith("hydra"):
        return f"{key}={value}"
    if not re.match(r"\s*(?!choice)\w+\(|\s*\{", value):  # functions such as range() need real numbers
        value = _QUOTED_OR_ATOM.sub(lambda atom: _keep_spelling(atom[0]), value)
    # Which keys exist depends on the parts, which a checkpoint or a sweep may choose. So we check them, not Hydra.
    return f"++{name}={value}"


def key_of(override: str) -> str:
    return override.partition("=")[0].lstrip("+~")


def with_spelling(value: Any, node: yaml.Node, path: str = "") -> Any:
    """What YAML has read from `node`, with the same care for numbers as an override gets."""
    if path == ".hydra.sweeper.params" and isinstance(value, dict):
        written = with_spelling(value, node).items()
        return dict(prepare_override(f"{key}={each}", True).split("=", 1) for key, each in written)
    if isinstance(node, yaml.MappingNode) and isinstance(value, dict):
        nodes = {key.value: child for key, child in node.value}
        return value | {key: with_spelling(value[key], nodes[key], f"{path}.{key}") for key in value.keys() & nodes}
    if isinstance(node, yaml.SequenceNode) and isinstance(value, list):
        return list(map(with_spelling, value, node.value))
    return node.value if isinstance(node, yaml.ScalarNode) and _loses_spelling(node.value) else value


def _loses_spelling(text: str) -> bool:
    """Whether reading `text` as a number would change it, as it does `2.10` and `007`."""
    if not NUMBER.fullmatch(text):
        return False
    try:
        return text != str(int(text) if text.lstrip("+-").isdigit() else float(text))
    except ValueError:
        return False


def _keep_spelling(atom: str) -> str:
    return _quote(atom.strip()) if _loses_spelling(atom.strip()) else atom


def _quote_paths(value: str, may_sweep: bool, may_list: bool) -> str:
    """Hydra's grammar refuses or misreads many characters that paths have."""
    if os.path.lexists(os.path.expanduser(value)):
        return quote_path(value)
    if value == "null" or (len(value) > 1 and value[0] == value[-1] and value[0] in "'\""):
        return value
    if may_list and value.startswith("[") and value.endswith("]"):
        if any(mark in value for mark in ("'", '"', "],[")):
            return value
        return f"[{','.join(_quote(part.strip()) for part in value[1:-1].split(','))}]"
    return ",".join(map(_quote, value.split(",") if may_sweep else [value]))


def quote_path(path: str) -> str:
    """Return a path as Hydra's grammar takes it, whatever characters it has."""
    return _quote(path.replace("${", "\\${"))


def _quote(text: str) -> str:
    return QuotedString(text, Quote.single).with_quotes()
