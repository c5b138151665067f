"""What the user has asked a build for, checked as far as that can be done without reading the data."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path

from nparse import registry
from nparse.config.schema import EncoderConfig
from nparse.errors import NparseError
from nparse.training.config.overrides import key_of

ACCURATE = "accurate"
STUDENTS = ("fast", "balanced")
_FOR_ONE_MODEL = re.compile(rf"({'|'.join((ACCURATE, *STUDENTS))})\.(.*)", re.DOTALL)
# Settings that a build decides, with what to use in their place.
_RESERVED = {
    "run_dir": "-o chooses the folder",
    "resume": "a build goes on by itself",
    "recipe": "each model has its own",
    "experiment": "each model has its own recipe",
    "data": "name the treebank as the first argument",
    "data.train": "name the treebank as the first argument",
    "data.treebank": "name the treebank as the first argument",
    "data.raw": "use --raw",
    "data.folds": "cross-validation is for nparse train",
    "data.fold": "cross-validation is for nparse train",
    "model.teacher": "the accurate model is the teacher",
    "model.init": "fine-tuning is for nparse train",
}


@dataclass(frozen=True)
class Request:
    treebank: str  # a UD name, a folder or a training file
    folder: Path
    overrides: Sequence[str] = ()
    raw: Sequence[str] = ()
    students: Sequence[str] = ()
    is_quick: bool = False

    def __post_init__(self) -> None:
        for student in self.students:
            if student not in STUDENTS:
                raise NparseError(f"there is no student {student!r}, only {' and '.join(STUDENTS)}")
        if self.students and not self.raw:
            raise NparseError("students learn from raw text: give some with --raw")
        if self.raw and not self.students:
            raise NparseError("only students read raw text: name one, or leave the text out")
        for override in self.overrides:
            self._check(override)

    def _check(self, override: object) -> None:
        if not isinstance(override, str) or "=" not in override:
            raise NparseError(f'each override must be a string such as "seed=2", not {override!r}')
        model, setting = _split(override)
        key = key_of(setting)
        if key in _RESERVED:
            raise NparseError(f"{override}: a build sets {key} itself; {_RESERVED[key]}")
        if key.startswith("hydra"):
            raise NparseError(f"{override}: Hydra's own settings are only for the launcher of the command line")
        if model not in (None, ACCURATE, *self.students):
            raise NparseError(f"{override}: this build makes no {model} model; ask for it with --raw and --students")
        if key.startswith("data.raw") and (model == ACCURATE or not self.students):
            raise NparseError(f"{override}: only students read raw text")
        if model is not None and key.startswith("data.") and not key.startswith(("data.raw", "data.variation")):
            raise NparseError(f"{override}: all the models have the same data, so write {setting}")

    def overrides_for(self, model: str) -> list[str]:
        """Return the user's overrides that apply to one model. Its own come last, and so win."""
        shared = []
        own = []
        for named_model, setting in map(_split, self.overrides):
            if named_model == model:
                own.append(setting)
            elif named_model is None and _applies(key_of(setting), model):
                shared.append(setting)
        return [*shared, *own]

    def overrides_for_any_model(self) -> list[str]:
        """Return the user's overrides that say nothing of a model: the data, the trainer and the tracker."""
        settings = self.overrides_for(ACCURATE)
        return [setting for setting in settings if re.match(r"(data|trainer|tracker|seed)\b", key_of(setting))]


def _split(override: str) -> tuple[str | None, str]:
    """Return the model that an override such as `fast.encoder.size=96` is for, if any, and the rest of it."""
    found = _FOR_ONE_MODEL.fullmatch(override)
    return (found[1], found[2]) if found else (None, override)


def _applies(key: str, model: str) -> bool:
    """Return whether a setting without a model's name is meant for this one."""
    if model == ACCURATE:
        return not key.startswith("data.raw")
    group, _, name = key.partition(".")
    if group == "encoder":
        return name in {*registry.find("encoder", "fast").keys, *(own.name for own in fields(EncoderConfig))} - {
            "cache"
        }
    return group != "tokenizer"
