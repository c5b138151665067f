"""From the composed settings to a job's config, in one direction: inherit, translate other spellings, validate."""

import glob
import os
from collections.abc import Collection
from dataclasses import is_dataclass
from functools import partial
from pathlib import Path

from nparse import registry
from nparse.config.legacy import with_added_system_keys, with_named_encoder, without_aliases
from nparse.config.mapping import completed, config_of, declared_keys, read_group
from nparse.config.paths import path_keys
from nparse.config.schema import DataConfig, PartConfig, Settings, TrainConfig, TransformConfig
from nparse.config.values import PathRole, convert, flatten
from nparse.errors import NparseError
from nparse.model.checkpoint.format import Checkpoint
from nparse.runs.record import DamagedRun, has_config, read_settings, read_status
from nparse.training.config.exact import check_exact, is_crf, is_pair
from nparse.training.config.graph import check_graph, is_graph
from nparse.training.config.sources import read_source
from nparse.transitions.systems.graph import Graph
from nparse.trees.labels import base_relation

_WANDB_VARIABLES = {"project": "PROJECT", "entity": "ENTITY", "group": "RUN_GROUP", "name": "NAME"}


def resolve(asked: Settings, given: set[str], groups: Collection[str] = registry.GROUPS) -> tuple[Settings, list[str]]:
    """Return all of a job's settings and any warnings, or raise an NparseError for a wrong setting.

    `asked` is the composed config, and `given` has the dotted keys that the user set. Only the parts of `groups` are
    looked up, since that may import torch.
    """
    for name, default in vars(TrainConfig()).items():
        if is_dataclass(default) and not isinstance(asked.get(name), dict):
            raise NparseError(f"{name} must be a group of settings, not {asked.get(name)!r}")
    encoder, warnings = with_named_encoder(asked["encoder"], registry.names("encoder"))
    asked = asked | {"encoder": encoder}
    folder = Path(str(asked["run_dir"])).expanduser()
    resumes = "${" not in str(asked["resume"]) and convert("resume", asked["resume"], bool) and has_config(folder)
    saved = _of_run(folder) if resumes else _of_starting_point(asked, given)
    flat = _overlaid(saved, asked, given | {"run_dir", "resume"})
    if "loss" in groups and not resumes:
        _choose_fitting_parts(flat, given)
        _choose_tokenizer(flat, given)
    has_chosen_oracle = "oracle.kind" in given or flat["recipe.kind"] != "none"
    may_ask_teacher = flat["model.teacher"] and not has_chosen_oracle and not resumes
    if may_ask_teacher and _can_be_oracle(_translated(flat, given, ["system"], resumed_system=None)):
        flat["oracle.kind"] = "teacher"
    settings = _translated(flat, given, groups, saved.get("system") if resumes else None)
    for key, variable in _WANDB_VARIABLES.items():
        if f"tracker.{key}" not in given:
            settings["tracker"][key] = os.environ.get(f"WANDB_{variable}") or settings["tracker"][key]
    return settings, warnings


def validate(settings: Settings) -> TrainConfig:
    """Return the config of resolved settings, or raise an NparseError if they do not go together."""
    config = config_of(settings)
    check_graph(config)
    check_exact(config)
    if config.model.teacher is None and (config.oracle.kind == "teacher" or config.data.raw):
        needy = "oracle=teacher" if config.oracle.kind == "teacher" else "data.raw"
        raise NparseError(f"{needy} needs model.teacher, a checkpoint")
    if config.oracle.kind == "teacher" and not _can_be_oracle(settings):
        raise NparseError(
            "oracle=teacher needs a teacher with the same system, transform and model.children, and a loss over moves. "
            "Both or neither must have head=pair, and neither loss=crf"
        )
    if config.tokenizer.kind == "contextual" and not (transformer_name(config) or config.model.init):
        raise NparseError(
            f"tokenizer=contextual needs a transformer, and encoder={config.encoder.kind} names none; "
            "use encoder=frozen, or give encoder.piece_vectors"
        )
    _check_folds(config.data)
    if config.data.kind == "ud" and not config.data.treebank:
        raise NparseError("data=ud needs data.treebank, such as UD_English-EWT")
    if is_global(config.loss.kind) and config.decoder.width < 2:
        raise NparseError(f"loss={config.loss.kind} needs a decoder.width of at least 2")
    return config


def _check_folds(data: DataConfig) -> None:
    if (data.folds is None) != (data.fold is None):
        raise NparseError("data.folds and data.fold go together, as in data.folds=5 data.fold=0")
    if data.folds is not None and data.fold is not None and data.fold >= data.folds:
        raise NparseError(f"data.fold counts from 0, so with data.folds={data.folds} it is at most {data.folds - 1}")
    if data.folds is not None and data.test is not None:
        raise NparseError("with data.folds, the fold is the test split, so there can be no data.test")


def _choose_fitting_parts(flat: Settings, given: set[str]) -> None:
    """Replace a default part that does not suit the system, the loss or the decoder, unless the user has named it."""
    fitting = {}
    if is_graph(str(flat["system.kind"])):
        fitting = {group: Graph.supported[group][0] for group in ("oracle", "head")}
    elif is_crf(flat["loss.kind"]):
        fitting = {"oracle": "none", "head": "pair", "decoder": "exact"}
    else:
        if registry.is_built_in("loss", flat["loss.kind"], "risk"):
            fitting["oracle"] = "static"
        if flat["decoder.kind"] == "exact":
            fitting["head"] = "pair"
    for group, kind in fitting.items():
        if f"{group}.kind" not in given:
            flat[f"{group}.kind"] = kind


def _choose_tokenizer(flat: Settings, given: set[str]) -> None:
    """A frozen encoder lends its transformer to the tokenizer. Fine-tuning keeps to the checkpoint's kind."""
    is_frozen = registry.is_built_in("encoder", flat["encoder.kind"], "frozen")
    if is_frozen and "tokenizer.kind" not in given and not flat["model.init"]:
        flat["tokenizer.kind"] = "contextual"


def transformer_name(config: TrainConfig) -> str | None:
    """Return the Hugging Face model that the encoder names, as a whole or for its piece vectors."""
    name = config.encoder.options.get("name")
    return name if isinstance(name, str) else config.encoder.piece_vectors


def is_global(loss: str) -> bool:
    """Return whether the loss of that name compares whole derivations."""
    return getattr(registry.find("loss", loss).factory, "whole_derivations", False)


def _translated(flat: Settings, given: set[str], groups: Collection[str], resumed_system: Settings | None) -> Settings:
    """Return nested settings under today's keys, with the defaults of the parts of `groups`."""
    parts = {group: registry.find(group, str(flat[f"{group}.kind"])) for group in groups}
    keys = declared_keys(parts)
    open_groups = [group for group in registry.GROUPS if group not in parts or parts[group].takes_any_key]
    settings = completed(without_aliases(flat, given, [*keys, *flat]), keys, open_groups)
    if settings["system"] != resumed_system:
        _add_deferring_pass(settings)
    return settings


def _of_run(folder: Path) -> Settings:
    """Return the settings of a run to resume. Paths relative to where it was started are made to work from here."""
    saved = read_settings(folder)
    directory = read_status(folder).get("working_directory")
    if not all(isinstance(saved.get(group), dict) for group in ("data", "encoder", "system", "model")):
        raise DamagedRun(folder, "config.yaml is not a run's config")
    for dotted_key in path_keys(PathRole.INPUT, PathRole.CACHE):
        group, key = dotted_key.split(".")
        if key in saved[group]:
            saved[group][key] = _seen_from_here(saved[group][key], directory)
    return saved


def _seen_from_here(value: object, directory: str | None) -> object:
    if isinstance(value, list):
        return [_seen_from_here(path, directory) for path in value]
    if not isinstance(value, str) or directory in (None, os.getcwd()):
        return value
    there = os.path.join(str(directory), os.path.expanduser(value))
    return there if os.path.exists(there) or glob.glob(there, recursive=True) else value


def _of_starting_point(asked: Settings, given: set[str]) -> Settings:
    """Return the settings that fine-tuning inherits from `model.init`, if there is one."""
    init = asked["model"].get("init")
    if init is None or ("${" in str(init) and not os.path.exists(str(init))):
        return {}
    needed = {"system": "arc_hybrid", "head": "pair"}
    keeps_moves = all(f"{group}.kind" not in given or asked[group]["kind"] == kind for group, kind in needed.items())
    saved = read_source(str(init), partial(_of_checkpoint, keeps_moves=keeps_moves))
    if "encoder.kind" in given and asked["encoder"]["kind"] != saved["encoder"]["kind"]:
        kinds = f"it has encoder={saved['encoder']['kind']}, which cannot become {asked['encoder']['kind']}"
        raise NparseError(f"{init}: {kinds} in fine-tuning; leave the encoder out")
    return saved


def _of_checkpoint(checkpoint: Checkpoint, keeps_moves: bool) -> Settings:
    """Return a checkpoint's settings. What only exact decoding has is dropped, unless the job `keeps_moves` for it."""
    advice = {
        "export": "use the checkpoint that it was made from",
        "ensemble": "tune its members, or use it as a teacher",
    }
    if checkpoint.kind in advice:
        raise NparseError(f"{checkpoint.folder}: an {checkpoint.kind} cannot be fine-tuned; {advice[checkpoint.kind]}")
    spec = checkpoint.spec()
    settings = {group: checkpoint.settings[group] for group in ("encoder", "head", "system", "transform")}
    settings["model"] = {"gold_tags": spec.gold_tags, "labeller": spec.labeller, "children": spec.children}
    settings["data"] = {"treebank_embeddings": bool(spec.vocabulary.treebanks)}
    if spec.contextual_tokenizers():
        settings["tokenizer"] = {"kind": "contextual"}
    if spec.beam > 1:
        settings["decoder"] = {"kind": "beam", "width": spec.beam}
    if spec.exact and keeps_moves:
        settings["decoder"] = settings.get("decoder", {}) | {"kind": "exact"}
    if spec.scoring in ("raw", "offset"):
        settings["loss"] = {"kind": "beam"}
    if spec.scoring == "crf" and keeps_moves:
        settings["loss"] = {"kind": "crf"}
    if spec.sees_pairs and not keeps_moves:
        del settings["head"]
    return settings


def _overlaid(saved: Settings, asked: Settings, given: set[str]) -> Settings:
    """By dotted key: what was `given`, else what was `saved`, else the default. No key leaks into another part."""
    defaults = dict(asked)
    inherited = dict(saved)
    for group, values in saved.items():
        if isinstance(values, dict) and "kind" in values and values["kind"] != asked[group]["kind"]:
            if f"{group}.kind" in given:
                del inherited[group]
            else:
                del defaults[group]
    chosen = {key: value for key, value in flatten(asked).items() if key in given}
    return flatten(defaults) | flatten(inherited) | chosen


def _can_be_oracle(settings: Settings) -> bool:
    """Return whether the teacher's moves are the student's, and both models choose among the moves of each state."""
    students_moves = _moves_of(
        settings,
        is_plugin=registry.find("system", settings["system"]["kind"]).is_plugin,
        children=settings["model"]["children"],
        sees_pairs=is_pair(settings["head"]["kind"]),
    )
    teachers_moves = read_source(settings["model"]["teacher"], _moves_of_members)
    loss = settings["loss"]["kind"]
    is_over_moves = not (is_global(loss) or is_crf(loss) or registry.is_built_in("loss", loss, "risk"))
    return is_over_moves and all(moves == students_moves for moves in teachers_moves)


def _moves_of(settings: Settings, *, is_plugin: bool, children: object, sees_pairs: bool) -> object:
    """Return a value that is equal for two models if they make the same moves in the same contexts."""
    system = read_group(PartConfig, "system", with_added_system_keys(settings["system"]))
    transform = read_group(TransformConfig, "transform", settings["transform"])
    return system, transform, is_plugin, children, sees_pairs


def _moves_of_members(checkpoint: Checkpoint) -> list[object]:
    """Return `_moves_of` each member, or None for a CRF, whose scores say nothing of a single state."""
    members = [member.settings for member in checkpoint.members()]
    return [None if settings["scoring"] == "crf" else _moves_of_stored(settings) for settings in members]


def _moves_of_stored(settings: Settings) -> object:
    return _moves_of(
        settings,
        is_plugin="system" in settings["plugins"],
        children=settings.get("children", False),
        sees_pairs=settings["head"]["kind"] == "pair" and "head" not in settings["plugins"],
    )


def _add_deferring_pass(settings: Settings) -> None:
    """Add a last pass for `defer_fronted`: fronted words can only wait if their relations are built before it."""
    system = settings["system"]
    if system["kind"] == "multi_pass" and system["defer_fronted"] is True and isinstance(system["passes"], list):
        early = {base_relation(relation) for relations in system["passes"] for relation in relations}
        if not early & {"*", *map(base_relation, settings["transform"]["relations"])}:
            system["passes"] = [*system["passes"], ["*"]]
