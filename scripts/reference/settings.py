"""The page of training's settings.

A setting's meaning is its comment in config/schema.py, or its entry under `Args:` in the docstring of a part.
A preset's meaning is the comment that opens its file.
"""

import ast
import inspect
from collections.abc import Iterator
from dataclasses import is_dataclass
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from nparse import registry
from nparse.config.legacy import ALIASES
from nparse.config.mapping import declared_keys
from nparse.config.schema import TrainConfig
from nparse.config.values import Between, Key, PathRole
from reference.markdown import code_list, no_description, prose, table
from reference.presets import Preset, default_of, groups, presets_of
from reference.source import Docstring, members, source_of

_HEADER = ["setting", "default", "values", "meaning"]
_TYPES = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}
_INTRODUCTION = """\
These are the settings of `nparse train` and `nparse build`. [Training](../training.md) shows them at work.

A group's name chooses one of its presets, as in `encoder=fast`. A dotted key changes one setting, as in
`encoder.size=96`. A default of `null` means that the setting is not used, or that nparse works it out.
`nparse train --cfg job` prints the values that a command would use."""


def page() -> list[str]:
    """Return the page's blocks."""
    job = vars(TrainConfig())
    keys = declared_keys({})
    single = [name for name, default in job.items() if not is_dataclass(default)]
    rows = [
        [f"`{name}`", f"`{_yaml(job[name])}`", _values(keys[name].annotation), _schema_meaning(TrainConfig, name)]
        for name in single
    ]
    blocks = ["# Settings", _INTRODUCTION, "## The job", table(_HEADER, rows)]
    for group, default in job.items():
        if group not in single:
            rows = list(_rows(group, type(default)))
            blocks += [f"## {group}", _presets_table(group), _short_names(rows), table(_HEADER, rows)]
    for group in groups():
        if group not in job:
            blocks += [f"## {group}", _presets_table(group)]
    aliases = ([f"`{alias}`", f"`{key}`"] for alias, (key, _) in ALIASES.items())
    return [*blocks, "## Second names", table(["this name", "is the same setting as"], aliases)]


def _presets_table(group: str) -> str:
    """Return the table of a group's presets. Those that set other groups' keys also list what they set."""
    presets = presets_of(group)
    lists_changes = group == "recipe" or group not in vars(TrainConfig())
    rows = []
    for name, preset in presets.items():
        title = f"`{name}` (default)" if name == default_of(group) else f"`{name}`"
        rows.append([title, prose(preset.meaning) or no_description(f"{group}={name}")])
        if lists_changes:
            rows[-1].append(code_list(_overrides(preset.values)))
    return table([f"`{group}=`", "meaning", "sets"] if lists_changes else [f"`{group}=`", "meaning"], rows)


def _short_names(rows: list[list[str]]) -> str:
    """Return a line with the settings' names without their group. The site's search finds only whole words."""
    names = {row[0].strip("`").partition(".")[2] for row in rows}
    return f"Settings: {code_list(sorted(names))}." if names else ""


def _overrides(values: dict[str, Any], prefix: str = "") -> Iterator[str]:
    """Yield a preset's values as they would be written on the command line."""
    for key, value in values.items():
        if key == "defaults":
            choices = [choice for entry in value if isinstance(entry, dict) for choice in entry.items()]
            yield from (f"{group.removeprefix('override /')}={name}" for group, name in choices)
        elif isinstance(value, dict):
            yield from _overrides(value, f"{prefix}{key}.")
        elif key != "kind":
            yield f"{prefix}{key}={_yaml(value)}"


def _rows(group: str, schema: type) -> Iterator[list[str]]:
    """Yield a row for each setting of a group, or several if its meaning depends on the preset."""
    presets = presets_of(group) or {"": Preset("", {})}
    defaults_by_row: dict[tuple[str, str, str], dict[str, str]] = {}
    for name, preset in presets.items():
        for setting, (key, meaning) in _settings(group, schema, name).items():
            row = (f"`{group}.{setting}`", _values(key.annotation), meaning)
            defaults_by_row.setdefault(row, {})[name] = _yaml(preset.values.get(setting, key.default))
    order = [setting for setting, _, _ in defaults_by_row]
    for setting, values, meaning in sorted(defaults_by_row, key=lambda row: order.index(row[0])):
        defaults = defaults_by_row[setting, values, meaning]
        if len(defaults) < len(presets):
            meaning = f"For {code_list(defaults)}. {meaning}"
        yield [setting, _defaults(defaults), values, meaning]


def _settings(group: str, schema: type, preset: str) -> dict[str, tuple[Key, str]]:
    """Return the settings that have an effect with a preset, each with its meaning."""
    parts = {group: registry.find(group, preset, is_plugin=False)} if group in registry.GROUPS else {}
    settings = {}
    for dotted, key in declared_keys(parts).items():
        owner, _, name = dotted.partition(".")
        if owner != group or name == "kind":
            continue
        if name in schema.__dataclass_fields__:
            settings[name] = (key, _schema_meaning(schema, name))
        elif parts[group].takes(name):
            settings[name] = (key, _argument_meaning(parts[group], name))
        elif not any(part.takes(name) for part in _built_in(group)):
            settings[name] = (key, _common_meaning(group, name))
    return settings


def _schema_meaning(schema: type, name: str) -> str:
    source = source_of(schema.__module__)
    owner = source.find(schema.__name__)
    meaning = source.attribute_meaning(owner, members(owner)[name])
    return _sentence(meaning) or no_description(f"{schema.__name__}.{name}")


def _argument_meaning(part: registry.Part, name: str) -> str:
    """Return what a part says of its argument. If it says nothing, the group's other parts must agree."""
    if meaning := _arguments(part).get(name):
        return _sentence(meaning)
    others = {_arguments(other).get(name) for other in _built_in(part.group)} - {None}
    return _sentence(others.pop()) if len(others) == 1 else no_description(f"{part.factory.__name__}.{name}")


def _arguments(part: registry.Part) -> dict[str, str]:
    """Return the `Args:` of a part's docstrings, and of those that it inherits."""
    owners = part.factory.__mro__ if inspect.isclass(part.factory) else [part.factory]
    arguments = {}
    for owner in reversed(owners):
        if owner.__module__.startswith("nparse."):
            definition = source_of(owner.__module__).find(owner.__name__)
            arguments |= Docstring.of(definition).entries("Args")
            if isinstance(definition, ast.ClassDef):
                arguments |= Docstring.of(members(definition).get("__init__")).entries("Args")
    return arguments


def _common_meaning(group: str, name: str) -> str:
    """Return the comment of a key in `registry.COMMON_KEYS`."""
    source = source_of(registry.__name__)
    entry = source.find("COMMON_KEYS").value
    for wanted in (group, name):
        entry = next(value for key, value in zip(entry.keys, entry.values) if key.value == wanted)
    return _sentence(source.comment(entry)) or no_description(f"{group}.{name}")


def _built_in(group: str) -> list[registry.Part]:
    return [registry.find(group, name, is_plugin=False) for name in registry.BUILT_IN[group]]


def _sentence(comment: str) -> str:
    if not comment:
        return ""
    return prose(comment[0].upper() + comment[1:].removesuffix(".") + ".")


def _defaults(by_preset: dict[str, str]) -> str:
    """Return the first preset's default, and then the presets that have another."""
    first = next(iter(by_preset.values()))
    presets_by_value: dict[str, list[str]] = {}
    for preset, value in by_preset.items():
        if value != first:
            presets_by_value.setdefault(value, []).append(preset)
    others = [f"`{value}` for {', '.join(presets)}" for value, presets in presets_by_value.items()]
    return "<br>".join([f"`{first}`", *others])


def _yaml(value: object) -> str:
    if isinstance(value, list):
        return "[" + ", ".join(map(_yaml, value)) + "]"
    if value is None:
        return "null"
    return str(value).lower() if isinstance(value, bool) else str(value)


def _values(annotation: object) -> str:
    """Say in words what a setting's type allows."""
    origin = get_origin(annotation)
    arguments = get_args(annotation)
    if origin is Annotated:
        return _marked_values(*arguments)
    if origin in (Union, UnionType):
        return " or ".join(_values(member) for member in arguments if member is not NoneType)
    if origin is Literal:
        return code_list(arguments)
    return _TYPES.get(annotation, "a list")


def _marked_values(annotation: object, mark: Between | PathRole) -> str:
    if isinstance(mark, PathRole):
        return "paths" if list[str] in get_args(annotation) else "a path"
    if mark.high > 1e6:
        return f"{mark.low} or more"
    return f"{mark.low} to {mark.high:.10g}"
