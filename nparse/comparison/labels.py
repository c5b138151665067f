"""The names that a user gives to settings and treebanks with --label."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from nparse.comparison.settings import Overrides, abbreviate
from nparse.comparison.spelling import plain_key
from nparse.errors import NparseError

TREEBANK = "treebank"  # stands beside the settings in --label and --table


class Label(NamedTuple):
    settings: Overrides
    name: str


def read_label(text: str) -> Label:
    """Read `system=spine oracle=static=My name`. The name may hold anything, also an equals sign."""
    setting = r"([\w./+]+)=([^=]+?)"
    settings = {}
    rest = text.strip()
    while earlier := re.match(rf"{setting}[ ,]+(?=[\w./+]+=[^=]+=)", rest):
        settings[plain_key(earlier[1])] = earlier[2]
        rest = rest[earlier.end() :]
    last = re.fullmatch(rf"{setting}=\s*(\S.*)", rest, re.DOTALL)
    if last is None:
        raise NparseError(
            f"--label {text}: expected SETTINGS=NAME, such as system=spine=Spine or treebank=en_ewt=English"
        )
    settings[plain_key(last[1])] = last[2].strip()
    return Label(settings, last[3])


@dataclass
class Labels:
    labels: Sequence[Label] = ()
    _used: set[int] = field(default_factory=set)

    def name(self, shown: Overrides, context: Overrides, spelled: Callable[[Overrides], str] = abbreviate) -> str:
        """Name the `shown` settings, by their labels where they have any.

        `context` holds all the settings of what is named, which a label must match.
        """
        positions = self.positions(shown, context)
        if not positions:
            return spelled(shown)
        self._used.update(positions.values())
        parts: dict[object, str] = {}
        for key, value in shown.items():
            if key in positions:
                parts[positions[key]] = self.labels[positions[key]].name
            else:
                parts[key] = abbreviate({key: value})
        return ", ".join(parts.values())

    def positions(self, shown: Overrides, context: Overrides) -> dict[str, int]:
        """Return, by shown key, the position of the label that covers it. A label with more settings wins."""
        positions: dict[str, int] = {}
        for position, label in sorted(enumerate(self.labels), key=lambda entry: -len(entry[1].settings)):
            keys = label.settings.keys() & shown.keys()
            if label.settings.items() <= context.items() and keys.isdisjoint(positions):
                positions |= dict.fromkeys(keys, position)
        return positions

    def unused(self) -> list[Label]:
        return [label for position, label in enumerate(self.labels) if position not in self._used]
