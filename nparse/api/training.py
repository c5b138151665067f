"""Training from Python."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from nparse.config.legacy import with_aliases
from nparse.errors import NparseError
from nparse.runs.record import read_metrics, read_settings, read_status
from nparse.training.config.launch import Launch


@dataclass(frozen=True)
class Run:
    """A finished training run."""

    path: Path
    """The run folder."""
    scores: dict[str, dict[str, float]]
    """Of the best checkpoint, by split: `scores["dev"]["LAS"]`. Also `dev_raw_text`, `test` and `test_raw_text`."""
    config: dict[str, Any] = field(repr=False)
    """All the settings, by group."""
    history: list[dict[str, Any]] = field(repr=False)
    """The metrics of each epoch."""

    @property
    def best(self) -> Path:
        """The checkpoint with the best dev LAS, for `nparse.load`."""
        return self.path / "best"

    @property
    def last(self) -> Path:
        """The checkpoint after the last epoch."""
        return self.path / "last"


def train(*overrides: str, config_dir: str | os.PathLike[str] | None = None, config_name: str = "train") -> Run:
    """Train one model, with the overrides of `nparse train`, such as `"encoder=fast", "data.train=train.conllu"`.

    Progress goes to the logger `nparse` or, if logging is not set up, to standard error.
    """
    for override in overrides:
        if not isinstance(override, str) or override.startswith("-"):
            raise NparseError(f'each override must be a string such as "encoder=fast", not {override!r}')
    launch = Launch(
        overrides, config_dir=None if config_dir is None else os.fspath(config_dir), config_name=config_name
    )
    with showing_progress():
        launch.run(may_sweep=False)
    return _read_run(launch.folders[0])


def _read_run(path: Path) -> Run:
    history = read_metrics(path)[0]
    status = read_status(path)
    [best] = [metrics for metrics in history if metrics["epoch"] == status["best_epoch"]]
    scores = {"dev": {name.removeprefix("dev/"): value for name, value in best.items() if name.startswith("dev/")}}
    scores |= {split: status[split] for split in ("dev_raw_text", "test", "test_raw_text") if split in status}
    return Run(path, scores, with_aliases(read_settings(path)), history)


@contextmanager
def showing_progress() -> Iterator[None]:
    """Send the logger `nparse` to standard error within the block, unless logging is set up."""
    logger = logging.getLogger("nparse")
    handler = logging.StreamHandler()
    level = logger.level
    if not logger.hasHandlers():
        logger.addHandler(handler)
        logger.setLevel(level or logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
