"""The checkpoint format: a folder of JSON and safetensors. Reading one runs no code and stays inside the folder.

Within a run only the weights change. They are one file, so replacing that file replaces the checkpoint atomically.
"""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np
import safetensors

from nparse.config.schema import Settings, Width
from nparse.config.values import convert
from nparse.data.vocabulary import Vocabulary
from nparse.errors import NparseError
from nparse.files import write_bytes
from nparse.model.base import whole_calibration
from nparse.model.checkpoint.checksums import check_seal, checksum, file_checksum, sealed_checksums, write_sealed
from nparse.model.checkpoint.migrations import upgrade_settings, with_added_keys
from nparse.model.pieces import FILES
from nparse.model.spec import ModelSpec
from nparse.tokenizer.contextual.tokenizer import read_tokenizer

FORMAT = 2
CONFIG = "config.json"
VOCABULARY = "vocabulary.json"
WEIGHTS = "model.safetensors"
CARD = "README.md"
TOKENIZER = "tokenizer.safetensors"
MEMBERS = "members"  # an ensemble's folder of checkpoints
FROZEN = "frozen"  # a frozen transformer's folder
IDENTITY = "identity.txt"  # in that folder
FROZEN_GRAPH = "pieces.onnx"  # in that folder, in an export
FILE_PATTERNS = ["*.json", "*.txt", "*.onnx", f"*{TOKENIZER}", f"*{WEIGHTS}", CARD]  # all that parsing needs
_ENCODER_FILE = re.compile(r"\w[\w.-]*\.(json|txt)")
_DAMAGE = (OSError, ValueError, TypeError, LookupError, AttributeError, RuntimeError, safetensors.SafetensorError)


def spec_files(spec: ModelSpec, **more_settings: object) -> dict[str, bytes]:
    """Return, by name, the files that describe a model: all of a checkpoint but its weights and its card.

    Raises:
        NparseError: The encoder wants to store a file under a name that it may not have.
    """
    for name in spec.files or ():
        if not _ENCODER_FILE.fullmatch(name) or name in (CONFIG, VOCABULARY):
            raise NparseError(f"an encoder cannot store {name!r}: it needs a name of its own, in .json or .txt")
    texts = {
        **(spec.files or {}),
        VOCABULARY: json.dumps({part.name: getattr(spec.vocabulary, part.name) for part in fields(Vocabulary)}),
        CONFIG: json.dumps({"format": FORMAT, **spec.settings(), **more_settings}, indent=1),
    }
    files = {name: text.encode() for name, text in texts.items()}
    for index, tokenizer in enumerate(spec.tokenizers.values()):
        files[_tokenizer_file(index)] = tokenizer.to_bytes()
    return files


def member_folder(ensemble: Path, index: int) -> Path:
    """Return the folder of an ensemble's member."""
    return ensemble / MEMBERS / str(index)


def _tokenizer_file(index: int) -> str:
    return f"{index}.{TOKENIZER}" if index else TOKENIZER


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write a new checkpoint. The weights get the checksums of all the files but the card, which the user may edit."""
    folder.mkdir(parents=True, exist_ok=True)
    for name in files.keys() - {WEIGHTS}:
        write_bytes(folder / name, files[name])
    others = {name: file_checksum(folder / name) for name in files.keys() - {WEIGHTS, CARD}}
    write_sealed(folder / WEIGHTS, files[WEIGHTS], others)


def replace_weights(folder: Path, weights: bytes, card: bytes) -> None:
    """Give a checkpoint new weights and a new card. Its other files, and their checksums, stay."""
    others = sealed_checksums(folder / WEIGHTS) or {
        name: file_checksum(folder / name) for name in Checkpoint(folder).file_names()
    }
    write_sealed(folder / WEIGHTS, weights, {name: others[name] for name in others.keys() - {WEIGHTS, CARD}})
    write_bytes(folder / CARD, card)


def write_ensemble_config(folder: Path, count: int, calibration: np.ndarray) -> None:
    """Write the config.json of an ensemble whose `count` members are in the folder already."""
    settings = {"members": count, "calibration": calibration.tolist()}
    whole = {"format": FORMAT, "ensemble": settings, "checksum": _ensemble_checksum(folder, settings)}
    write_bytes(folder / CONFIG, json.dumps(whole, indent=1).encode())


def _ensemble_checksum(folder: Path, settings: Settings) -> str:
    members = [sealed_checksums(member_folder(folder, index) / WEIGHTS) for index in range(settings["members"])]
    return checksum([json.dumps([settings, members], sort_keys=True).encode()])


def belongs_to_checkpoint(path: Path) -> bool:
    """Return whether the path names one of a checkpoint's files. That may be damaged, or of a later format."""
    folder = path.parent
    is_ensemble = (folder / MEMBERS).is_dir() and (folder / CONFIG).exists()
    if not (is_ensemble or (folder / WEIGHTS).exists()):
        return False
    names = {CONFIG, VOCABULARY, CARD, IDENTITY, *FILES, *sealed_checksums(folder / WEIGHTS)}
    with suppress(NparseError, LookupError, TypeError):
        names.update(Checkpoint(folder).settings["files"])
    return path.name in names or path.suffix in (".safetensors", ".onnx")


@dataclass
class Checkpoint:
    """A folder to read. Each method raises an NparseError that names the file, if one is missing or damaged.

    Links may lead anywhere below `boundary`, which is by default the folder itself.
    """

    folder: Path
    boundary: Path | None = None
    frozen_holder: Path | None = None  # the member of its ensemble that stores their frozen transformer
    _checked: set[str] = field(default_factory=set)

    @contextmanager
    def reading(self, name: str) -> Iterator[Path]:
        """Yield the path of one of its files, then verify its checksum. A failure in the block is put down to it."""
        path = self.folder / name
        if not path.resolve().is_relative_to((self.boundary or self.folder).resolve()):
            raise NparseError(f"{path}: it is a link that leads out of the checkpoint")
        if not path.is_file():
            hint = f"; did you mean {self.folder / 'best'}?" if (self.folder / "best").is_dir() else ""
            raise NparseError(f"{self.folder}: not a whole checkpoint: it has no {name}{hint}")
        try:
            yield path
            self._check(name)  # afterwards, since a reader can say more exactly what is wrong
        except NparseError as error:
            raise NparseError(f"{path}: {error}") from None
        except _DAMAGE as error:
            raise NparseError(f"{path}: it is damaged or not nparse's ({type(error).__name__}: {error})") from None

    def _check(self, name: str) -> None:
        if name in self._checked:
            return
        if name == WEIGHTS:
            check_seal(self.folder / name)
        elif name in self._checksums and file_checksum(self.folder / name) != self._checksums[name]:
            raise NparseError(
                f"it is damaged, edited or from another checkpoint: {WEIGHTS} has another checksum for it"
            )
        self._checked.add(name)

    @cached_property
    def _checksums(self) -> dict[str, str]:
        return sealed_checksums(self.folder / WEIGHTS)

    def fingerprint(self) -> str:
        """Return a checksum that is the same for every copy of it, wherever that lies."""
        weights = [member.folder / WEIGHTS for member in self.members()]
        return checksum((sealed_checksums(path).get(WEIGHTS) or file_checksum(path)).encode() for path in weights)

    @cached_property
    def settings(self) -> Settings:
        """config.json, in today's format."""
        with self.reading(CONFIG) as path:
            settings = json.loads(path.read_bytes())
            version = settings.pop("format")
            if version not in (1, FORMAT):
                raise NparseError(f"it has format {version}, and this nparse reads up to {FORMAT}; upgrade nparse")
            return with_added_keys(upgrade_settings(settings) if version == 1 else settings)

    @property
    def kind(self) -> Literal["network", "export", "ensemble"]:
        """Whether it holds torch's weights, ONNX graphs, or other checkpoints."""
        if "ensemble" in self.settings:
            return "ensemble"
        return "export" if "export" in self.settings else "network"

    def members(self) -> list["Checkpoint"]:
        """Return the checkpoints in an ensemble. Any other checkpoint is its own only member."""
        if self.kind != "ensemble":
            return [self]
        with self.reading(CONFIG):
            count = convert("members", self.settings["ensemble"]["members"], Width)
        folders = [member_folder(self.folder, index) for index in range(count)]
        members = [Checkpoint(folder, self.boundary or self.folder) for folder in folders]
        holders: dict[str, Path] = {}
        for member in members:
            if member.kind == "ensemble":
                raise NparseError(f"{self.folder}: a member of an ensemble cannot be one itself")
            member.frozen_holder = holders.setdefault(member.frozen_identity, member.folder)
        return members

    def ensemble_calibration(self) -> np.ndarray:
        """Return the weights of an ensemble's confidence, after checking that its members are the right ones."""
        with self.reading(CONFIG):
            actual = _ensemble_checksum(self.folder, self.settings["ensemble"])
            if self.settings.get("checksum", actual) != actual:
                raise NparseError("it is damaged or edited, or the members are not those that it was made with")
            return whole_calibration(np.array(self.settings["ensemble"]["calibration"], float))

    @property
    def frozen_identity(self) -> str:
        """What tells its frozen transformer from others. It is empty if it has none."""
        return str(self.settings.get("frozen", ""))

    @property
    def frozen_only_tokenizes(self) -> bool:
        """Whether its frozen transformer serves a contextual tokenizer alone, and not the encoder."""
        return bool(self.settings.get("frozen_only_tokenizes"))

    @property
    def holds_frozen(self) -> bool:
        """Whether it has a frozen transformer in its own folder, and not in another member's."""
        return bool(self.frozen_identity) and self.frozen_holder in (None, self.folder)

    def frozen_file_names(self) -> list[str]:
        """Return the names of the files in its frozen transformer's folder."""
        return [*FILES, IDENTITY, WEIGHTS, *([FROZEN_GRAPH] if self.kind == "export" else [])]

    def frozen_files(self) -> tuple["Checkpoint", dict[str, str]]:
        """Return the folder of its frozen transformer, and the texts that describe that, by name."""
        folder = Checkpoint((self.frozen_holder or self.folder) / FROZEN, self.boundary or self.folder)
        if not folder.folder.exists() and self.frozen_holder is None and self.folder.parent.name == MEMBERS:
            raise NparseError(
                f"{self.folder}: another member of its ensemble stores their frozen transformer; "
                f"to use it alone, copy that member's folder `{FROZEN}` into it"
            )
        with folder.reading(IDENTITY) as path:
            if path.read_text() != self.frozen_identity:
                raise NparseError("this frozen transformer is from another checkpoint")
        files = {}
        for name in FILES:
            with folder.reading(name) as path:
                files[name] = path.read_text(encoding="utf-8")
        return folder, files

    def graph_files(self) -> list[str]:
        """Return the names of its ONNX files. Only an export has any."""
        settings = self.settings
        with self.reading(CONFIG):
            return [f"{name}.onnx" for name in settings.get("export", {}).get("graphs", ()) if name.isidentifier()]

    def file_names(self) -> list[str]:
        """Return the names of the files that parsing needs, and of any card. Sub-folders are left out."""
        encoders = filter(_ENCODER_FILE.fullmatch, self.settings["files"])
        card = [CARD] if (self.folder / CARD).exists() else []
        return [CONFIG, VOCABULARY, WEIGHTS, *self.graph_files(), *encoders, *self._tokenizer_files().values(), *card]

    def _tokenizer_files(self) -> dict[str, str]:
        """Return the name of each tokenizer's file, by treebank."""
        settings = self.settings
        with self.reading(CONFIG):
            if settings.get("tokenizer", "none") == "none":
                return {}
            treebanks = settings.get("tokenizers", [""])
            return {str(treebank): _tokenizer_file(index) for index, treebank in enumerate(treebanks)}

    def spec(self) -> ModelSpec:
        """Return all that builds its model but the weights and a frozen transformer."""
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
        for treebank, name in self._tokenizer_files().items():
            with self.reading(name) as path:
                spec.tokenizers[treebank] = read_tokenizer(path.read_bytes())
        if spec.contextual_tokenizers() and not self.frozen_identity:
            raise NparseError(f"{self.folder}: its tokenizer needs a frozen transformer, and {CONFIG} names none")
        return spec
