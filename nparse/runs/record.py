"""Reads what a run folder says about itself."""

import json
from dataclasses import dataclass
from pathlib import Path

import yaml

from nparse.comparison.runs import RUN_FORMAT
from nparse.config.schema import Settings
from nparse.config.upgrades import upgrade_run_settings
from nparse.errors import NparseError


@dataclass
class RunRecord:
    status: Settings  # run.json
    settings: Settings  # config.yaml, in today's format; empty if the run died before writing it


def read_record(folder: Path) -> RunRecord | None:
    """None if the folder holds no run."""
    if not (folder / "run.json").exists():
        return None
    try:
        status = json.loads((folder / "run.json").read_bytes())
        if status["format"] > RUN_FORMAT:
            raise ValueError("it was written by a newer nparse")
        if not (folder / "best").exists() and not (folder / "config.yaml").exists():
            return RunRecord(status, {})
        settings = upgrade_run_settings(yaml.safe_load((folder / "config.yaml").read_bytes()))
        if not all(isinstance(settings[group], dict) for group in ("data", "encoder", "system")):
            raise ValueError("config.yaml is not a run's config")
        return RunRecord(status, settings)
    except (OSError, ValueError, KeyError, TypeError, AttributeError, yaml.YAMLError) as error:
        raise NparseError(f"{folder}: cannot resume this run: {error}") from None
