"""Settings by key, and the check of a value against its type annotation."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from enum import Enum
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from nparse.errors import NparseError

NUMBER = re.compile(r"[-+]?(\d[\d_]*\.?[\d_]*|\.\d[\d_]*)([eE][-+]?\d+)?")
REQUIRED = "???"  # Hydra's spelling of a value that has no default
_BOOLEANS = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}
_NAMES: dict[object, str] = {
    int: "a whole number",
    float: "a number",
    str: "text",
    bool: "true or false",
    NoneType: "null",
}


@dataclass(frozen=True)
class Between:
    """The bounds of a numeric setting, as in `size: Annotated[int, Between(1, 512)] = 64`."""

    low: float
    high: float = math.inf


class PathRole(Enum):
    """Marks a setting as a path, as in `Annotated[str, PathRole.INPUT]`, and says what the path is for."""

    INPUT = "input"  # files or a model to read; a sweep may vary it
    CACHE = "cache"  # a folder whose place has no bearing on the result
    OUTPUT = "output"


@dataclass(frozen=True)
class Key:
    """A setting's type and default."""

    annotation: object
    default: object = REQUIRED

    @property
    def path_role(self) -> PathRole | None:
        """What its path is for, or None if it is no path."""
        return next((mark for mark in get_args(self.annotation) if isinstance(mark, PathRole)), None)


class _WrongType(Exception):
    pass


def flatten(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return nested settings by dotted key, such as `encoder.size`."""
    flat = {}
    for group, values in settings.items():
        if isinstance(values, dict):
            flat.update({f"{group}.{key}": value for key, value in values.items()})
        else:
            flat[group] = values
    return flat


def nest(flat: Mapping[str, Any]) -> dict[str, Any]:
    """Return settings by dotted key as a mapping of groups. It undoes `flatten`."""
    settings: dict[str, Any] = {}
    for key, value in flat.items():
        group, dot, name = str(key).partition(".")
        settings[group] = settings.get(group, {}) | {name: value} if dot else value
    return settings


def convert(key: str, value: object, annotation: object) -> Any:
    """Return `value` as the annotated type, or raise an NparseError that names `key`.

    Numbers may arrive as text, which is how `2.10` keeps its zero.
    """
    try:
        return _convert(key, value, annotation)
    except _WrongType:
        raise NparseError(f"{key} must be {_describe(annotation)}, not {value!r}") from None


def whole_number(value: object, name: str, highest: int) -> int:
    """Return an argument, which may be NumPy's, as an int from 1 to `highest`, or raise an NparseError."""
    if isinstance(value, bool) or not isinstance(value, (int, Integral)) or not 1 <= int(value) <= highest:
        raise NparseError(f"{name} must be a whole number from 1 to {highest}, not {value!r}")
    return int(value)


def unknown_setting(key: str, known: Sequence[str]) -> NparseError:
    """Return the error for a key that does not exist, with the nearest one that does."""
    group, _, name = key.rpartition(".")
    name = {"lr": "learning_rate", "batch_size": "batch_words"}.get(name, name)
    siblings = {other.rpartition(".")[2]: other for other in known if other.rpartition(".")[0] == group}
    by_name = [other for other in known if other.rpartition(".")[2] == name]
    nearest = (
        get_close_matches(key, known, n=1, cutoff=0.9)
        or by_name[-1:]
        or [siblings[similar] for similar in get_close_matches(name, siblings, n=1)]
        or get_close_matches(key, known)
    )
    advice = f"did you mean {nearest[0]}?" if nearest else "`nparse train --cfg job` lists them"
    return NparseError(f"there is no setting {key}; {advice}")


def _convert(key: str, value: object, annotation: object) -> object:
    origin = get_origin(annotation) or annotation
    arguments = get_args(annotation)
    if origin is Annotated:
        converted = _convert(key, value, arguments[0])
        for bounds in arguments[1:]:
            if isinstance(bounds, Between) and isinstance(converted, int | float):
                _check_bounds(key, converted, bounds)
        return converted
    if origin in (Union, UnionType):
        # A member that the value already is comes first, so that `int | str` changes neither.
        for member in sorted(arguments, key=lambda member: member is not type(value)):
            with suppress(_WrongType):
                return _convert(key, value, member)
        raise _WrongType
    if origin is Literal:
        for choice in arguments:
            if value == choice or str(value) == str(choice):
                return choice
        raise _WrongType
    if origin in (list, tuple, Sequence):
        if not isinstance(value, list | tuple):
            raise _WrongType
        alike = len(arguments) == 1 or arguments[1:] == (...,)
        return [_convert(key, member, arguments[0] if alike else Any) for member in value]
    if origin in (dict, Mapping):
        if not isinstance(value, dict):
            raise _WrongType
        return {name: _convert(key, member, arguments[1] if arguments else Any) for name, member in value.items()}
    return _convert_scalar(value, origin) if origin in _NAMES else _as_written(value)


def _convert_scalar(value: object, kind: object) -> object:
    if kind is NoneType and value in (None, "None"):
        return None
    if kind is bool and str(value).lower() in _BOOLEANS:
        return _BOOLEANS[str(value).lower()]
    if kind is str and isinstance(value, str | os.PathLike | Real):
        return str(value).lower() if isinstance(value, bool) else str(value)
    if not isinstance(value, bool):
        with suppress(ValueError, OverflowError):
            if kind is int and isinstance(value, str | Integral):
                return int(value)
            if kind is float and isinstance(value, str | Real):
                return float(value)
    raise _WrongType


def _as_written(value: object) -> object:
    """Without a type to go by, what looks like a number is one."""
    if isinstance(value, list):
        return list(map(_as_written, value))
    if isinstance(value, dict):
        return {name: _as_written(member) for name, member in value.items()}
    if isinstance(value, str) and NUMBER.fullmatch(value):
        for kind in (int, float):
            with suppress(ValueError):
                return kind(value)
    return value


def _check_bounds(key: str, value: float, bounds: Between) -> None:
    if not bounds.low <= value <= bounds.high or value == math.inf:
        is_open = bounds.high > 1e6 and value <= bounds.high
        wanted = f"at least {bounds.low}" if is_open else f"from {bounds.low} to {bounds.high:g}"
        raise NparseError(f"{key} must be {wanted}, not {value}")


def _describe(annotation: object) -> str:
    origin = get_origin(annotation) or annotation
    arguments = get_args(annotation)
    if origin is Annotated:
        return _describe(arguments[0])
    if origin in (Union, UnionType):
        return " or ".join(dict.fromkeys(map(_describe, arguments)))
    if origin is Literal:
        return "one of " + ", ".join(map(str, arguments))
    if origin in (list, tuple, Sequence):
        nested = arguments and get_origin(arguments[0]) in (list, tuple, Sequence)
        return "a list of lists, such as [[a,b],[c]]" if nested else "a list, such as [a,b]"
    return _NAMES.get(origin, "a mapping")
