"""Reads the user's YAML configs for Hydra, without turning `release: 2.10` into 2.1."""

import os

import yaml
from hydra._internal.core_plugins.file_config_source import FileConfigSource
from hydra.plugins.config_source import ConfigResult
from omegaconf import DictConfig, OmegaConf

from nparse.training.overrides import loses_spelling, prepare_override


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
