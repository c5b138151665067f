"""Reads the settings that a user types, which may be spelled otherwise than the runs store them."""

import re
from collections.abc import Collection, Iterable, Sequence

from nparse.comparison.runs import ComparedRun
from nparse.comparison.settings import Overrides, as_number
from nparse.config.legacy import ALIASES
from nparse.errors import NparseError

_STORED_KEYS = {alias: key for alias, (key, _) in ALIASES.items()}


def read_overrides(text: str, option: str) -> Overrides:
    """Read `system=spine oracle=static`. A comma may stand for the space."""
    overrides = {}
    for override in re.split(r"[ ,]+(?=[\w./+]+=)", text.strip()):
        key, sign, value = override.partition("=")
        if not key or not sign:
            raise NparseError(f"{option} {text}: expected settings, such as 'system=arc_eager oracle=static'")
        overrides[plain_key(key)] = value
    return overrides


def plain_key(key: str) -> str:
    return key.strip().lstrip("+").removesuffix(".kind")


def respell_keys(runs: Sequence[ComparedRun], typed_keys: Iterable[str]) -> None:
    """Where a setting has two names, give it the one that is typed now, or else the one that was swept."""
    swept_keys = sorted({key for run in runs for key in run.swept})
    names = {_STORED_KEYS.get(key, key): key for key in (*swept_keys, *typed_keys)}
    for run in runs:
        if run.settings is not None:
            run.settings = {names.get(key, key): value for key, value in run.settings.items()}


def key_in(known_keys: Collection[str], key: str) -> str:
    """Return the key under the name that the runs have for it."""
    stored = _STORED_KEYS.get(key, key)
    return next((known for known in known_keys if _STORED_KEYS.get(known, known) == stored), key)


def as_stored(typed: Overrides, runs: Sequence[ComparedRun]) -> Overrides:
    """Spell the settings as the runs do, so that `1e-2` finds `0.01`. A swept preset becomes what it sets."""
    configurations = [run.settings for run in runs if run.settings is not None]
    known_keys = {key for settings in configurations for key in settings}
    stored: Overrides = {}
    for typed_key, typed_value in typed.items():
        key = key_in(known_keys, typed_key)
        if key.startswith("experiment") and (preset := _settings_of_preset(key, typed_value, runs)):
            stored |= preset
            continue
        values = sorted({settings[key] for settings in configurations if key in settings})
        equal_values = [value for value in values if _means_the_same(typed_value, value)]
        stored[key] = equal_values[0] if equal_values and typed_value not in values else typed_value
    return stored


def _means_the_same(typed: str, stored: str) -> bool:
    typed = typed.strip("'\"")
    if stored in ("true", "false", "null"):
        return typed.lower() == stored
    return typed == stored or (as_number(typed) is not None and as_number(typed) == as_number(stored))


def _settings_of_preset(key: str, value: str, runs: Sequence[ComparedRun]) -> Overrides:
    """Return what the runs of that preset share, and some other run lacks."""
    configurations = {run: set(run.settings.items()) for run in runs if run.settings is not None}
    of_preset = [settings for run, settings in configurations.items() if run.swept.get(key) == value]
    if not of_preset:
        return {}
    return dict(sorted(set.intersection(*of_preset) - set.intersection(*configurations.values())))
