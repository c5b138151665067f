"""Starts one training job or a sweep of them from overrides, for the command line and for Python."""

import logging
import os
import re
import secrets
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import yaml
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from nparse.config.legacy import with_aliases
from nparse.config.schema import TrainConfig
from nparse.errors import NparseError
from nparse.runs.record import is_requeued
from nparse.training.config.hydra import Composer, hydra_errors, hydra_session, requested
from nparse.training.config.overrides import key_of, prepare_overrides
from nparse.training.config.resolve import resolve, validate
from nparse.training.config.warnings import idle_settings, warnings_for

log = logging.getLogger(__name__)
_one_at_a_time = threading.RLock()  # Hydra's state and torch's random numbers belong to the whole process


@dataclass
class Launch:
    overrides: Sequence[str]
    multirun: bool = False
    config_dir: str | None = None
    config_name: str = "train"
    prepare_process: Callable[[], None] = lambda: None  # a launcher may run a job in a process of its own
    token: str = field(default_factory=lambda: secrets.token_hex(8))
    swept: list[str] = field(default_factory=list)
    folders: list[Path] = field(default_factory=list)  # of the jobs that ran in this process

    def show(self, part: str, interpolates: bool) -> None:
        """Print the `job`'s config, `hydra`'s, or `all`."""
        overrides = prepare_overrides(self.overrides, self.multirun)
        with hydra_session(self.config_dir) as hydra:
            if part != "job":
                hydra.show_cfg(self.config_name, overrides, "hydra", None, interpolates)
            if part != "hydra":
                settings = resolve(*requested(hydra.compose(self.config_name, overrides), interpolates))[0]
                print(yaml.safe_dump(with_aliases(settings), sort_keys=False, allow_unicode=True), end="")

    def run(self, may_sweep: bool = True) -> None:
        overrides = prepare_overrides(self.overrides, self.multirun)
        overrides = [*_hydra_folders(overrides), *overrides]
        with _one_at_a_time, hydra_session(self.config_dir) as hydra:
            parsed = OverridesParser.create().parse_overrides(overrides)
            self.swept = [override.key_or_group for override in parsed if override.is_sweep_override()]
            mode = RunMode.MULTIRUN if self.multirun or self.swept else RunMode.RUN
            composed = hydra.compose(self.config_name, overrides, mode)
            try:
                if self.multirun or composed.hydra.mode == RunMode.MULTIRUN:
                    if not may_sweep:
                        raise NparseError("nparse.train runs one job; for a sweep, use a loop or `nparse train -m`")
                    self._sweep(hydra, composed, overrides)
                    return
                if self.swept:  # Hydra then explains that a list of values needs -m
                    hydra.compose(self.config_name, overrides)
                validate(resolve(*requested(composed))[0])  # first, so that a typo leaves no empty output folder
                hydra.run_composed(composed, self._job, may_sweep)
            except BrokenPipeError:
                raise
            except OSError as error:  # Hydra could not make its folder
                raise NparseError(f"{error.filename}: {error.strerror}" if error.filename else str(error)) from None

    def _sweep(self, hydra: Composer, composed: DictConfig, overrides: list[str]) -> None:
        with suppress(OmegaConfBaseException):  # it may name a setting that only a job has
            folder = composed.hydra.sweep.dir
            log.info("The sweep's jobs go into %s.", os.path.abspath(folder))
            if re.fullmatch(r"multirun/[\d/-]+", folder):  # the default, which holds the time
                overrides = [*overrides, f"hydra.sweep.dir={folder}"]
        hydra.multirun(self.config_name, self._sweeps_job, [*overrides, "hydra.mode=MULTIRUN"])

    def _sweeps_job(self, composed: DictConfig) -> float:
        number = HydraConfig.get().job.num
        try:
            return self._job(composed, number)
        except NparseError as error:  # Hydra goes on, and reports only the first failure, at the end
            log.error("Job %s failed: %s", number, error)
            raise

    def _job(self, composed: DictConfig, number: int | None = None) -> float:
        """`number` is its place in a sweep. Returns the best dev LAS, for a sweeper that optimises."""
        self.prepare_process()
        with hydra_errors():
            asked, given = requested(composed)
        token = self.token if number is None else f"{self.token}-{number}"
        if number is not None and not OmegaConf.is_interpolation(composed, "run_dir"):
            asked["run_dir"] = os.path.join(str(asked["run_dir"]), str(number))
        if is_requeued(Path(str(asked["run_dir"])).expanduser(), token):
            asked["resume"] = True
        settings, warnings = resolve(asked, given)
        config = validate(settings)
        if number is not None:
            self._name_job(config)
        if os.environ.get("RANK", "0") == "0":
            for warning in warnings + warnings_for(idle_settings(config), given):
                log.warning(warning)
        from nparse.training.job import train  # torch is slow to import

        folder, score = train(config, token)
        self.folders.append(folder)
        return score

    def _name_job(self, config: TrainConfig) -> None:
        hydra = HydraConfig.get()
        varied = {key.lstrip("+") for key in (*self.swept, *(hydra.sweeper.get("params") or ()))}
        settings = [override.lstrip("+") for override in hydra.overrides.task if key_of(override) in varied]
        log.info("Job %s: %s", hydra.job.num, " ".join(settings))
        config.tracker.name = config.tracker.name or _plain_name(settings)
        config.tracker.group = config.tracker.group or _plain_name([s for s in settings if not s.startswith("seed=")])


def _hydra_folders(overrides: Sequence[str]) -> list[str]:
    """Overrides that keep Hydra from making an output folder that the run will not use."""
    if os.environ.get("RANK", "0") != "0":
        return ["hydra.run.dir=."]
    named = [override.partition("=")[2] for override in overrides if override.startswith("run_dir=")]
    if not named or "${" in named[-1]:
        return []
    folder = named[-1].replace("~", os.path.expanduser("~"), 1) if named[-1].startswith("'~/") else named[-1]
    return [f"hydra.{kind}.dir={folder}" for kind in ("run", "sweep")]


def _plain_name(settings: Sequence[str]) -> str:
    """`oracle-static_seed-1`: a name that needs no quoting. Of a path, only the last part is kept."""
    parts = ["-".join(os.path.basename(side).strip("'") for side in setting.split("=", 1)) for setting in settings]
    return "_".join(re.sub(r"[^A-Za-z0-9._]+", "-", part).strip("-") for part in parts)[:120] or "sweep"
