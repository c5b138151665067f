"""Settings that a job takes over: from the run that it resumes, or from the checkpoint that it fine-tunes."""

import copy
import glob
import os
from pathlib import Path

from nparse.config.schema import Settings
from nparse.config.values import convert
from nparse.errors import NparseError
from nparse.model.checkpoint import Checkpoint
from nparse.model.loading import open_checkpoint
from nparse.training.run_record import read_record

_PATHS = (
    "data.train",
    "data.dev",
    "data.test",
    "data.cache",
    "model.teacher",
    "encoder.cache",
    "encoder.piece_vectors",
)


def inherit(settings: Settings, given: set[str]) -> tuple[Settings, Settings]:
    """`settings` with the inherited values of all keys but the `given` ones; and the resumed run's own settings."""
    record = read_record(Path(str(settings["run_dir"])).expanduser()) if _resumes(settings) else None
    if record is not None and record.settings:
        saved = copy.deepcopy(record.settings)
        for group, key in (path.split(".") for path in _PATHS):
            saved[group][key] = _seen_from_here(saved[group].get(key), record.status.get("working_directory"))
        return _overlay(saved, settings, given | {"run_dir", "resume"}), record.settings
    init = settings["model"].get("init") if isinstance(settings["model"], dict) else None
    if init is None or "${" in str(init) and not os.path.exists(str(init)):
        return settings, {}
    saved = open_checkpoint(str(init), _settings_of)
    if "encoder.kind" in given and settings["encoder"]["kind"] != saved["encoder"]["kind"]:
        kinds = f"it has encoder={saved['encoder']['kind']}, which cannot become {settings['encoder']['kind']}"
        raise NparseError(f"{init}: {kinds} in fine-tuning; leave the encoder out")
    return _overlay(saved, settings, given), {}


def _resumes(settings: Settings) -> bool:
    return "${" not in str(settings["resume"]) and convert("resume", settings["resume"], bool)


def _settings_of(checkpoint: Checkpoint) -> Settings:
    if "export" in checkpoint.settings:
        raise NparseError(
            f"{checkpoint.folder}: an export cannot be fine-tuned; use the checkpoint that it was made from"
        )
    if "ensemble" in checkpoint.settings:
        raise NparseError(
            f"{checkpoint.folder}: an ensemble cannot be fine-tuned; tune its members, or use it as a teacher"
        )
    description = checkpoint.description()
    settings = {group: checkpoint.settings[group] for group in ("encoder", "head", "system", "transform")}
    settings["model"] = {"gold_tags": description.gold_tags, "labeller": description.labeller}
    settings["data"] = {"treebank_embeddings": bool(description.vocabulary.treebanks)}
    if description.beam > 1:
        settings["decoder"] = {"kind": "beam", "width": description.beam}
    if description.scoring != "local":
        settings["loss"] = {"kind": "beam"}
    return settings


def _overlay(saved: Settings, settings: Settings, given: set[str]) -> Settings:
    merged = copy.deepcopy(settings)
    for group, values in saved.items():
        asked = settings.get(group)
        if not isinstance(values, dict):
            merged[group] = asked if group in given else values
        elif isinstance(asked, dict) and (
            f"{group}.kind" not in given or asked["kind"] == values.get("kind", asked["kind"])
        ):
            chosen = {key: value for key, value in asked.items() if f"{group}.{key}" in given}
            # The keys of the default part must not leak into another one.
            same_part = asked.get("kind") == values.get("kind", asked.get("kind"))
            merged[group] = (asked if same_part else {}) | values | chosen
    return merged


def _seen_from_here(value: object, directory: str | None) -> object:
    """A path that was relative to the folder in which the run was started."""
    if isinstance(value, list):
        return [_seen_from_here(path, directory) for path in value]
    if not isinstance(value, str) or directory in (None, os.getcwd()):
        return value
    there = os.path.join(str(directory), os.path.expanduser(value))
    return there if os.path.exists(there) or glob.glob(there, recursive=True) else value
