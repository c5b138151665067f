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
from hydra._internal.hydra import Hydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from nparse.config.schema import TrainConfig
from nparse.errors import NparseError
from nparse.runs.record import read_record
from nparse.training.config.hydra import Request, compose, hydra_errors, hydra_session
from nparse.training.config.overrides import key_of, prepare_overrides
from nparse.training.config.resolve import assemble, settle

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

    def show(self, part: str, resolve: bool) -> None:
        """Print the `job`'s config, `hydra`'s, or `all`."""
        overrides = prepare_overrides(self.overrides, self.multirun)
        with hydra_session(self.config_dir) as hydra:
            if part != "job":
                hydra.show_cfg(self.config_name, overrides, "hydra", None, resolve)
            if part != "hydra":
                composed = compose(hydra, self.config_name, overrides, RunMode.RUN)
                settings = assemble(Request.of(composed, overrides, resolve))[0]
                print(yaml.safe_dump(settings, sort_keys=False, allow_unicode=True), end="")

    def run(self, may_sweep: bool = True) -> None:
        with _one_at_a_time, hydra_session(self.config_dir) as hydra:
            overrides = prepare_overrides(self.overrides, self.multirun)
            overrides = [*_hydra_folders(overrides), *overrides]
            parsed = OverridesParser.create().parse_overrides(overrides)
            self.swept = [override.key_or_group for override in parsed if override.is_sweep_override()]
            mode = RunMode.MULTIRUN if self.multirun or self.swept else RunMode.RUN
            composed = compose(hydra, self.config_name, overrides, mode)
            try:
                if not (self.multirun or composed.hydra.mode == RunMode.MULTIRUN):
                    if self.swept:  # Hydra then explains that a list of values needs -m
                        composed = compose(hydra, self.config_name, overrides, RunMode.RUN)
                    # Settled first, so that a typo leaves no empty output folder.
                    settle(Request.of(composed, overrides))
                    hydra.config_loader.checked = composed  # type: ignore[attr-defined]
                    hydra.run(self.config_name, self._job, overrides, with_log_configuration=may_sweep)
                elif may_sweep:
                    self._sweep(hydra, composed, overrides)
                else:
                    raise NparseError(
                        "nparse.train runs one job; for a sweep, call it in a loop or use `nparse train -m`"
                    )
            except BrokenPipeError:
                raise
            except OSError as error:  # Hydra could not make its folder
                raise NparseError(f"{error.filename}: {error.strerror}" if error.filename else str(error)) from None

    def _sweep(self, hydra: Hydra, composed: DictConfig, overrides: list[str]) -> None:
        with suppress(OmegaConfBaseException):  # it may name a setting that only a job has
            folder = composed.hydra.sweep.dir
            log.info("The sweep's jobs go into %s.", os.path.abspath(folder))
            if re.fullmatch(r"multirun/[\d/-]+", folder):  # the default, which holds the time
                overrides = [*overrides, f"hydra.sweep.dir={folder}"]
        hydra.multirun(self.config_name, self._job, [*overrides, "hydra.mode=MULTIRUN"])

    def _job(self, composed: DictConfig) -> float:
        """Returns the best dev LAS, for a sweeper that optimises."""
        self.prepare_process()
        hydra = HydraConfig.get()
        is_sweep = hydra.mode == RunMode.MULTIRUN
        try:
            with hydra_errors():
                request = Request.of(composed, hydra.overrides.task)
            token = f"{self.token}-{hydra.job.num}" if is_sweep else self.token
            if is_sweep and not OmegaConf.is_interpolation(composed, "run_dir"):
                request.settings["run_dir"] = os.path.join(str(request.settings["run_dir"]), str(hydra.job.num))
            if _is_requeued(Path(str(request.settings["run_dir"])).expanduser(), token):
                request.settings["resume"] = True
            config, warnings = settle(request)
            if is_sweep:
                self._name_job(config)
            for warning in warnings if os.environ.get("RANK", "0") == "0" else ():
                log.warning(warning)
            from nparse.training.job import train  # torch is slow to import

            folder, score = train(config, token)
            self.folders.append(folder)
            return score
        except NparseError as error:
            if is_sweep:  # Hydra goes on, and reports only the first failure, at the end
                log.error("Job %s failed: %s", hydra.job.num, error)
            raise

    def _name_job(self, config: TrainConfig) -> None:
        hydra = HydraConfig.get()
        varied = {key.lstrip("+") for key in (*self.swept, *(hydra.sweeper.get("params") or ()))}
        settings = [override.lstrip("+") for override in hydra.overrides.task if key_of(override) in varied]
        log.info("Job %s: %s", hydra.job.num, " ".join(settings))
        config.tracker.name = config.tracker.name or _plain_name(settings)
        config.tracker.group = config.tracker.group or _plain_name([s for s in settings if not s.startswith("seed=")])


def _is_requeued(folder: Path, token: str) -> bool:
    """A scheduler runs a job again as it was first submitted, without resume=true."""
    with suppress(NparseError):
        record = read_record(folder)
        was_restarted = os.environ.get("SLURM_RESTART_COUNT", "0") != "0"
        return record is not None and (was_restarted or record.status.get("launch") == token)
    return False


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
