"""Names the settings that were given, but that a config does not read."""

from collections.abc import Iterable, Iterator

from nparse import registry
from nparse.config.mapping import to_mapping
from nparse.config.schema import TrainConfig
from nparse.model.checkpoint.format import Checkpoint
from nparse.training.config.exact import is_crf, is_pair
from nparse.training.config.graph import is_graph
from nparse.training.config.resolve import is_global
from nparse.training.config.sources import read_source
from nparse.transitions.registry import build_system

Idle = tuple[str, list[str], str]  # a group, some of its keys, and when they have no effect


def warnings_for(idle: Iterable[Idle], given: set[str]) -> list[str]:
    """Return a warning for each idle setting that the user has given."""
    named = [(f"{group}.{key}", cause) for group, keys, cause in idle for key in keys]
    return [f"{key} has no effect {cause}." for key, cause in named if key in given]


def idle_transform(config: TrainConfig) -> Iterator[Idle]:
    kind = config.transform.kind
    if kind != "postponed" and not config.system.options.get("defer_fronted"):
        yield "transform", ["relations", "chain"], "without transform=postponed or system.defer_fronted=true"
    if kind == "none" or (kind != "pseudo_projective" and not build_system(to_mapping(config.system)).projective):
        yield "transform", ["encoding"], "where nothing is lifted"


def idle_settings(config: TrainConfig) -> Iterator[Idle]:
    """Yield the settings that this config does not read."""
    yield from idle_transform(config)
    for group, keys in registry.COMMON_KEYS.items():
        part = registry.find(group, getattr(config, group).kind)
        idle = [key for key in keys if not part.takes(key) and not (key == "cache" and _caches_vectors(config))]
        yield group, idle, f"with {group}={part.name}"
    if is_graph(config.system.kind):
        yield "head", ["size"], "with system=graph, whose size is head.arc_size"
        if config.oracle.kind == "teacher":
            yield "oracle", ["explore", "warmup", "policy"], "with system=graph"
    if is_pair(config.head.kind) and not is_crf(config.loss.kind):
        yield "head", ["arc_size"], "with head=pair, unless loss=crf"
    if is_global(config.loss.kind):
        yield "oracle", ["explore", "warmup", "policy"], f"with loss={config.loss.kind}, which does not explore"
    elif config.decoder.kind != "beam":
        yield "decoder", ["width"], "without decoder=beam or loss=beam"
    if config.data.treebank is None:
        yield "data", ["release", "cache", "url"], "without data.treebank"
    if not config.data.checked:
        yield "data", ["least_confidence"], "without data.checked=true"
    if not config.data.raw:
        yield "data", ["raw_format", "raw_ratio", "raw_passes", "raw_treebank"], "without data.raw"
    if config.encoder.vectors is None:
        yield "encoder", ["vectors_limit"], "without encoder.vectors"
    if config.encoder.piece_vectors is None:
        yield "encoder", ["piece_dropout"], "without encoder.piece_vectors"
    options = config.encoder.options
    is_ours = not registry.find("encoder", config.encoder.kind).is_plugin
    if is_ours and options.get("frozen"):
        for group in ("encoder", "optimizer"):
            yield group, ["pretrained_learning_rate", "pretrained_warmup"], "with encoder.frozen=true"
    if is_ours and not (options["layers"] or options["attention_heads"]):
        yield "encoder", ["size"], "with encoder.layers=0"
    if config.tokenizer.kind != "contextual":
        yield "tokenizer", ["depth"], "without tokenizer=contextual"
    if not config.model.lemmas:
        yield "loss", ["lemma_weight"], "with model.lemmas=false"
    if config.trainer.epochs is not None:
        yield "encoder", ["epochs"], "beside trainer.epochs"
        yield "data", ["raw_passes"], "beside trainer.epochs"
    if config.tracker.kind in ("none", "tensorboard"):
        yield "tracker", ["mode", "project", "entity", "group", "name"], f"with tracker={config.tracker.kind}"


def _caches_vectors(config: TrainConfig) -> bool:
    """Return whether a frozen transformer's vectors are cached: the model's own, or those of a teacher as oracle."""

    def has_one(checkpoint: Checkpoint) -> bool:
        return any(member.frozen_identity and member.kind == "network" for member in checkpoint.members())

    teacher = config.model.teacher if config.oracle.kind == "teacher" else None
    if registry.is_built_in("encoder", config.encoder.kind, "frozen") or config.tokenizer.kind == "contextual":
        return True
    return teacher is not None and read_source(teacher, has_one)
