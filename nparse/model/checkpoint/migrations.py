"""Reads the checkpoints of earlier releases as today's."""

from nparse.config.legacy import FIRST_SYSTEMS, added_to_encoder, upgrade_encoder
from nparse.config.schema import Settings
from nparse.model.pieces import FILES


def upgrade_settings(settings: Settings) -> Settings:
    """Return format 1's settings in format 2, which names the head, the plug-ins and the encoder's files."""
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
    """Return a format 1 tensor's name in format 2, where the context layers and a transformer are in the encoder."""
    if name.startswith("pretrained.") or (is_pretrained and name.startswith("context.")):
        return f"encoder.{name}"
    return f"encoder.{name.removeprefix('context.')}" if name.startswith("context.") else name
