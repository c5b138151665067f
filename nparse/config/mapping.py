"""Moves settings between the dataclasses and the nested mappings that Hydra, YAML and JSON hold."""

import copy
from collections.abc import Collection, Mapping
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar

from nparse import registry
from nparse.config.schema import PartConfig, Settings, TrainConfig
from nparse.config.values import REQUIRED, Key, convert, unknown_setting
from nparse.errors import NparseError

Group = TypeVar("Group")


def to_mapping(config: Any) -> Settings:
    """A whole config, or one group. A part's options stand beside its other keys."""
    mapping: Settings = {}
    for field in fields(config):
        value = getattr(config, field.name)
        if field.name == "options":
            mapping |= copy.deepcopy(value)
        else:
            mapping[field.name] = to_mapping(value) if is_dataclass(value) else copy.deepcopy(value)
    return mapping


def flatten(settings: Settings) -> Settings:
    """By dotted key, such as `encoder.size`."""
    flat: Settings = {}
    for group, values in settings.items():
        flat |= {f"{group}.{key}": v for key, v in values.items()} if isinstance(values, dict) else {group: values}
    return flat


def read_group(schema: type[Group], group: str, values: Mapping[str, object]) -> Group:
    """One group's dataclass. A part's options are checked later, when it is built."""
    own = {field.name: field.type for field in fields(schema) if field.name != "options"}  # type: ignore[arg-type]
    arguments = {key: convert(f"{group}.{key}", value, own[key]) for key, value in values.items() if key in own}
    options = {key: value for key, value in values.items() if key not in own}
    return schema(**arguments, **({"options": options} if issubclass(schema, PartConfig) else options))


def from_mapping(settings: Settings) -> TrainConfig:
    """`settings` must be complete."""
    values: Settings = {
        name: read_group(type(default), name, settings[name]) if is_dataclass(default) else settings[name]
        for name, default in vars(TrainConfig()).items()
    }
    return TrainConfig(**values)


def complete(settings: Settings, parts: Collection[str] = registry.GROUPS) -> Settings:
    """Add the defaults, convert each value to its type, and refuse unknown keys. Interpolations pass as they are.

    Only the groups in `parts` have their part looked up, which may import torch.
    """
    keys: dict[str, Key] = {}
    open_groups = set(registry.GROUPS) - set(parts)
    for field in fields(TrainConfig):
        name, default = field.name, getattr(TrainConfig(), field.name)
        if not is_dataclass(default):
            keys[name] = Key(field.type, default)
            continue
        if not isinstance(settings.get(name, {}), dict):
            raise NparseError(f"{name} must be a group of settings, not {settings[name]!r}")
        group_keys = {f.name: Key(f.type, getattr(default, f.name)) for f in fields(default) if f.name != "options"}
        if name in parts:
            part = registry.find(name, str(settings.get(name, {}).get("kind", default.kind)))  # type: ignore[union-attr]
            group_keys = _with_options(group_keys, part.keys)
            open_groups |= {name} if part.takes_any_key else set()
        keys |= {f"{name}.{key}": value for key, value in group_keys.items()}
    given = flatten(settings)
    for key in given:
        if key not in keys and key.partition(".")[0] not in open_groups:
            raise unknown_setting(key, [*keys, *vars(TrainConfig())])
    result: Settings = {}
    for key, declared in (keys | {key: Key(Any) for key in given if key not in keys}).items():
        value = given.get(key, declared.default)
        if value != REQUIRED and not _interpolates(value):
            value = convert(key, value, declared.annotation)
        set_value(result, key, value)
    return result


def set_value(settings: Settings, key: str, value: object) -> None:
    group, dot, name = key.partition(".")
    if dot:
        settings.setdefault(group, {})[name] = value
    else:
        settings[key] = value


def _with_options(shared: dict[str, Key], options: Mapping[str, Key]) -> dict[str, Key]:
    """A constructor that names a shared key, such as `dropout`, gets that key's value and may change its default."""
    keys = {"kind": shared["kind"], **options}
    for name, key in shared.items():
        has_default = name in options and options[name].default != REQUIRED
        keys[name] = Key(key.annotation, options[name].default) if has_default else key
    return keys


def _interpolates(value: object) -> bool:
    return any(map(_interpolates, value)) if isinstance(value, list) else isinstance(value, str) and "${" in value
