"""Reads the settings of earlier releases as today's."""

import copy

from nparse.config.schema import Settings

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
ENCODERS_BY_KEYS = ("bilstm", "fast", "tiny", "scratch_transformer", "transformer")
_ADDED_IN_FORMAT_2: Settings = {
    "data": {"skip_invalid": False, "test": None, "raw": None, "raw_format": "tokens", "raw_ratio": 4.0},
    "model": {"lemmas": False, "labeller": "arc", "teacher": None},
    "loss": {"lemma_weight": 0.5, "smoothing": 0.0},
}


def encoder_kind(encoder: Settings) -> str:
    """In the first release the keys chose the network, and `kind` was only a label."""
    if "pooling" in encoder:
        return "transformer"
    if str(encoder.get("attention_heads", 0)) != "0":
        return "scratch_transformer"
    return encoder["kind"] if encoder.get("kind") in ("fast", "tiny") else "bilstm"


def upgrade_encoder(encoder: Settings) -> Settings:
    """The encoder of a checkpoint or a run in format 1."""
    kind = encoder_kind(encoder)
    added = {"normalize_layers": False} if kind == "transformer" else {}
    return {**encoder, "kind": kind, "smoothing": 0.0, **added}


def upgrade_run_settings(settings: Settings) -> Settings:
    """The config.yaml of a run of any format. Groups and keys that it lacks get the value that then held."""
    if not isinstance(settings.get("encoder"), dict):
        return settings
    upgraded = settings if "head" in settings else _from_format_1(settings)
    added = {"piece_vectors": None, "cache": None}
    if upgraded["encoder"].get("kind") == "transformer":
        added["depth"] = None
    return upgraded | {"encoder": added | upgraded["encoder"]}


def _from_format_1(settings: Settings) -> Settings:
    upgraded = copy.deepcopy(settings)
    upgraded["encoder"] = upgrade_encoder(settings["encoder"])
    upgraded["head"] = {"kind": "mlp", "size": None, "dropout": None}
    upgraded["optimizer"] = {"kind": "auto"}
    upgraded["tokenizer"] = {"kind": "none"}
    for group, added in _ADDED_IN_FORMAT_2.items():
        if isinstance(upgraded.get(group), dict):
            upgraded[group] |= added
    return upgraded
