"""What varies between configurations. A kind (`system`) has no dot; its settings (`system.depth`) have."""

import math
from collections.abc import Sequence

Overrides = dict[str, str]

UNSET = "unset"
_MEANINGLESS_ALONE = ("auto", "none", UNSET)


def distinguish(configurations: Sequence[Overrides]) -> tuple[list[Overrides], list[str]]:
    """Return the settings that tell each configuration from the others, and notes on those that hide behind a kind."""
    keys = list(dict.fromkeys(key for settings in configurations for key in settings))
    owners = [key.partition(".")[0] for key in keys]
    keys.sort(key=lambda key: owners.index(key.partition(".")[0]))
    varying = [key for key in keys if len(_values(key, configurations)) > 1]
    kinds = [key for key in varying if "." not in key]
    distinctive = [{kind: settings.get(kind, UNSET) for kind in kinds} for settings in configurations]
    notes = []
    for key in (key for key in varying if "." in key):
        owner = key.partition(".")[0]
        if owner in kinds and _follows(key, owner, configurations):
            continue
        if leader := next((kind for kind in kinds if _follows(key, kind, configurations)), None):
            values = {settings.get(leader, UNSET): settings.get(key, UNSET) for settings in configurations}
            listing = ", ".join(f"{value} for {option}" for option, value in values.items())
            notes.append(f"{key} changes together with {leader} ({listing}), so their effects are not separated.")
            continue
        among_own_kind = _values_by_option(key, owner, configurations)
        for settings, shown in zip(configurations, distinctive):
            if len(among_own_kind[settings.get(owner)]) > 1:
                shown[key] = settings.get(key, UNSET)
    return [{key: shown[key] for key in keys if key in shown} for shown in distinctive], notes


def spell(settings: Overrides) -> str:
    """Write the settings as command-line overrides."""
    return " ".join(f"{key}={value}" for key, value in settings.items())


def abbreviate(settings: Overrides) -> str:
    """Write the settings briefly, as in `attardi depth=3 static`."""
    parts = []
    for key, value in settings.items():
        needs_key = "." in key or value in _MEANINGLESS_ALONE or value.isdigit()
        parts.append(f"{key.split('.', 1)[-1]}={value}" if needs_key else value)
    return " ".join(parts)


def shared_settings(configurations: Sequence[Overrides]) -> Overrides:
    """Return the settings that all the configurations have."""
    first, *others = configurations
    return {key: value for key, value in first.items() if all(other.get(key) == value for other in others)}


def as_number(text: str) -> float | None:
    """Read a setting's value as a finite number, if it is one."""
    try:
        number = float(text)
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def _values(key: str, configurations: Sequence[Overrides]) -> set[str | None]:
    return {settings.get(key) for settings in configurations}


def _values_by_option(key: str, kind: str, configurations: Sequence[Overrides]) -> dict[str | None, set[str | None]]:
    values: dict[str | None, set[str | None]] = {}
    for settings in configurations:
        values.setdefault(settings.get(kind), set()).add(settings.get(key))
    return values


def _follows(key: str, kind: str, configurations: Sequence[Overrides]) -> bool:
    """Tell whether the option that is chosen for `kind` decides the value of `key`."""
    return all(len(values) == 1 for values in _values_by_option(key, kind, configurations).values())
