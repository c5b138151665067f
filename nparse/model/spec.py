"""All that it takes to build a model, but its weights."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from nparse.config.mapping import read_group, to_mapping
from nparse.config.schema import EncoderConfig, LabellerKind, PartConfig, Settings, TransformConfig, Width
from nparse.config.values import convert
from nparse.data.vocabulary import Vocabulary
from nparse.model.frozen.base import FrozenTransformer
from nparse.tokenizer.learned.tokenizer import LearnedTokenizer

# What a beam adds up: log-probabilities, raw scores, or log-probabilities and a learned offset.
Scoring = Literal["local", "raw", "offset"]
_PATH_KEYS = ("vectors", "piece_vectors")


@dataclass
class ModelSpec:
    encoder: EncoderConfig
    head: PartConfig
    system: PartConfig
    transform: TransformConfig
    gold_tags: bool
    scoring: Scoring
    beam: int
    plugins: list[str]  # the groups whose part is the user's
    vocabulary: Vocabulary
    files: dict[str, str] | None = field(default=None, repr=False)  # the encoder's; None until it has been built
    labeller: LabellerKind = "arc"
    children: bool = False
    # By treebank embedding; the first is the default. One for all is under "".
    tokenizers: dict[str, LearnedTokenizer] = field(default_factory=dict, repr=False)
    frozen: FrozenTransformer | None = field(default=None, repr=False)  # None until it has been fetched or loaded

    def tokenizer(self, treebank: str | None = None) -> LearnedTokenizer | None:
        return self.tokenizers.get(treebank or "") or next(iter(self.tokenizers.values()), None)

    def settings(self) -> Settings:
        """What config.json holds."""
        return {
            "encoder": without_paths(to_mapping(self.encoder), "encoder" in self.plugins),
            "head": to_mapping(self.head),
            "system": to_mapping(self.system),
            "transform": to_mapping(self.transform),
            "gold_tags": self.gold_tags,
            "labeller": self.labeller,
            "children": self.children,
            "scoring": self.scoring,
            "beam": self.beam,
            "tokenizer": "learned" if self.tokenizers else "none",
            "tokenizers": list(self.tokenizers),
            "plugins": self.plugins,
            "files": sorted(self.files or ()),
            **({"frozen": self.frozen.identity} if self.frozen else {}),
        }

    @classmethod
    def from_settings(cls, settings: Settings, vocabulary: Vocabulary, files: dict[str, str]) -> "ModelSpec":
        return cls(
            read_group(EncoderConfig, "encoder", settings["encoder"]),
            read_group(PartConfig, "head", settings["head"]),
            read_group(PartConfig, "system", settings["system"]),
            read_group(TransformConfig, "transform", settings["transform"]),
            convert("gold_tags", settings["gold_tags"], bool),
            convert("scoring", settings["scoring"], Scoring),
            convert("beam", settings["beam"], Width),
            convert("plugins", settings["plugins"], list[str]),
            vocabulary,
            files,
            convert("labeller", settings.get("labeller", "arc"), LabellerKind),
            convert("children", settings.get("children", False), bool),
        )


def without_paths(encoder: Settings, is_plugin: bool) -> Settings:
    """The trainer's own paths are private, and of no use elsewhere. A plug-in may need its own settings again."""
    keys = _PATH_KEYS if is_plugin else (*_PATH_KEYS, "name")
    paths = {key: encoder[key] for key in keys if isinstance(encoder.get(key), str)}
    return encoder | {key: Path(path).name for key, path in paths.items() if os.path.exists(os.path.expanduser(path))}
