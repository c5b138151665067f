"""Grows a trained model to fit new data, keeping what it has learnt."""

import logging
from collections.abc import Container, Hashable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import torch
from torch import Tensor

from nparse.config.mapping import to_mapping
from nparse.config.paths import inputs_of
from nparse.config.schema import TrainConfig
from nparse.data.vocabulary import Vocabulary
from nparse.errors import NparseError
from nparse.model.spec import ModelSpec
from nparse.model.torch.heads.words import WORD_HEADS
from nparse.model.torch.model import TorchModel

log = logging.getLogger(__name__)

_PATHS = inputs_of("encoder")
# Keys that change what the weights mean. For all others, the weights' shapes tell.
_ARCHITECTURE = (*_PATHS, "vectors_limit", "attention_heads", "pooling", "normalize_layers", "depth", "spacing")
_OF_FROZEN_TRANSFORMER = ("mixed_layers", "window")
_NOT_ARCHITECTURE = ("dropout", "masking", "rate", "epochs", "smoothing")  # the ends of keys
# The beginnings of tensors' names.
_PER_SYSTEM = ("stages.", "offsets.", "earlier_")
_MAY_BE_NEW = ("treebanks.", "labeller.surroundings.", *(f"{head.attribute}." for head in WORD_HEADS))
_MOST_NAMED = 12


def fine_tuned_model(old: TorchModel, wanted: ModelSpec, config: TrainConfig) -> TorchModel:
    """Return a model as `wanted`, over both vocabularies, with the weights of `old` wherever that has any.

    Raises:
        NparseError: The settings change the architecture.
    """
    source = str(config.model.init)
    if old.vocabulary.has_lemmas and not config.model.lemmas:
        raise NparseError(f"{source}: it predicts lemmas, which fine-tuning cannot take away")
    _check_architecture(old.spec, wanted, source)
    keeps_raw = old.spec.scoring == "raw" and wanted.scoring == "offset"
    new = TorchModel(
        replace(
            wanted,
            vocabulary=old.vocabulary.extended(wanted.vocabulary),
            files=old.spec.files,
            frozen=old.spec.frozen,
            scoring="raw" if keeps_raw else wanted.scoring,
        )
    )
    _copy_weights(old, new, source)
    log.info("Fine-tuning %s. %s", source, _additions(old.vocabulary, new.vocabulary))
    return new


def _changes(old: ModelSpec, new: ModelSpec, group: str) -> dict[str, str]:
    """Return, by key, a description of each setting of a config group that has another value in the new model."""
    before = to_mapping(getattr(old, group))
    after = to_mapping(getattr(new, group))
    for settings in (before, after):  # a checkpoint keeps only the last part of a path
        settings |= {key: Path(settings[key]).name for key in _PATHS if isinstance(settings.get(key), str)}
    return {
        key: f"{group}.{key} from {before.get(key)} to {value}"
        for key, value in after.items()
        if before.get(key, value) != value
    }


def _check_architecture(old: ModelSpec, new: ModelSpec, source: str) -> None:
    fixed = _ARCHITECTURE + (_OF_FROZEN_TRANSFORMER if old.frozen else ())
    changes = [change for key, change in _changes(old, new, "encoder").items() if key in fixed]
    if old.gold_tags != new.gold_tags:
        changes.append(f"model.gold_tags from {old.gold_tags} to {new.gold_tags}")
    if (old.labeller, new.labeller) == ("tree", "arc"):
        changes.append("model.labeller from tree to arc")
    if old.vocabulary.treebanks and not new.vocabulary.treebanks:
        changes.append("data.treebank_embeddings from True to False")
    if changes:
        raise _refusal(source, changes)


def _refusal(source: str, changes: Sequence[str]) -> NparseError:
    return NparseError(f"{source}: fine-tuning cannot change the architecture: {', '.join(changes)}")


@torch.no_grad()
def _copy_weights(old: TorchModel, new: TorchModel, source: str) -> None:
    before = old.network.state_dict()
    after = new.network.state_dict()
    old_rows = _row_names(old)
    new_rows = _row_names(new)
    kept = _kept_head_weights(old, new, source)
    if misfit := _first_misfit(before, after, growing=new_rows):
        changes = _changes(old.spec, new.spec, "encoder")
        causes = [change for key, change in changes.items() if not key.endswith(_NOT_ARCHITECTURE)]
        raise _refusal(source, causes or [f"the tensor {misfit} does not fit"])
    for name in after.keys() & before.keys():
        if name.startswith(_PER_SYSTEM) and name not in kept:
            continue
        if name in new_rows:
            _copy_rows(name, before[name], old_rows[name], after[name], new_rows[name])
        else:
            after[name].copy_(before[name])


def _first_misfit(before: Mapping[str, Tensor], after: Mapping[str, Tensor], growing: Container[str]) -> str | None:
    """Return the name of a tensor that only one side has, or whose shape differs. The `growing` may gain rows."""
    for name in sorted(before.keys() | after.keys()):
        if name.startswith(_PER_SYSTEM) or (name not in before and name.startswith(_MAY_BE_NEW)):
            continue
        if name not in before or name not in after:
            return name
        first_fixed_axis = 1 if name in growing else 0
        if before[name].shape[first_fixed_axis:] != after[name].shape[first_fixed_axis:]:
            return name
    return None


def _kept_head_weights(old: TorchModel, new: TorchModel, source: str) -> set[str]:
    """Return the names of the transition heads' tensors that still mean what they did."""

    def moves(model: TorchModel) -> object:
        stages = [(stage.kinds, stage.word_slots, stage.flag_slots) for stage in model.system.stages()]
        return model.spec.system.kind, stages

    before = old.network.state_dict()
    after = new.network.state_dict()
    if moves(old) != moves(new) or not isinstance(new.network.head(0), type(old.network.head(0))):
        log.info("The system or the head is new, so the moves are learnt afresh over the old encoder.")
        return set()
    if old.spec.scoring == "offset" and new.spec.scoring == "local":
        log.info("The offsets from global training are dropped, since this loss does not train them.")
    names = {name for name in before if name.startswith(_PER_SYSTEM)}
    fitting = {
        name for name in names & after.keys() if name.startswith("earlier_") or before[name].shape == after[name].shape
    }
    if any(name.startswith("stages.") for name in names - fitting):
        if old.spec.head.kind == new.spec.head.kind:
            changes = [*_changes(old.spec, new.spec, "head").values()]
            raise _refusal(source, changes or [*_changes(old.spec, new.spec, "encoder").values()])
        log.info("The head is new, so the moves are learnt afresh over the old encoder.")
        return set()
    return fitting


def _row_names(model: TorchModel) -> Mapping[str, Sequence[Hashable]]:
    """Return what each row stands for, in the tensors that have a row for each entry of the vocabulary."""
    vocabulary = model.vocabulary
    outputs = [
        *(("label", label) for label in vocabulary.labels),
        *(("mark", mark) for mark in vocabulary.marks),
        ("arc", ""),
    ]
    return {
        "embedder.features.weight": [None, *vocabulary.features],
        "embedder.characters.embedding.weight": ["the edge", None, *vocabulary.characters],
        "tag_inputs.weight": vocabulary.tag_parts,
        "treebanks.weight": vocabulary.treebanks,
        "earlier_labels.weight": vocabulary.labels,
        "labeller.output.weight": outputs,
        "labeller.output.bias": outputs,
        **{
            f"{head.attribute}.{tensor}": names
            for head in model.network.word_heads.values()
            for tensor, names in head.row_names().items()
        },
    }


def _copy_rows(
    name: str, old: Tensor, old_names: Sequence[Hashable], new: Tensor, new_names: Sequence[Hashable]
) -> None:
    """Copy the rows that the old tensor has too. The new rows start so that the model parses as it did."""
    rows = {row_name: row for row, row_name in enumerate(old_names)}
    if name.startswith("embedder."):  # what was unknown until now
        new[:] = old[rows[None]]
    elif name == "treebanks.weight":  # the treebank that parsing used by default
        new[:] = old[0]
    elif name.startswith("labeller."):  # a little below the mean of the old scores, so never the best
        for kind in ("label", "mark"):
            mean = old[_of_kind(old_names, kind)].mean(0)
            new[_of_kind(new_names, kind)] = mean - 1 if name.endswith("bias") else mean
    known = [row for row, row_name in enumerate(new_names) if row_name in rows]
    new[known] = old[[rows[new_names[row]] for row in known]]


def _of_kind(names: Sequence[Hashable], kind: str) -> list[int]:
    return [row for row, name in enumerate(names) if isinstance(name, tuple) and name[0] == kind]


def _additions(old: Vocabulary, new: Vocabulary) -> str:
    """Return a sentence that says what the vocabulary has gained."""

    def named(kind: str, added: list[str]) -> str:
        shown = [*added[:_MOST_NAMED], "..."] if len(added) > _MOST_NAMED else added
        return f"{len(added)} {kind} ({', '.join(shown)})" if added else f"0 {kind}"

    words = sum(feature.startswith("w") for feature in new.features.keys() - old.features.keys())
    counts = [
        f"{words:,} words",
        f"{len(new.characters) - len(old.characters)} characters",
        named("labels", sorted({*new.labels} - {*old.labels})),
        f"{len({*new.tags} - {*old.tags})} tags",
        named("treebanks", sorted({*new.treebanks} - {*old.treebanks})),
    ]
    return f"Added {', '.join(counts)}."
