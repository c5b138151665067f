"""Moves settings between the dataclasses and the nested mappings that Hydra, YAML and JSON hold."""

from collections.abc import Collection, Mapping
from dataclasses import asdict, fields, is_dataclass
from typing import Any, TypeVar, get_type_hints

from nparse import registry
from nparse.config.legacy import ALIASES, with_aliases
from nparse.config.schema import PartConfig, Settings, TrainConfig
from nparse.config.values import REQUIRED, Key, convert, nest, unknown_setting

Group = TypeVar("Group")


def to_mapping(group: Any) -> Settings:
    """Return a group's dataclass as a mapping, in which a part's options stand beside its other keys."""
    values = asdict(group)
    options = values.pop("options", {})
    return {"kind": values["kind"], **options, **values} if options else values


def settings_of(config: TrainConfig) -> Settings:
    """Return a whole config as nested mappings, as it is shown and stored."""
    groups = {name: to_mapping(value) if is_dataclass(value) else value for name, value in vars(config).items()}
    return with_aliases(groups)


def read_group(schema: type[Group], group: str, values: Mapping[str, object]) -> Group:
    """Return a group's `values` as the dataclass `schema`, or raise an NparseError for a wrong one.

    A part's options are checked later, when it is built.
    """
    types = {name: kind for name, kind in get_type_hints(schema, include_extras=True).items() if name != "options"}
    arguments = {key: convert(f"{group}.{key}", value, types[key]) for key, value in values.items() if key in types}
    options = {key: value for key, value in values.items() if key not in types}
    return schema(**arguments, **({"options": options} if issubclass(schema, PartConfig) else options))


def config_of(settings: Settings) -> TrainConfig:
    """Return the config that complete `settings` describe."""
    values: Settings = {
        name: read_group(type(default), name, settings[name]) if is_dataclass(default) else settings[name]
        for name, default in vars(TrainConfig()).items()
    }
    return TrainConfig(**values)


def declared_keys(parts: Mapping[str, registry.Part]) -> dict[str, Key]:
    """Return, by dotted key, the schema's settings, and those of the constructors of the groups' `parts`."""
    keys: dict[str, Key] = {}
    for top in fields(TrainConfig):
        default = getattr(TrainConfig(), top.name)
        if not is_dataclass(default):
            keys[top.name] = Key(top.type, default)
            continue
        shared = {field.name: Key(field.type, getattr(default, field.name)) for field in fields(default)}
        shared.pop("options", None)
        of_group = _with_options(shared, parts[top.name].keys) if top.name in parts else shared
        keys |= {f"{top.name}.{name}": key for name, key in of_group.items()}
    return keys


def completed(flat: Settings, keys: Mapping[str, Key], open_groups: Collection[str]) -> Settings:
    """Return nested settings with the defaults added and each value in its type. Interpolations pass as they are.

    Raises an NparseError for a wrong value, or for an unknown key outside the `open_groups`.
    """
    for name in flat:
        if name not in keys and name.partition(".")[0] not in open_groups:
            raise unknown_setting(name, [*keys, *ALIASES, *vars(TrainConfig())])
    values = {name: key.default for name, key in keys.items()} | flat
    for name, value in values.items():
        if value != REQUIRED and "${" not in str(value):
            values[name] = convert(name, value, keys.get(name, Key(Any)).annotation)
    return nest(values)


def _with_options(shared: dict[str, Key], options: Mapping[str, Key]) -> dict[str, Key]:
    """A constructor that names a shared key, such as `dropout`, gets that key's value and may change its default."""
    keys = {"kind": shared["kind"], **options}
    for name, key in shared.items():
        has_default = name in options and options[name].default != REQUIRED
        keys[name] = Key(key.annotation, options[name].default) if has_default else key
    return keys
