"""The checkpoint format: a folder of JSON and safetensors. Reading one runs no code and stays inside the folder.

Within a run only the weights change. They are one file, so replacing that file replaces the checkpoint atomically.
"""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np
import safetensors

from nparse.config.schema import Settings, Width
from nparse.config.values import convert
from nparse.data.vocabulary import Vocabulary
from nparse.errors import NparseError
from nparse.files import atomic_folder, write_bytes
from nparse.model.base import CONFIDENCE_FEATURES
from nparse.model.checkpoint.migrations import upgrade_settings
from nparse.model.pieces import FILES
from nparse.model.spec import ModelSpec
from nparse.tokenizer.learned.tokenizer import LearnedTokenizer

FORMAT = 2
CONFIG, VOCABULARY, WEIGHTS, CARD = "config.json", "vocabulary.json", "model.safetensors", "README.md"
TOKENIZER, MEMBERS = "tokenizer.safetensors", "members"
FROZEN, FROZEN_GRAPH = "frozen", "pieces.onnx"  # a frozen transformer's folder, and what an export has there
FILE_PATTERNS = ["*.json", "*.txt", "*.onnx", f"*{TOKENIZER}", f"*{WEIGHTS}", CARD]  # all that parsing needs
_ENCODER_FILE = re.compile(r"\w[\w.-]*\.(json|txt)")
_DAMAGE = (OSError, ValueError, TypeError, LookupError, AttributeError, RuntimeError, safetensors.SafetensorError)


def spec_files(spec: ModelSpec, **more_settings: object) -> dict[str, bytes]:
    for name in spec.files or ():
        if not _ENCODER_FILE.fullmatch(name) or name in (CONFIG, VOCABULARY):
            raise NparseError(f"an encoder cannot store {name!r}: it needs a name of its own, in .json or .txt")
    texts = {
        **(spec.files or {}),
        VOCABULARY: json.dumps({each.name: getattr(spec.vocabulary, each.name) for each in fields(Vocabulary)}),
        CONFIG: json.dumps({"format": FORMAT, **spec.settings(), **more_settings}, indent=1),
    }
    files = {name: text.encode() for name, text in texts.items()}
    return files | ({TOKENIZER: spec.tokenizer.to_bytes()} if spec.tokenizer else {})


def write_checkpoint(
    folder: Path,
    spec: ModelSpec,
    changing: Mapping[str, bytes],
    write_frozen: Callable[[Path], None] | None = None,
) -> None:
    """`changing` holds the weights, and any other files that differ from one save to the next."""
    if folder.exists():
        for name, content in changing.items():
            write_bytes(folder / name, content)
        return
    with atomic_folder(folder) as temporary:
        for name, content in {**spec_files(spec), **changing}.items():
            write_bytes(temporary / name, content)
        if write_frozen is not None:
            write_frozen(temporary / FROZEN)


@dataclass
class Checkpoint:
    """A folder to read. Links may lead anywhere below `boundary`, which is by default the folder itself."""

    folder: Path
    boundary: Path | None = None
    frozen_holder: Path | None = None  # the member of its ensemble that stores their frozen transformer

    @contextmanager
    def reading(self, name: str) -> Iterator[Path]:
        """The path of one of its files. Within the block, any failure is put down to that file."""
        path = self.folder / name
        if not path.resolve().is_relative_to((self.boundary or self.folder).resolve()):
            raise NparseError(f"{path}: it is a link that leads out of the checkpoint")
        if not path.is_file():
            hint = f"; did you mean {self.folder / 'best'}?" if (self.folder / "best").is_dir() else ""
            raise NparseError(f"{self.folder}: not a whole checkpoint: it has no {name}{hint}")
        try:
            yield path
        except NparseError as error:
            raise NparseError(f"{path}: {error}") from None
        except _DAMAGE as error:
            raise NparseError(f"{path}: it is damaged or not nparse's ({type(error).__name__}: {error})") from None

    @cached_property
    def settings(self) -> Settings:
        """config.json, in today's format."""
        with self.reading(CONFIG) as path:
            settings = json.loads(path.read_bytes())
            version = settings.pop("format")
            if version not in (1, FORMAT):
                raise NparseError(f"it has format {version}, and this nparse reads up to {FORMAT}; upgrade nparse")
            return upgrade_settings(settings) if version == 1 else settings

    @property
    def kind(self) -> Literal["network", "export", "ensemble"]:
        if "ensemble" in self.settings:
            return "ensemble"
        return "export" if "export" in self.settings else "network"

    def members(self) -> list["Checkpoint"]:
        """Those of an ensemble. Any other checkpoint is its own only member."""
        if self.kind != "ensemble":
            return [self]
        with self.reading(CONFIG):
            count = convert("members", self.settings["ensemble"]["members"], Width)
        folders = [self.folder / MEMBERS / str(index) for index in range(count)]
        members = [Checkpoint(folder, self.boundary or self.folder) for folder in folders]
        holders: dict[str, Path] = {}
        for member in members:
            if member.kind == "ensemble":
                raise NparseError(f"{self.folder}: a member of an ensemble cannot be one itself")
            member.frozen_holder = holders.setdefault(member.frozen_identity, member.folder)
        return members

    def ensemble_calibration(self) -> np.ndarray:
        with self.reading(CONFIG):
            return np.array(self.settings["ensemble"]["calibration"], float).reshape(CONFIDENCE_FEATURES)

    @property
    def frozen_identity(self) -> str:
        """Empty if it has no frozen transformer."""
        return str(self.settings.get("frozen", ""))

    @property
    def holds_frozen(self) -> bool:
        return bool(self.frozen_identity) and self.frozen_holder in (None, self.folder)

    def frozen_file_names(self) -> list[str]:
        return [*FILES, FROZEN_GRAPH if self.kind == "export" else WEIGHTS]

    def frozen_files(self) -> tuple["Checkpoint", dict[str, str]]:
        """The folder of its frozen transformer, and the texts that describe that."""
        folder = Checkpoint((self.frozen_holder or self.folder) / FROZEN, self.boundary or self.folder)
        if not folder.folder.exists() and self.frozen_holder is None and self.folder.parent.name == MEMBERS:
            raise NparseError(
                f"{self.folder}: another member of its ensemble stores their frozen transformer; "
                f"to use it alone, copy that member's folder `{FROZEN}` into it"
            )
        files = {}
        for name in FILES:
            with folder.reading(name) as path:
                files[name] = path.read_text(encoding="utf-8")
        return folder, files

    def graph_files(self) -> list[str]:
        """Only an export has any."""
        settings = self.settings
        with self.reading(CONFIG):
            return [f"{name}.onnx" for name in settings.get("export", {}).get("graphs", ()) if name.isidentifier()]

    def file_names(self) -> list[str]:
        """Those that parsing needs, and the model card if there is one."""
        optional = {TOKENIZER: self.settings.get("tokenizer") == "learned", CARD: (self.folder / CARD).exists()}
        return [
            CONFIG,
            VOCABULARY,
            WEIGHTS,
            *self.graph_files(),
            *filter(_ENCODER_FILE.fullmatch, self.settings["files"]),
            *(name for name in optional if optional[name]),
        ]

    def spec(self) -> ModelSpec:
        settings = self.settings
        with self.reading(VOCABULARY) as path:
            vocabulary = Vocabulary(**json.loads(path.read_bytes()))
        with self.reading(CONFIG):
            names = [name for name in settings["files"] if _ENCODER_FILE.fullmatch(name)]
        files = {}
        for name in names:
            with self.reading(name) as path:
                files[name] = path.read_text(encoding="utf-8")
        with self.reading(CONFIG):
            spec = ModelSpec.from_settings(settings, vocabulary, files)
        if settings.get("tokenizer") == "learned":
            with self.reading(TOKENIZER) as path:
                spec.tokenizer = LearnedTokenizer.from_bytes(path.read_bytes())
        return spec
