"""Train a parser. Settings are Hydra overrides; with none, it trains on the bundled sample."""

import argparse
import os
import re
from collections.abc import Sequence
from functools import partial

from nparse.cli.common import add_plugin_argument, load_plugins, log_to_stderr
from nparse.errors import NparseError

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


def rewrite_arguments(argv: Sequence[str]) -> list[str]:
    """Return the arguments with each `--key=value`, which is how `wandb agent` writes an override, as `key=value`."""
    is_override = re.compile(r"--(?!cfg=|plugin=)[a-zA-Z_][\w./]*=").match
    return [argument.removeprefix("--") if is_override(argument) else argument for argument in argv]


def run(arguments: argparse.Namespace) -> None:
    from nparse.training.config.launch import Launch

    plugins = [os.path.abspath(name) for name in arguments.plugin]
    load_plugins(plugins)
    config_name = arguments.config_name or "train"
    prepare = partial(prepare_process, plugins)
    launch = Launch(arguments.overrides, arguments.multirun, arguments.config_dir, config_name, prepare)
    if arguments.cfg:
        launch.show(arguments.cfg, arguments.resolve)
    elif arguments.resolve:
        raise NparseError("--resolve goes with --cfg")
    else:
        launch.run()


def prepare_process(plugins: Sequence[str]) -> None:
    """Set up a process that a launcher has started for a job."""
    log_to_stderr()
    load_plugins(plugins)
