"""Reads the YAML files of configs/."""

from dataclasses import dataclass
from itertools import takewhile
from typing import Any

import yaml

from reference.source import REPOSITORY

CONFIGS = REPOSITORY / "configs"


@dataclass(frozen=True)
class Preset:
    """One option of a config group, such as `encoder=fast`."""

    meaning: str  # the comment that opens its file
    values: dict[str, Any]


def presets_of(group: str) -> dict[str, Preset]:
    """Return a group's presets by name, the default first."""
    default = default_of(group)
    presets = {}
    for path in sorted((CONFIGS / group).glob("*.yaml"), key=lambda path: (path.stem != default, path.stem)):
        text = path.read_text(encoding="utf-8")
        opening = takewhile(lambda line: line.startswith("# "), text.split("\n"))
        meaning = " ".join(line.removeprefix("# ") for line in opening if not line.startswith("# @package"))
        presets[path.stem] = Preset(meaning, yaml.safe_load(text))
    return presets


def default_of(group: str) -> str | None:
    """Return the name of the preset that a job has unless it chooses another."""
    defaults = yaml.safe_load((CONFIGS / "train.yaml").read_text(encoding="utf-8"))["defaults"]
    return next((entry[group] for entry in defaults if isinstance(entry, dict) and group in entry), None)


def groups() -> list[str]:
    """Return the name of every folder that has presets."""
    folders = {path.parent.relative_to(CONFIGS).as_posix() for path in CONFIGS.rglob("*.yaml")}
    return sorted(folders - {"."})
