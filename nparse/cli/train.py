"""Train a parser. Settings are Hydra overrides; with none, it trains on the bundled sample."""

import argparse
import logging
import os
import re
import sys
from collections.abc import Sequence
from typing import Any
from unittest.mock import patch

from nparse.cli.plugins import add_plugin_argument, load_plugins
from nparse.errors import NparseError

log = logging.getLogger(__name__)

EXAMPLES = [
    "nparse train data.train=train.conllu data.dev=dev.conllu run_dir=runs/en",
    "nparse train data=ud data.treebank=UD_English-EWT encoder=fast system=spine",
    "nparse train -m oracle=static,dynamic seed=1,2,3 run_dir=runs/oracles",
    "nparse train encoder=transformer --cfg job      # list every setting",
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("overrides", nargs="*", metavar="OVERRIDE", help="key=value, or group=option")
    parser.add_argument("-m", "--multirun", action="store_true", help="sweep over comma-separated values")
    parser.add_argument("-c", "--cfg", choices=("job", "hydra", "all"), help="print the config instead of training")
    parser.add_argument("--resolve", action="store_true", help="with --cfg, resolve interpolations")
    parser.add_argument("-cd", "--config-dir", metavar="DIR", help="a folder with more configs and group options")
    parser.add_argument("-cn", "--config-name", metavar="NAME", help="a primary config in --config-dir")
    add_plugin_argument(parser)


def run(arguments: argparse.Namespace) -> None:
    import hydra
    from hydra.core.override_parser.overrides_parser import OverridesParser

    from nparse.training.composition import CONFIG_MODULE, hydra_errors, register_schemas
    from nparse.training.overrides import quote_paths

    plugins = [os.path.abspath(name) for name in arguments.plugin]
    load_plugins(plugins)
    register_schemas()
    overrides = quote_paths(arguments.overrides, arguments.multirun)
    flags = [f"--{name}" for name in ("multirun", "resolve") if getattr(arguments, name)]
    for name in ("cfg", "config_dir", "config_name"):
        flags += [f"--{name.replace('_', '-')}", getattr(arguments, name)] if getattr(arguments, name) else []
    try:
        with hydra_errors():
            parsed = OverridesParser.create().parse_overrides(overrides)
            sweeps = [override for override in parsed if override.is_sweep_override()]
            swept = [override.key_or_group for override in sweeps]
            # Hydra first composes without the sweeps, and would check `system.depth` against the default system.
            firsts = [
                f"{override.key_or_group}={next(override.sweep_string_iterator())}"
                for override in sweeps
                if override.key_or_group in ("system", "encoder") and override.is_choice_sweep()
            ]

            def task(composed: Any) -> float:
                return _run_job(composed, swept, plugins)

            # Hydra reads sys.argv, and without this variable it prints errors itself and exits with 1.
            argv = ["nparse train", *flags, *_hydra_folders(overrides), *firsts, *overrides]
            with patch.object(sys, "argv", argv), patch.dict(os.environ, HYDRA_FULL_ERROR="1"):
                hydra.main(f"pkg://{CONFIG_MODULE}", "train", version_base="1.3")(task)()
    except BrokenPipeError:
        raise
    except OSError as error:  # Hydra could not make its folder
        raise NparseError(f"{error.filename}: {error.strerror}" if error.filename else str(error)) from None


def _hydra_folders(overrides: Sequence[str]) -> list[str]:
    """Overrides that keep Hydra from making an output folder that the run will not use."""
    if os.environ.get("RANK", "0") != "0":
        return ["hydra.run.dir=."]
    named = [override.partition("=")[2] for override in overrides if override.startswith("run_dir=")]
    return [f"hydra.{kind}.dir={named[-1]}" for kind in ("run", "sweep")] if named and "${" not in named[-1] else []


def _run_job(composed: Any, swept: Sequence[str], plugins: Sequence[str]) -> float:
    """One job, perhaps in a launcher's own process."""
    from hydra.core.hydra_config import HydraConfig
    from hydra.types import RunMode
    from omegaconf import OmegaConf

    from nparse.cli import log_to_stderr
    from nparse.config import check_config
    from nparse.training.composition import hydra_errors, to_dataclass

    log_to_stderr()
    load_plugins(plugins)
    hydra = HydraConfig.get()
    with hydra_errors():
        config = to_dataclass(composed)
    if hydra.mode == RunMode.MULTIRUN:
        if not OmegaConf.is_interpolation(composed, "run_dir"):
            config.run_dir = os.path.join(config.run_dir, str(hydra.job.num))
        varied = {key.lstrip("+") for key in (*swept, *(hydra.sweeper.get("params") or ()))}
        settings = [override.lstrip("+") for override in hydra.overrides.task]
        settings = [setting for setting in settings if setting.partition("=")[0] in varied]
        log.info("Job %s: %s", hydra.job.num, " ".join(settings))
        config.tracker.name = config.tracker.name or _plain_name(settings)
        config.tracker.group = config.tracker.group or _plain_name([s for s in settings if not s.startswith("seed=")])
    try:
        check_config(config)
        from nparse.training.job import train

        return train(config)
    except NparseError as error:
        if hydra.mode == RunMode.MULTIRUN:  # Hydra goes on, and reports only the first failure, at the end
            log.error("Job %s failed: %s", hydra.job.num, error)
        raise


def _plain_name(settings: Sequence[str]) -> str:
    """`oracle-static_seed-1`: a name that needs no quoting. Of a path, only the last part is kept."""
    parts = ["-".join(os.path.basename(side) for side in setting.split("=", 1)) for setting in settings]
    return "_".join(re.sub(r"[^A-Za-z0-9._]+", "-", part).strip("-") for part in parts)[:120] or "sweep"
