"""From what the user asked for to the config that a job runs with, and to the warnings that it earns."""

import copy
import glob
import os
from collections.abc import Collection, Iterator
from pathlib import Path

from hydra.types import RunMode

from nparse import registry
from nparse.config.mapping import complete, flatten, from_mapping, read_group, set_value
from nparse.config.schema import TWINS, PartConfig, Settings, TrainConfig, TransformConfig
from nparse.config.upgrades import ENCODERS_BY_KEYS, encoder_kind
from nparse.config.values import convert
from nparse.errors import NparseError
from nparse.model.checkpoint.format import Checkpoint
from nparse.model.loading import open_checkpoint
from nparse.runs.record import read_record
from nparse.training.config.hydra import Request, compose, hydra_session
from nparse.training.config.overrides import prepare_overrides
from nparse.transitions.registry import build_system
from nparse.trees.labels import base_relation

_WANDB_VARIABLES = {
    "project": "WANDB_PROJECT",
    "entity": "WANDB_ENTITY",
    "group": "WANDB_RUN_GROUP",
    "name": "WANDB_NAME",
}
_PATHS = (
    "data.train",
    "data.dev",
    "data.test",
    "data.cache",
    "model.teacher",
    "encoder.cache",
    "encoder.piece_vectors",
)


def assemble(request: Request, parts: Collection[str] = registry.GROUPS) -> tuple[Settings, list[str]]:
    """All the settings, with what a checkpoint or a resumed run hands down; and any warnings."""
    warnings = list(_name_the_encoder(request.settings["encoder"])) if "encoder" in parts else []
    settings, saved = inherit(request.settings, request.given)
    settings = complete(settings, parts)
    _join_twins(settings, request.given)
    if settings["system"] != saved.get("system"):
        _add_deferring_pass(settings)
    return settings, warnings


def settle(request: Request) -> tuple[TrainConfig, list[str]]:
    settings, warnings = assemble(request)
    for key, variable in _WANDB_VARIABLES.items():
        if os.environ.get(variable) and f"tracker.{key}" not in request.given:
            settings["tracker"][key] = os.environ[variable]
    config = from_mapping(settings)
    _check_teacher(config, request.given)
    if config.data.kind == "ud" and not config.data.treebank:
        raise NparseError("data=ud needs data.treebank, such as UD_English-EWT")
    if is_global(config) and config.decoder.width < 2:
        raise NparseError(f"loss={config.loss.kind} needs a decoder.width of at least 2")
    idle = [(key, cause) for keys, cause in _idle_settings(config) for key in keys if key in request.given]
    return config, warnings + [f"{key} has no effect {cause}." for key, cause in idle]


def system_config(overrides: list[str], used: Collection[str] = ()) -> tuple[TrainConfig, list[str]]:
    """For commands that need only a system, a transform and the keys in `used`. It does not import torch."""
    with hydra_session() as hydra:
        prepared = prepare_overrides(overrides, False)
        request = Request.of(compose(hydra, "train", prepared, RunMode.RUN), prepared)
    config = from_mapping(assemble(request, ["system"])[0])
    ignored = sorted(key for key in request.given - {"run_dir", *used} if not key.startswith(("system.", "transform.")))
    idle = [(key, cause) for keys, cause in _idle_transform(config) for key in keys if key in request.given]
    idle += [(key.removesuffix(".kind"), "on this command") for key in ignored]
    return config, [f"{key} has no effect {cause}." for key, cause in idle]


def is_global(config: TrainConfig) -> bool:
    return registry.find("loss", config.loss.kind).factory.whole_derivations  # type: ignore[attr-defined]


def _check_teacher(config: TrainConfig, given: set[str]) -> None:
    """A teacher with the student's system becomes its oracle, unless another oracle or a global loss was asked for."""
    teacher, is_named = config.model.teacher, config.oracle.kind == "teacher"
    if teacher is None:
        if is_named or config.data.raw:
            raise NparseError(f"{'oracle=teacher' if is_named else 'data.raw'} needs model.teacher, a checkpoint")
        return
    if config.resume and not is_named and read_record(Path(config.run_dir).expanduser()):
        return
    plugins = ["system"] if registry.find("system", config.system.kind).is_plugin else []
    moves = (config.system, config.transform, plugins)
    fits = not is_global(config) and all(each == moves for each in open_checkpoint(teacher, _moves_of))
    if is_named and not fits:
        raise NparseError("oracle=teacher needs a teacher with the same system and transform, and a loss over moves")
    if fits and "oracle.kind" not in given:
        config.oracle = PartConfig(
            "teacher", {"weight": registry.find("oracle", "teacher").keys["weight"].default} | config.oracle.options
        )


def _moves_of(checkpoint: Checkpoint) -> list[tuple[PartConfig, TransformConfig, list[str]]]:
    members = checkpoint.members()[0] if "ensemble" in checkpoint.settings else [checkpoint]
    return [
        (
            read_group(PartConfig, "system", each["system"]),
            read_group(TransformConfig, "transform", each["transform"]),
            [group for group in each["plugins"] if group == "system"],
        )
        for each in (member.settings for member in members)
    ]


def _name_the_encoder(encoder: Settings) -> Iterator[str]:
    """Released commands chose attention by `attention_heads`, and could give `kind` any label."""
    kind = str(encoder.get("kind"))
    if kind not in (*registry.BUILT_IN["encoder"], *registry.plugin_names("encoder")):
        encoder["kind"] = encoder_kind(encoder)
        yield f"There is no encoder {kind!r}, so encoder.kind={kind} has no effect: this is encoder={encoder['kind']}."
    elif kind in ENCODERS_BY_KEYS and kind != "transformer":
        encoder["kind"] = encoder_kind(encoder)
        if kind != encoder["kind"]:
            yield f"With encoder.attention_heads={encoder.get('attention_heads')}, this is encoder={encoder['kind']}."


def _join_twins(settings: Settings, given: set[str]) -> None:
    """A key and its twin end up with one value."""
    flat = flatten(settings)
    for new, old in TWINS.items():
        if new not in given or flat[new] is None:
            set_value(settings, new, flat.get(old))
        elif old in given and flat.get(old) != flat[new]:
            raise NparseError(f"{new}={flat[new]} and {old}={flat.get(old)} are one setting; give only one of them")
        elif old in flat:
            set_value(settings, old, flat[new])
        else:
            raise NparseError(f"{new} needs an encoder with pretrained weights, such as encoder=transformer")
    kind = flat["optimizer.kind"]
    if kind != "auto" and "encoder.muon" in given and flat["encoder.muon"] != (kind == "muon"):
        raise NparseError(f"optimizer={kind} contradicts encoder.muon={str(flat['encoder.muon']).lower()}")
    if kind != "auto":
        settings["encoder"]["muon"] = kind == "muon"


def _add_deferring_pass(settings: Settings) -> None:
    """Fronted words can only wait if their relations would otherwise be built before the last pass."""
    system = settings["system"]
    if system["kind"] == "multi_pass" and system["defer_fronted"] is True and isinstance(system["passes"], list):
        early = {base_relation(relation) for relations in system["passes"] for relation in relations}
        if not early & {"*", *map(base_relation, settings["transform"]["relations"])}:
            system["passes"] = [*system["passes"], ["*"]]


def _keys(group: str, *names: str) -> list[str]:
    return [f"{group}.{name}" for name in names]


def _idle_transform(config: TrainConfig) -> Iterator[tuple[list[str], str]]:
    kind = config.transform.kind
    if kind != "postponed" and not config.system.options.get("defer_fronted"):
        yield _keys("transform", "relations", "chain"), "without transform=postponed or system.defer_fronted=true"
    system = build_system({"kind": config.system.kind, **config.system.options})
    if kind == "none" or (kind != "pseudo_projective" and not system.projective):
        yield ["transform.encoding"], "where nothing is lifted"


def _may_cache(config: TrainConfig) -> bool:
    """A teacher that is asked at every step caches its frozen transformer's vectors too."""
    if config.encoder.kind == "frozen":
        return True
    teacher = config.model.teacher if config.oracle.kind == "teacher" else None
    return teacher is not None and open_checkpoint(teacher, _has_frozen_transformer)


def _has_frozen_transformer(checkpoint: Checkpoint) -> bool:
    members = checkpoint.members()[0] if "ensemble" in checkpoint.settings else [checkpoint]
    return any("frozen" in member.settings and "export" not in member.settings for member in members)


def _idle_settings(config: TrainConfig) -> Iterator[tuple[list[str], str]]:
    """Keys that this config does not read, and why."""
    yield from _idle_transform(config)
    for group, keys in registry.COMMON_KEYS.items():
        part = registry.find(group, getattr(config, group).kind)
        idle = [key for key in keys if not part.takes(key) and not (key == "cache" and _may_cache(config))]
        yield _keys(group, *idle), f"with {group}={part.name}"
    if is_global(config):
        yield _keys("oracle", "explore", "warmup", "policy"), f"with loss={config.loss.kind}, which does not explore"
    elif config.decoder.kind != "beam":
        yield ["decoder.width"], "without decoder=beam or loss=beam"
    if config.data.treebank is None:
        yield _keys("data", "release", "cache", "url"), "without data.treebank"
    if not config.data.raw:
        yield _keys("data", "raw_format", "raw_ratio"), "without data.raw"
    if config.encoder.vectors is None:
        yield ["encoder.vectors_limit"], "without encoder.vectors"
    if config.encoder.options.get("frozen"):
        for group in ("encoder", "optimizer"):
            yield _keys(group, "pretrained_learning_rate", "pretrained_warmup"), "with encoder.frozen=true"
    if not registry.find("encoder", config.encoder.kind).is_plugin and not (
        config.encoder.options["layers"] or config.encoder.options["attention_heads"]
    ):
        yield ["encoder.size"], "with encoder.layers=0"
    if not config.model.lemmas:
        yield ["loss.lemma_weight"], "with model.lemmas=false"
    if config.trainer.epochs is not None:
        yield ["encoder.epochs"], "beside trainer.epochs"
    if config.tracker.kind in ("none", "tensorboard"):
        yield _keys("tracker", "mode", "project", "entity", "group", "name"), f"with tracker={config.tracker.kind}"


def inherit(settings: Settings, given: set[str]) -> tuple[Settings, Settings]:
    """`settings` with the inherited values of all keys but the `given` ones; and the resumed run's own settings."""
    record = read_record(Path(str(settings["run_dir"])).expanduser()) if _resumes(settings) else None
    if record is not None and record.settings:
        saved = copy.deepcopy(record.settings)
        for group, key in (path.split(".") for path in _PATHS):
            saved[group][key] = _seen_from_here(saved[group].get(key), record.status.get("working_directory"))
        return _overlay(saved, settings, given | {"run_dir", "resume"}), record.settings
    init = settings["model"].get("init") if isinstance(settings["model"], dict) else None
    if init is None or "${" in str(init) and not os.path.exists(str(init)):
        return settings, {}
    saved = open_checkpoint(str(init), _settings_of)
    if "encoder.kind" in given and settings["encoder"]["kind"] != saved["encoder"]["kind"]:
        kinds = f"it has encoder={saved['encoder']['kind']}, which cannot become {settings['encoder']['kind']}"
        raise NparseError(f"{init}: {kinds} in fine-tuning; leave the encoder out")
    return _overlay(saved, settings, given), {}


def _resumes(settings: Settings) -> bool:
    return "${" not in str(settings["resume"]) and convert("resume", settings["resume"], bool)


def _settings_of(checkpoint: Checkpoint) -> Settings:
    if "export" in checkpoint.settings:
        raise NparseError(
            f"{checkpoint.folder}: an export cannot be fine-tuned; use the checkpoint that it was made from"
        )
    if "ensemble" in checkpoint.settings:
        raise NparseError(
            f"{checkpoint.folder}: an ensemble cannot be fine-tuned; tune its members, or use it as a teacher"
        )
    spec = checkpoint.spec()
    settings = {group: checkpoint.settings[group] for group in ("encoder", "head", "system", "transform")}
    settings["model"] = {"gold_tags": spec.gold_tags, "labeller": spec.labeller}
    settings["data"] = {"treebank_embeddings": bool(spec.vocabulary.treebanks)}
    if spec.beam > 1:
        settings["decoder"] = {"kind": "beam", "width": spec.beam}
    if spec.scoring != "local":
        settings["loss"] = {"kind": "beam"}
    return settings


def _overlay(saved: Settings, settings: Settings, given: set[str]) -> Settings:
    merged = copy.deepcopy(settings)
    for group, values in saved.items():
        asked = settings.get(group)
        if not isinstance(values, dict):
            merged[group] = asked if group in given else values
        elif isinstance(asked, dict) and (
            f"{group}.kind" not in given or asked["kind"] == values.get("kind", asked["kind"])
        ):
            chosen = {key: value for key, value in asked.items() if f"{group}.{key}" in given}
            # The keys of the default part must not leak into another one.
            same_part = asked.get("kind") == values.get("kind", asked.get("kind"))
            merged[group] = (asked if same_part else {}) | values | chosen
    return merged


def _seen_from_here(value: object, directory: str | None) -> object:
    """A path that was relative to the folder in which the run was started."""
    if isinstance(value, list):
        return [_seen_from_here(path, directory) for path in value]
    if not isinstance(value, str) or directory in (None, os.getcwd()):
        return value
    there = os.path.join(str(directory), os.path.expanduser(value))
    return there if os.path.exists(there) or glob.glob(there, recursive=True) else value
