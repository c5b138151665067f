"""Reads the checkpoints of earlier releases as today's."""

from nparse.config.legacy import FIRST_SYSTEMS, added_to_encoder, upgrade_encoder
from nparse.config.schema import Settings
from nparse.model.pieces import FILES


def upgrade_settings(settings: Settings) -> Settings:
    """Format 2 names the head and the plug-ins, and lists the encoder's files."""
    encoder = upgrade_encoder(settings["encoder"])
    return settings | {
        "encoder": encoder,
        "head": {"kind": "mlp", "size": None, "dropout": None},
        "scoring": "raw" if settings["global_scores"] else "local",
        "plugins": [] if settings["system"]["kind"] in FIRST_SYSTEMS else ["system"],
        "files": list(FILES) if encoder["kind"] == "transformer" else [],
    }


def with_added_keys(settings: Settings) -> Settings:
    """Give the encoder each setting that it lacks, with the value that held when it was trained."""
    if "encoder" not in settings or "encoder" in settings["plugins"]:  # an ensemble has none
        return settings
    return settings | {"encoder": added_to_encoder(settings["encoder"]) | settings["encoder"]}


def upgrade_tensor_name(name: str, is_pretrained: bool) -> str:
    """In format 2, the layers over the word vectors and the Hugging Face model both belong to the encoder."""
    if name.startswith("pretrained.") or (is_pretrained and name.startswith("context.")):
        return f"encoder.{name}"
    return f"encoder.{name.removeprefix('context.')}" if name.startswith("context.") else name
