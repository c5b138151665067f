"""Sets Hydra up with our configs and the user's, and puts its errors in our words."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

import yaml
from hydra import version
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.core_plugins.file_config_source import FileConfigSource
from hydra._internal.hydra import Hydra
from hydra._internal.sources_registry import SourcesRegistry
from hydra._internal.utils import create_config_search_path
from hydra.core.config_search_path import SearchPathQuery
from hydra.core.config_store import ConfigStore
from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.core.utils import JobRuntime
from hydra.errors import HydraException, OverrideParseException
from hydra.plugins.config_source import ConfigResult
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from nparse import registry
from nparse.config.mapping import flatten, to_mapping
from nparse.config.schema import Settings, TrainConfig
from nparse.config.values import unknown_setting
from nparse.errors import NparseError
from nparse.training.config.overrides import key_of, loses_spelling, prepare_override

CONFIG_MODULE = "nparse.configs"
_LAUNCHER_EXTRAS = {"joblib": "joblib", "submitit_local": "submitit", "submitit_slurm": "submitit"}
# The first release's presets began with one of these schemas, and users' presets may be copies of them.
_OLD_SCHEMAS = {
    "encoder": {"EncoderConfig": "bilstm", "PretrainedConfig": "transformer"},
    "system": {
        "SystemConfig": "arc_eager",
        "ArcStandardConfig": "arc_standard",
        "AttardiConfig": "attardi",
        "BottomUpConfig": "bottom_up",
        "MultiPassConfig": "multi_pass",
    },
}


@dataclass
class Request:
    """Composed settings, and the dotted keys among them that the user chose."""

    settings: Settings
    given: set[str]

    @classmethod
    def of(cls, composed: DictConfig, overrides: Sequence[str], resolve: bool = True) -> "Request":
        settings = OmegaConf.to_container(OmegaConf.masked_copy(composed, [str(k) for k in composed if k != "hydra"]))
        assert isinstance(settings, dict)
        given = {f"{key}.kind" if isinstance(settings.get(key), dict) else key for key in map(key_of, overrides)}
        defaults = _defaults()
        usual = flatten(defaults)
        for group in registry.GROUPS:
            if isinstance(settings.get(group), dict):
                preset = _preset(group, str(settings[group].get("kind")))
                usual |= {f"{group}.{key}": value for key, value in preset.items() if key != "kind"}
        given |= {key for key, value in flatten(settings).items() if key not in usual or usual[key] != value}  # type: ignore[arg-type]
        if resolve:
            for key in settings:
                value = composed[key]
                settings[key] = OmegaConf.to_container(value, resolve=True) if OmegaConf.is_config(value) else value
        return cls(settings, given)  # type: ignore[arg-type]


class _Loader(ConfigLoaderImpl):
    """Composing is slow, so a job gets the config that was composed to check it."""

    checked: DictConfig | None = None

    def load_configuration(self, *arguments: Any, **options: Any) -> DictConfig:
        checked, self.checked = self.checked, None
        if checked is None:
            return super().load_configuration(*arguments, **options)
        OmegaConf.set_readonly(checked.hydra, None)
        return checked


@contextmanager
def hydra_session(config_dir: str | None = None) -> Iterator[Hydra]:
    """Hydra keeps its state in singletons, which the caller's own Hydra application gets back unchanged."""
    Plugins.instance()  # it fills the store on first use
    store, current, runtime, base = (
        ConfigStore.instance(),
        HydraConfig.instance(),
        JobRuntime.instance(),
        version.VersionBase.instance(),
    )
    saved = (store.repo, current.cfg, runtime.conf, base.version_base)
    store.repo, runtime.conf = _copy_groups(store.repo), OmegaConf.create()
    try:
        version.setbase("1.3")
        _store_options(store)
        search_path = create_config_search_path(f"pkg://{CONFIG_MODULE}")
        if config_dir is not None:
            if not os.path.isdir(config_dir):
                raise NparseError(f"{config_dir}: there is no such config folder")
            SourcesRegistry.instance().register(SpellingKeepingSource)
            path = f"{SpellingKeepingSource.scheme()}://{os.path.abspath(config_dir)}"
            search_path.prepend("command-line", path, SearchPathQuery(provider="schema"))
        with hydra_errors():
            yield Hydra("train", _Loader(search_path))
    finally:
        store.repo, current.cfg, runtime.conf, base.version_base = saved


def compose(hydra: Hydra, config_name: str, overrides: Sequence[str], mode: RunMode) -> DictConfig:
    """Without the sweeps, if there are any. Interpolations of Hydra's own settings can be resolved."""
    composed = hydra.compose_config(config_name, list(overrides), mode, validate_sweep_overrides=mode == RunMode.RUN)
    with suppress(OmegaConfBaseException):  # it may name a setting that only a sweep's job has
        composed.hydra.runtime.output_dir = os.path.abspath(composed.hydra.run.dir).replace("${", "\\${")
    HydraConfig.instance().set_config(composed)
    return composed


@contextmanager
def hydra_errors() -> Iterator[None]:
    try:
        yield
    except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
        unknown = re.match(r"Could not override '(\w+)'", str(error))
        if unknown and unknown[1] not in _defaults():
            raise unknown_setting(unknown[1], [*flatten(_defaults()), *_defaults(), "experiment"]) from None
        missing = re.search(r"Could not (?:find|load) 'hydra/launcher/(\w+)'", str(error))
        if missing and (extra := _LAUNCHER_EXTRAS.get(missing[1])):
            raise NparseError(f"this launcher is missing: install nparse with its `{extra}` extra") from None
        causes = [str(error), *([str(error.__cause__)] if isinstance(error.__cause__, OmegaConfBaseException) else [])]
        lines = [line.strip() for cause in causes for line in cause.partition("Config search path")[0].splitlines()]
        lines += [f"in {error.override.lstrip('+')!r}"] if isinstance(error, OverrideParseException) else []
        noise = ("reference_type", "object_type", "To append to", "See https")
        raise NparseError("bad config: " + " ".join(x for x in lines if x and not x.startswith(noise))) from None


def _defaults() -> Settings:
    defaults = to_mapping(TrainConfig())
    for group, keys in registry.COMMON_KEYS.items():
        defaults[group] |= {name: key.default for name, key in keys.items()}
    return defaults


def _preset(group: str, name: str) -> Settings:
    """What choosing a part sets: our YAML file of that name, or the defaults of a plug-in's constructor."""
    path = files(CONFIG_MODULE) / group / f"{name}.yaml"
    if name.isidentifier() and path.is_file():
        return yaml.safe_load(path.read_text())
    try:
        return {"kind": name} | {key: each.default for key, each in registry.find(group, name).keys.items()}
    except NparseError:  # reported only if this part is used
        return {"kind": name}


def _store_options(store: ConfigStore) -> None:
    store.store("schema", _defaults())
    for group, schemas in _OLD_SCHEMAS.items():
        for schema, name in schemas.items():
            store.store(schema, _preset(group, name), group=f"schemas/{group}", package=group)
    for group in registry.GROUPS:
        for name in registry.plugin_names(group):
            store.store(name, _preset(group, name), group=group)


def _copy_groups(groups: Settings) -> Settings:
    return {name: _copy_groups(value) if isinstance(value, dict) else value for name, value in groups.items()}


class SpellingKeepingSource(FileConfigSource):
    @staticmethod
    def scheme() -> str:
        return "folder"

    def load_config(self, config_path: str) -> ConfigResult:
        result = super().load_config(config_path)
        with open(os.path.join(self.path, self._normalize_file_name(config_path)), encoding="utf-8") as file:
            written = yaml.compose(file, yaml.SafeLoader)
        if isinstance(result.config, DictConfig) and written is not None:
            values = _with_spelling(OmegaConf.to_container(result.config), written)
            assert isinstance(values, dict)
            sweeper = (values.get("hydra") or {}).get("sweeper") or {}
            if isinstance(sweeper.get("params"), dict):
                overrides = (prepare_override(f"{key}={value}", True) for key, value in sweeper["params"].items())
                sweeper["params"] = dict(override.split("=", 1) for override in overrides)
            result.config = OmegaConf.create(values)
        return result


def _with_spelling(value: object, node: yaml.Node) -> object:
    if isinstance(node, yaml.MappingNode) and isinstance(value, dict):
        nodes = {key.value: child for key, child in node.value}
        return {key: _with_spelling(child, nodes[key]) if key in nodes else child for key, child in value.items()}
    if isinstance(node, yaml.SequenceNode) and isinstance(value, list):
        return list(map(_with_spelling, value, node.value))
    return node.value if isinstance(node, yaml.ScalarNode) and loses_spelling(node.value) else value
