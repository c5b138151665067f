"""Every other spelling of a setting: second names, and what earlier releases wrote. All lead to today's one key."""

from collections.abc import Collection

from nparse.config.schema import Amount, DropoutRate, Settings, Share
from nparse.config.values import convert, flatten, nest
from nparse.errors import NparseError

# The parts that each group had when it was opened to plug-ins. Any other name is a plug-in's first. Add none here.
FIRST_SYSTEMS = (
    "arc_eager",
    "arc_hybrid",
    "arc_standard",
    "swap",
    "spine",
    "easy_first",
    "attardi",
    "bottom_up",
    "multi_pass",
)
FIRST_ENCODERS = ("bilstm", "fast", "tiny", "scratch_transformer", "transformer")
FIRST_PARTS = {
    "system": FIRST_SYSTEMS,
    "encoder": FIRST_ENCODERS,
    "head": ("mlp", "biaffine"),
    "loss": ("nll", "hinge", "perceptron", "beam"),
    "oracle": ("dynamic", "teacher", "static", "nondeterministic"),
}
# The first release's presets began with one of these schemas, and users' presets may be copies of them.
OLD_SCHEMAS = {
    "encoder": {"EncoderConfig": "bilstm", "PretrainedConfig": "transformer"},
    "system": {
        "SystemConfig": "arc_eager",
        "ArcStandardConfig": "arc_standard",
        "AttardiConfig": "attardi",
        "BottomUpConfig": "bottom_up",
        "MultiPassConfig": "multi_pass",
    },
}
# Each encoder has its own defaults for most of these, so that is where they live and where checkpoints keep them.
ALIASES = {
    "loss.smoothing": ("encoder.smoothing", DropoutRate),
    "optimizer.learning_rate": ("encoder.learning_rate", Amount),
    "optimizer.embedding_rate": ("encoder.embedding_rate", Amount),
    "optimizer.pretrained_learning_rate": ("encoder.pretrained_learning_rate", Amount),
    "optimizer.pretrained_warmup": ("encoder.pretrained_warmup", Share),
    "optimizer.warmup": ("trainer.warmup", Share),
    "optimizer.weight_decay": ("trainer.weight_decay", Amount),
    "optimizer.clip": ("trainer.clip", Amount),
}
# Keys that a stored run may lack, with the value that held before there was a key.
_BEFORE_FORMAT_2: Settings = {
    "head.kind": "mlp",
    "head.size": None,
    "head.dropout": None,
    "optimizer.kind": "auto",
    "tokenizer.kind": "none",
    "data.skip_invalid": False,
    "data.test": None,
    "data.raw": None,
    "data.raw_format": "tokens",
    "data.raw_ratio": 4.0,
    "model.lemmas": False,
    "model.labeller": "arc",
    "model.teacher": None,
    "loss.lemma_weight": 0.5,
}
_ADDED_SINCE: Settings = {
    "encoder.piece_vectors": None,
    "encoder.cache": None,
    "data.raw_treebank": None,
    "data.dev_treebank": None,
    "data.folds": None,
    "data.fold": None,
    "data.sentences": None,
    "data.least_confidence": None,
    "tokenizer.depth": None,
    "data.variation": 0.0,
    "data.checked": False,
    "model.children": False,
    "encoder.piece_dropout": 0.35,
    "recipe.kind": "none",
    "data.raw_passes": None,
}


def without_aliases(flat: Settings, given: Collection[str], known: Collection[str]) -> Settings:
    """Return settings by dotted key, with the value of each `given` alias moved to the key that it stands for.

    Raises an NparseError if that key is not `known`, or was given another value.
    """
    settings = {key: value for key, value in flat.items() if key not in ALIASES}
    for alias, (key, annotation) in ALIASES.items():
        if alias not in given or flat.get(alias) is None:
            continue
        if key not in known:
            raise NparseError(f"{alias} needs an encoder with pretrained weights, such as encoder=transformer")
        settings[key] = convert(alias, flat[alias], annotation)
        if key in given and convert(key, flat[key], annotation | None) != settings[key]:
            raise NparseError(f"{alias}={flat[alias]} and {key}={flat[key]} are one setting; give only one of them")
    optimizer = settings["optimizer.kind"]
    if optimizer != "auto":
        muon = settings["encoder.muon"] if "encoder.muon" in given else optimizer == "muon"
        if convert("encoder.muon", muon, bool) != (optimizer == "muon"):
            raise NparseError(f"optimizer={optimizer} contradicts encoder.muon={str(muon).lower()}")
        settings["encoder.muon"] = optimizer == "muon"
    return settings


def with_aliases(settings: Settings) -> Settings:
    """Return settings as they are shown and stored: each that has an alias under both its names."""
    flat = flatten(settings)
    return nest(flat | {alias: flat.get(key) for alias, (key, _) in ALIASES.items()})


def encoder_kind(encoder: Settings, is_label: bool) -> str:
    """Return the name of the network that an encoder's keys describe.

    In the first release the keys chose the network, and `kind` could be any label.
    """
    if is_label and "pooling" in encoder:
        return "transformer"
    if str(encoder.get("attention_heads", 0)) != "0":
        return "scratch_transformer"
    return encoder["kind"] if encoder.get("kind") in ("fast", "tiny") else "bilstm"


def with_named_encoder(encoder: Settings, known: Collection[str]) -> tuple[Settings, list[str]]:
    """Return a command's encoder under the name of the network that it means, and a warning if that is another."""
    kind = str(encoder.get("kind"))
    if kind in known and (kind == "transformer" or kind not in FIRST_ENCODERS):
        return encoder, []
    meant = encoder_kind(encoder, is_label=kind not in known)
    named = encoder | {"kind": meant}
    if meant == kind:
        return named, []
    if kind in known:
        cause = f"With encoder.attention_heads={encoder.get('attention_heads')},"
    else:
        cause = f"There is no encoder {kind!r}, so encoder.kind={kind} has no effect:"
    return named, [f"{cause} this is encoder={meant}."]


def upgrade_encoder(encoder: Settings) -> Settings:
    """Return the encoder of a checkpoint or a run in format 1, as format 2 has it."""
    upgraded = encoder | {"kind": encoder_kind(encoder, is_label=True), "smoothing": 0.0}
    if upgraded["kind"] == "transformer":
        upgraded["normalize_layers"] = False
    return upgraded


def added_to_encoder(encoder: Settings) -> Settings:
    """Return the keys that this kind of encoder has gained, with the values that held before there was a key."""
    if encoder.get("kind") == "transformer":
        return {"depth": None, "spacing": "everywhere"}
    if encoder.get("kind") == "frozen" and "projection_size" in encoder:  # a plug-in may have that name
        return {"spacing": "everywhere"}
    return {}


def with_added_system_keys(system: Settings) -> Settings:
    """Return a stored system with the keys that it has gained, at the values that held before there was a key."""
    if system.get("kind") == "arc_hybrid":
        return system | {"unambiguous": system.get("unambiguous", False)}
    return system


def upgrade_run_settings(settings: Settings) -> Settings:
    """Return the config.yaml of a run of any format, under today's keys."""
    if isinstance(encoder := settings.get("encoder"), dict):
        if "head" not in settings:
            settings = nest(flatten(settings | {"encoder": upgrade_encoder(encoder)}) | _BEFORE_FORMAT_2)
        added = _ADDED_SINCE | flatten({"encoder": added_to_encoder(settings["encoder"])})
        stored = flatten(settings)
        settings = nest(stored | {key: value for key, value in added.items() if key not in stored})
    if isinstance(system := settings.get("system"), dict):
        settings = settings | {"system": with_added_system_keys(system)}
    return nest({key: value for key, value in flatten(settings).items() if key not in ALIASES})
