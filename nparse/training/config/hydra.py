"""Composes configs with Hydra, ours and the user's. All use of Hydra's private API is here."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib.resources import files
from typing import Any

import yaml
from hydra import version
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.core_plugins.file_config_source import FileConfigSource
from hydra._internal.core_plugins.structured_config_source import StructuredConfigSource
from hydra._internal.hydra import Hydra
from hydra._internal.sources_registry import SourcesRegistry
from hydra._internal.utils import create_config_search_path
from hydra.core.config_search_path import SearchPathQuery
from hydra.core.config_store import ConfigStore
from hydra.core.hydra_config import HydraConfig
from hydra.core.object_type import ObjectType
from hydra.core.plugins import Plugins
from hydra.core.utils import JobReturn, JobRuntime
from hydra.errors import HydraException, OverrideParseException
from hydra.plugins.config_source import ConfigResult
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from nparse import registry
from nparse.config.legacy import ALIASES, OLD_SCHEMAS
from nparse.config.mapping import declared_keys
from nparse.config.schema import Settings
from nparse.config.values import flatten, nest, unknown_setting
from nparse.errors import NparseError
from nparse.training.config.overrides import key_of, with_spelling

_CONFIG_MODULE = "nparse.configs"
_PLUGINS = "plugins"
_LAUNCHER_EXTRAS = {"joblib": "joblib", "submitit_local": "submitit", "submitit_slurm": "submitit"}
_NOISE = ("reference_type", "object_type", "To append to", "See https")  # how the lines begin that help nobody


class Composer(Hydra):
    """Composes a config and runs its jobs. `hydra_session` makes one."""

    config_loader: "_Loader"

    def compose(self, config_name: str, overrides: Sequence[str], mode: RunMode = RunMode.RUN) -> DictConfig:
        """Return the config, without any sweeps. Interpolations of Hydra's own settings can be resolved."""
        composed = self.compose_config(config_name, list(overrides), mode, validate_sweep_overrides=mode == RunMode.RUN)
        with suppress(OmegaConfBaseException):  # it may name a setting that only a sweep's job has
            composed.hydra.runtime.output_dir = os.path.abspath(composed.hydra.run.dir).replace("${", "\\${")
        HydraConfig.instance().set_config(composed)
        return composed

    def run_composed(self, composed: DictConfig, job: Callable[[DictConfig], float], sets_up_logging: bool) -> None:
        """Run a single job on a config that `compose` has returned."""
        self.config_loader.composed = composed
        self.run(None, job, list(composed.hydra.overrides.task), with_log_configuration=sets_up_logging)


class _Loader(ConfigLoaderImpl):
    """Hands a job the config that was composed to check it, since composing is slow."""

    composed: DictConfig | None = None

    def load_configuration(self, *arguments: Any, **options: Any) -> DictConfig:
        composed = self.composed
        self.composed = None
        if composed is None:
            return super().load_configuration(*arguments, **options)
        OmegaConf.set_readonly(composed.hydra, None)
        return composed


class _UsersFolder(FileConfigSource):
    """Reads YAML without turning `release: 2.10` into 2.1."""

    @staticmethod
    def scheme() -> str:
        return "folder"

    def load_config(self, config_path: str) -> ConfigResult:
        result = super().load_config(config_path)
        with open(os.path.join(self.path, self._normalize_file_name(config_path)), encoding="utf-8") as file:
            written = yaml.compose(file, yaml.SafeLoader)
        if isinstance(result.config, DictConfig) and written is not None:
            result.config = OmegaConf.create(with_spelling(OmegaConf.to_container(result.config), written))
        return result


class _PluginOptions(StructuredConfigSource):
    """Offers the plug-ins that have the name of one of our parts. It is searched first, so that they win."""

    @staticmethod
    def scheme() -> str:
        return _PLUGINS

    def load_config(self, config_path: str) -> ConfigResult:
        return super().load_config(f"{_PLUGINS}/{config_path}")

    def is_group(self, config_path: str) -> bool:
        return False  # each of its groups is among our files too

    def is_config(self, config_path: str) -> bool:
        return super().is_config(f"{_PLUGINS}/{config_path}")

    def list(self, config_path: str, results_filter: ObjectType | None) -> list[str]:
        return []


@contextmanager
def hydra_session(config_dir: str | None = None) -> Iterator[Composer]:
    """Yield a composer that knows our configs, the plug-ins, and the user's configs in `config_dir`.

    Hydra keeps its state in singletons, which the caller's own Hydra application gets back unchanged.
    """
    Plugins.instance()  # it fills the store on first use
    store = ConfigStore.instance()
    current = HydraConfig.instance()
    runtime = JobRuntime.instance()
    base = version.VersionBase.instance()
    saved = (store.repo, current.cfg, runtime.conf, base.version_base)
    store.repo = _copy_groups(store.repo)
    runtime.conf = OmegaConf.create()
    try:
        version.setbase("1.3")
        _store_options(store)
        search_path = create_config_search_path(f"pkg://{_CONFIG_MODULE}")
        SourcesRegistry.instance().register(_PluginOptions)
        search_path.prepend("plugins", f"{_PLUGINS}://", SearchPathQuery(provider="main"))
        if config_dir is not None:
            if not os.path.isdir(config_dir):
                raise NparseError(f"{config_dir}: there is no such config folder")
            SourcesRegistry.instance().register(_UsersFolder)
            path = f"{_UsersFolder.scheme()}://{os.path.abspath(config_dir)}"
            search_path.prepend("command-line", path, SearchPathQuery(provider="schema"))
        with hydra_errors(), _without_failure_notice():
            yield Composer("train", _Loader(search_path))
    finally:
        store.repo, current.cfg, runtime.conf, base.version_base = saved


@contextmanager
def _without_failure_notice() -> Iterator[None]:
    """Keep Hydra from printing a job's overrides before an NparseError, whose message says all."""
    hydras_property = vars(JobReturn)["return_value"]

    def return_value(job: JobReturn) -> Any:
        if isinstance(job._return_value, NparseError):
            raise job._return_value
        return hydras_property.fget(job)

    JobReturn.return_value = hydras_property.getter(return_value)  # type: ignore[method-assign]
    try:
        yield
    finally:
        JobReturn.return_value = hydras_property  # type: ignore[method-assign]


def requested(composed: DictConfig, resolves: bool = True) -> tuple[Settings, set[str]]:
    """Return the composed settings, and the dotted keys among them that the user chose.

    Without `resolves`, interpolations stay as they were written.
    """
    job = OmegaConf.masked_copy(composed, [str(key) for key in composed if key != "hydra"])
    settings: Any = OmegaConf.to_container(job)
    overrides = composed.hydra.overrides.task if "hydra" in composed else HydraConfig.get().overrides.task
    given = {f"{key}.kind" if isinstance(settings.get(key), dict) else key for key in map(key_of, overrides)}
    given |= _unusual_keys(settings)
    if resolves:
        settings = {key: _resolved(composed[key]) for key in settings}
    return settings, given


def _unusual_keys(settings: Settings) -> set[str]:
    """Return the dotted keys whose values are neither defaults nor those that their part's preset brings."""
    usual = _defaults()
    for group in registry.GROUPS:
        if isinstance(settings.get(group), dict):
            preset = _preset(group, str(settings[group].get("kind")))
            usual |= {f"{group}.{key}": value for key, value in preset.items() if key != "kind"}
    return {key for key, value in flatten(settings).items() if key not in usual or usual[key] != value}


def _resolved(value: Any) -> Any:
    return OmegaConf.to_container(value, resolve=True) if OmegaConf.is_config(value) else value


@contextmanager
def hydra_errors() -> Iterator[None]:
    """Within the block, turn the errors of Hydra, OmegaConf and YAML into NparseErrors."""
    try:
        yield
    except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
        raise _our_error(error) from None


def _our_error(error: Exception) -> NparseError:
    groups = nest(_defaults())
    unknown = re.match(r"Could not override '(\w+)'", str(error))
    if unknown and unknown[1] not in groups:
        return unknown_setting(unknown[1], [*_defaults(), *groups, "experiment"])
    missing = re.search(r"Could not (?:find|load) 'hydra/launcher/(\w+)'", str(error))
    if missing and (extra := _LAUNCHER_EXTRAS.get(missing[1])):
        return NparseError(f"this launcher is missing: install nparse with its `{extra}` extra")
    causes = [str(error)]
    if isinstance(error.__cause__, OmegaConfBaseException):
        causes.append(str(error.__cause__))
    lines = [line.strip() for cause in causes for line in cause.partition("Config search path")[0].splitlines()]
    if isinstance(error, OverrideParseException):
        lines.append(f"in {error.override.lstrip('+')!r}")
    return NparseError("bad config: " + " ".join(line for line in lines if line and not line.startswith(_NOISE)))


def _defaults() -> Settings:
    """Return the defaults that hold whatever the parts are, by dotted key."""
    keys = declared_keys({}) | flatten(registry.COMMON_KEYS)
    return {name: key.default for name, key in keys.items()} | dict.fromkeys(ALIASES)


def _preset(group: str, name: str) -> Settings:
    """Return what choosing a part sets: our YAML file of that name, or the defaults of a plug-in's constructor."""
    path = files(_CONFIG_MODULE) / group / f"{name}.yaml"
    if name.isidentifier() and path.is_file() and name not in registry.plugin_names(group):
        return yaml.safe_load(path.read_text())
    try:
        return {"kind": name} | {setting: key.default for setting, key in registry.find(group, name).keys.items()}
    except NparseError:  # reported only if this part is used
        return {"kind": name}


def _store_options(store: ConfigStore) -> None:
    store.store("schema", nest(_defaults()))
    for group, schemas in OLD_SCHEMAS.items():
        for schema, name in schemas.items():
            store.store(schema, _preset(group, name), group=f"schemas/{group}", package=group)
    for group in registry.GROUPS:
        for name in registry.plugin_names(group):
            # Among the other options, Hydra would take a name that we have too for the schema of our file.
            place = f"{_PLUGINS}/{group}" if name in registry.BUILT_IN[group] else group
            store.store(name, _preset(group, name), group=place)


def _copy_groups(groups: Settings) -> Settings:
    return {name: _copy_groups(value) if isinstance(value, dict) else value for name, value in groups.items()}
