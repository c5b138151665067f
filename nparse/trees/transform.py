"""The configured transform: postponed attachment first, then lifting. Both note what they did in a word's mark."""

from collections.abc import Sequence
from dataclasses import dataclass

from nparse.config.schema import TransformConfig
from nparse.trees.lifting import Encoding, lift
from nparse.trees.postponing import PostponeRule, park

PARKED = "?"  # starts the mark of a postponed word


@dataclass(frozen=True)
class Transform:
    """Turns a gold tree into the one that a system is trained on."""

    encoding: Encoding | None  # None: no lifting
    rule: PostponeRule | None

    @classmethod
    def from_config(cls, config: TransformConfig, projective_system: bool) -> "Transform":
        """Return the transform that the settings name. Unless that is `none`, a projective system always lifts."""
        lifts = config.kind == "pseudo_projective" or (config.kind != "none" and projective_system)
        rule = PostponeRule(tuple(config.relations), tuple(config.chain)) if config.kind == "postponed" else None
        return cls(config.encoding if lifts else None, rule)

    def apply(self, heads: Sequence[int], labels: Sequence[str]) -> tuple[list[int], list[str]]:
        """Return the heads to train on, and each word's mark."""
        heads, parked = park(heads, labels, self.rule) if self.rule else (list(heads), [])
        heads, marks = lift(heads, labels, self.encoding) if self.encoding else (heads, [""] * len(heads))
        for word in parked:
            marks[word - 1] = PARKED + marks[word - 1]
        return heads, marks
