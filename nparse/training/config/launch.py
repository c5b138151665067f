"""Starts one training job or a sweep of them from overrides, for the command line and for Python."""

import logging
import math
import os
import re
import secrets
import threading
from collections.abc import Callable, Mapping, Sequence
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
from nparse.config.schema import Settings, TrainConfig
from nparse.errors import NparseError
from nparse.runs.record import is_requeued
from nparse.runs.sweep_job import SweepJob, remove_unused_folder
from nparse.training.config.graph_jobs import as_graph_job
from nparse.training.config.hydra import Composer, hydra_errors, hydra_session, requested
from nparse.training.config.overrides import key_of, prepare_overrides
from nparse.training.config.resolve import resolve, validate
from nparse.training.config.sources import keeping_sources_open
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
    _choices: dict[str, list[str]] = field(default_factory=dict, init=False)  # of each key that a grid sweeps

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
        with _one_at_a_time, hydra_session(self.config_dir) as hydra:
            overrides = self._read_overrides(is_sweep=self.multirun)
            mode = RunMode.MULTIRUN if self.multirun or self.swept else RunMode.RUN
            composed = hydra.compose(self.config_name, overrides, mode)
            try:
                if self.multirun or composed.hydra.mode == RunMode.MULTIRUN:
                    if not may_sweep:
                        raise NparseError("nparse.train runs one job; for a sweep, use a loop or `nparse train -m`")
                    self._sweep(hydra, composed, self._read_overrides(is_sweep=True))  # a preset may ask for it
                    return
                if self.swept:  # Hydra then explains that a list of values needs -m
                    hydra.compose(self.config_name, overrides)
                with keeping_sources_open():
                    validate(resolve(*requested(composed))[0])  # first, so that a typo leaves no empty output folder
                    hydra.run_composed(composed, self._job, may_sweep)
            except BrokenPipeError:
                raise
            except OSError as error:  # Hydra could not make its folder
                raise NparseError(f"{error.filename}: {error.strerror}" if error.filename else str(error)) from None

    def _read_overrides(self, *, is_sweep: bool) -> list[str]:
        """Return the overrides for Hydra, and note the swept keys. Only in a sweep does a comma part two paths."""
        overrides = prepare_overrides(self.overrides, is_sweep)
        parsed = OverridesParser.create().parse_overrides(overrides)
        self.swept = [override.key_or_group for override in parsed if override.is_sweep_override()]
        return [*_hydra_folders(overrides), *overrides]

    def _sweep(self, hydra: Composer, composed: DictConfig, overrides: list[str]) -> None:
        with suppress(OmegaConfBaseException):  # it may name a setting that only a job has
            folder = composed.hydra.sweep.dir
            log.info("The sweep's jobs go into %s.", os.path.abspath(folder))
            if re.fullmatch(r"multirun/[\d/-]+", folder):  # the default, which holds the time
                overrides = [*overrides, f"hydra.sweep.dir={folder}"]
        self._choices = _grid(hydra, composed, overrides)
        hydra.multirun(self.config_name, self._sweeps_job, [*overrides, "hydra.mode=MULTIRUN"])

    def _sweeps_job(self, composed: DictConfig) -> float:
        number = HydraConfig.get().job.num
        try:
            with keeping_sources_open():
                return self._numbered_job(composed, number)
        except NparseError as error:  # Hydra goes on, and reports only the first failure, at the end
            log.error("Job %s failed: %s", number, error)
            raise

    def _job(self, composed: DictConfig) -> float:
        """Train a job that is no part of a sweep, and return its best dev LAS."""
        asked, given = self._request(composed)
        settings, warnings = _resolve_job(asked, given, self.token)
        return self._train(validate(settings), self.token, given, warnings)

    def _numbered_job(self, composed: DictConfig, number: int) -> float:
        """Train one job of a sweep. Return its best dev LAS, for a sweeper that optimises."""
        asked, given = self._request(composed)
        if not OmegaConf.is_interpolation(composed, "run_dir"):
            asked["run_dir"] = os.path.join(str(asked["run_dir"]), str(number))
        folder = Path(str(asked["run_dir"])).expanduser()
        token = f"{self.token}-{number}"
        note = SweepJob(self._swept_values())
        log.info("Job %s: %s", number, " ".join(_as_overrides(note.swept)))
        with note.noting_failure(folder):
            if graph_job := as_graph_job(asked, given, note.swept, self._choices):
                cause = f"system=graph makes no moves, so {' '.join(graph_job.left_out)} has no meaning for it"
                if graph_job.is_repeat:
                    log.info("Job %s is skipped: %s, and another job trains the same model.", number, cause)
                    remove_unused_folder(Path(HydraConfig.get().runtime.output_dir))
                    return math.nan
                log.info("%s. It is trained without that.", cause)
                asked, given = graph_job.asked, graph_job.given
                note.swept = {key: value for key, value in note.swept.items() if key not in graph_job.idle_keys}
            note.settings, warnings = _resolve_job(asked, given, token)
            config = validate(note.settings)
            _name_job(config, _as_overrides(note.swept))
            if _is_leader():
                note.write(folder)
            return self._train(config, token, given, warnings)

    def _request(self, composed: DictConfig) -> tuple[Settings, set[str]]:
        self.prepare_process()
        with hydra_errors():
            return requested(composed)

    def _train(self, config: TrainConfig, token: str, given: set[str], warnings: list[str]) -> float:
        if _is_leader():
            for warning in warnings + warnings_for(idle_settings(config), given):
                log.warning(warning)
        from nparse.training.job import train  # torch is slow to import

        folder, score = train(config, token)
        self.folders.append(folder)
        return score

    def _swept_values(self) -> dict[str, str]:
        """Return the current job's value of each key that the sweep varies."""
        hydra = HydraConfig.get()
        varied = {key.lstrip("+") for key in (*self.swept, *(hydra.sweeper.get("params") or ()))}
        return {
            key_of(override): override.partition("=")[2]
            for override in hydra.overrides.task
            if key_of(override) in varied
        }


def _is_leader() -> bool:
    return os.environ.get("RANK", "0") == "0"


def _resolve_job(asked: Settings, given: set[str], token: str) -> tuple[Settings, list[str]]:
    """Resolve a job's settings. A job that a scheduler has started again resumes."""
    if is_requeued(Path(str(asked["run_dir"])).expanduser(), token):
        asked["resume"] = True
    return resolve(asked, given)


def _grid(hydra: Composer, composed: DictConfig, overrides: Sequence[str]) -> dict[str, list[str]]:
    """Return the values of each swept key, if the sweeper tries all their combinations."""
    sweeper = composed.hydra.sweeper
    if not sweeper._target_.endswith(".BasicSweeper"):
        return {}
    of_preset = _as_overrides(sweeper.get("params") or {})
    choices: dict[str, list[str]] = {}
    for override in OverridesParser.create(hydra.config_loader).parse_overrides([*of_preset, *overrides]):
        choices.pop(override.key_or_group, None)  # the later one holds
        if override.is_discrete_sweep():
            choices[override.key_or_group] = list(override.sweep_string_iterator())
    return choices


def _as_overrides(values: Mapping[str, str]) -> list[str]:
    return [f"{key}={value}" for key, value in values.items()]


def _name_job(config: TrainConfig, swept: list[str]) -> None:
    without_seed = [override for override in swept if not override.startswith("seed=")]
    config.tracker.name = config.tracker.name or _plain_name(swept)
    config.tracker.group = config.tracker.group or _plain_name(without_seed)


def _hydra_folders(overrides: Sequence[str]) -> list[str]:
    """Overrides that keep Hydra from making an output folder that the run will not use."""
    if not _is_leader():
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
