"""The checkpoint format: a folder of JSON and safetensors. Reading one runs no code and stays inside the folder.

Within a run only the weights change. They are one file, so replacing that file replaces the checkpoint atomically.
"""

import json
import os
import shutil
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import safetensors
import safetensors.torch
from torch import Tensor

from nparse.config import EncoderConfig, PretrainedConfig, TrainConfig, TransformConfig, check_config
from nparse.data.vocabulary import Vocabulary
from nparse.errors import NparseError
from nparse.model.encoders import pretrained

FORMAT = 1
CONFIG, VOCABULARY, WEIGHTS, CARD = "config.json", "vocabulary.json", "model.safetensors", "README.md"
FILES = [CONFIG, VOCABULARY, WEIGHTS, CARD, *pretrained.FILES]


@dataclass
class ModelDescription:
    """All that it takes to build a model, but its weights."""

    encoder: EncoderConfig
    system: dict[str, Any]  # `kind`, then the system's options
    transform: TransformConfig
    gold_tags: bool
    global_scores: bool  # trained on whole derivations, so a beam adds raw scores
    beam: int
    vocabulary: Vocabulary
    files: dict[str, str] = field(default_factory=dict)  # a pretrained encoder's config and tokenizer


def write_file(path: Path, content: bytes) -> None:
    """Replace `path`, or leave it as it was."""
    temporary = path.with_name(f".{path.name}.tmp")
    try:
        with open(temporary, "wb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def pack_tensors(tensors: Mapping[str, Tensor], metadata: Mapping[str, str] | None = None) -> bytes:
    # Copies, since safetensors refuses tensors that share memory, as tied weights and cuDNN's LSTMs do.
    copies = {name: tensor.detach().to("cpu", copy=True).contiguous() for name, tensor in tensors.items()}
    return safetensors.torch.save(copies, dict(metadata) if metadata else None)


def write_checkpoint(folder: Path, description: ModelDescription, changing: Mapping[str, bytes]) -> None:
    """`changing` holds the weights, and any other files that differ from one save to the next."""
    if folder.exists():
        for name, content in changing.items():
            write_file(folder / name, content)
        return
    settings = asdict(description)
    texts = {VOCABULARY: json.dumps(settings.pop("vocabulary")), **settings.pop("files")}
    for path_key in ("name", "vectors"):  # the trainer's own paths are of no use elsewhere
        if os.path.exists(settings["encoder"].get(path_key) or ""):
            settings["encoder"][path_key] = Path(settings["encoder"][path_key]).name
    texts[CONFIG] = json.dumps({"format": FORMAT, **settings}, indent=1)
    temporary = folder.with_name(f".{folder.name}.tmp")
    try:
        temporary.mkdir(parents=True, exist_ok=True)
        for name, content in {**{name: text.encode() for name, text in texts.items()}, **changing}.items():
            write_file(temporary / name, content)
        temporary.rename(folder)
    finally:
        shutil.rmtree(temporary, ignore_errors=True)


def read_checkpoint(folder: Path, boundary: Path | None = None) -> tuple[ModelDescription, dict[str, Tensor]]:
    """Links may lead anywhere below `boundary`, which is by default the folder itself."""

    def inside(name: str) -> Path:
        path = folder / name
        if not path.resolve().is_relative_to((boundary or folder).resolve()):
            raise NparseError(f"{path}: it is a link that leads out of the checkpoint")
        if not path.is_file():
            hint = f"; did you mean {folder / 'best'}?" if (folder / "best").is_dir() else ""
            raise NparseError(f"{folder}: not a whole checkpoint: it has no {name}{hint}")
        return path

    name = CONFIG
    try:
        settings = json.loads(inside(name).read_bytes())
        version = settings.pop("format")
        if version != FORMAT:
            raise NparseError(
                f"{folder}: it has format {version}, and this nparse reads up to {FORMAT}; upgrade nparse"
            )
        is_pretrained = "pooling" in settings["encoder"]
        settings["encoder"] = (PretrainedConfig if is_pretrained else EncoderConfig)(**settings["encoder"])
        settings["transform"] = TransformConfig(**settings["transform"])
        name = VOCABULARY
        vocabulary = Vocabulary(**json.loads(inside(name).read_bytes()))
        files = {}
        for name in pretrained.FILES if is_pretrained else ():
            files[name] = inside(name).read_text(encoding="utf-8")
        name = CONFIG
        description = ModelDescription(**settings, vocabulary=vocabulary, files=files)
        check_config(TrainConfig(encoder=description.encoder, transform=description.transform))
        name = WEIGHTS
        return description, safetensors.torch.load_file(inside(name))
    except NparseError:
        raise
    except (
        OSError,
        ValueError,
        TypeError,
        KeyError,
        AttributeError,
        RuntimeError,
        safetensors.SafetensorError,
    ) as error:
        raise NparseError(f"{folder / name}: it is damaged or not nparse's ({type(error).__name__}: {error})") from None
