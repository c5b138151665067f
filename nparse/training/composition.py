"""Where Hydra meets the config dataclasses: their schemas, composing, and Hydra's errors in our words."""

import inspect
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any

from hydra import compose, initialize_config_module
from hydra.core.config_store import ConfigStore
from hydra.errors import HydraException, OverrideParseException
from omegaconf import MISSING, DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from nparse import config
from nparse.errors import NparseError
from nparse.training.overrides import quote_paths
from nparse.transitions.registry import find_system, user_systems

CONFIG_MODULE = "nparse.configs"


@dataclass
class ArcStandardConfig(config.SystemConfig):
    unambiguous: bool = False


@dataclass
class AttardiConfig(ArcStandardConfig):
    depth: int = 3


@dataclass
class BottomUpConfig(ArcStandardConfig):
    reductions: list[str] = field(default_factory=list)


@dataclass
class MultiPassConfig(config.SystemConfig):
    passes: list[list[str]] = field(default_factory=list)
    defer_fronted: bool = False


@dataclass
class Schema(config.TrainConfig):
    """The groups whose options have different keys get their types from the option."""

    encoder: config.EncoderConfig = MISSING
    system: Any = MISSING


def register_schemas() -> None:
    store = ConfigStore.instance()
    store.store("schema", Schema)
    for group, schemas in {
        "encoder": (config.EncoderConfig, config.PretrainedConfig),
        "system": (config.SystemConfig, ArcStandardConfig, AttardiConfig, BottomUpConfig, MultiPassConfig),
    }.items():
        for schema in schemas:
            store.store(schema.__name__, schema, group=f"schemas/{group}", package=group)
    for name in user_systems():
        parameters = inspect.signature(find_system(name)).parameters.values()
        defaults = {p.name: p.default for p in parameters if p.default is not p.empty}
        store.store(name, {"kind": name, **defaults}, group="system")


def to_dataclass(composed: DictConfig) -> config.TrainConfig:
    result: Any = OmegaConf.to_object(composed)
    result.system = OmegaConf.to_container(composed.system, resolve=True)
    # Hydra lets `+key=value` add any key, and the dataclasses would drop it silently.
    groups = {
        "": config.TrainConfig(),
        **{f"{name}.": group for name, group in vars(result).items() if is_dataclass(group)},
    }
    for prefix, group in groups.items():
        for key in composed[prefix[:-1]] if prefix else composed:
            if key not in {known.name for known in fields(group)}:
                raise NparseError(f"bad config: there is no setting {prefix}{key!s}")
    return result


@contextmanager
def hydra_errors() -> Iterator[None]:
    try:
        yield
    except (HydraException, OmegaConfBaseException, YAMLError) as error:
        causes = [str(error), *([str(error.__cause__)] if isinstance(error.__cause__, OmegaConfBaseException) else [])]
        lines = [line.strip() for cause in causes for line in cause.partition("Config search path")[0].splitlines()]
        lines += [f"in {error.override!r}"] if isinstance(error, OverrideParseException) else []
        noise = ("reference_type", "object_type", "To append to", "See https")
        raise NparseError("bad config: " + " ".join(x for x in lines if x and not x.startswith(noise))) from None


def compose_config(overrides: Sequence[str]) -> config.TrainConfig:
    register_schemas()
    with hydra_errors(), initialize_config_module(CONFIG_MODULE, version_base="1.3"):
        result = to_dataclass(compose("train", [*quote_paths(overrides, False), "run_dir=none"]))
    config.check_config(result)
    return result
