"""All that it takes to build a model, but its weights."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from nparse.config.legacy import with_added_system_keys
from nparse.config.mapping import read_group, to_mapping
from nparse.config.paths import inputs_of
from nparse.config.schema import EncoderConfig, LabellerKind, PartConfig, Settings, TransformConfig, Width
from nparse.config.values import convert
from nparse.data.vocabulary import Vocabulary
from nparse.model.frozen.base import FrozenTransformer
from nparse.model.frozen.running_text import RunningTextEncoder
from nparse.tokenizer.contextual.tokenizer import ContextualTokenizer
from nparse.tokenizer.learned.tokenizer import LearnedTokenizer

# What a beam adds up: log-probabilities, raw scores, log-probabilities and a learned offset, or raw scores of both the
# moves and their arcs.
Scoring = Literal["local", "raw", "offset", "crf"]
_PATH_KEYS = inputs_of("encoder")


@dataclass
class ModelSpec:
    """A model's settings and vocabulary, its tokenizers, and the frozen transformer that either may read."""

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
    frozen: FrozenTransformer | None = field(default=None, repr=False)  # the encoder's, once it is fetched or loaded
    # A contextual tokenizer's own, where the encoder has none to lend it.
    tokenizers_frozen: FrozenTransformer | None = field(default=None, repr=False)
    exact: bool = False  # it decodes exactly, unless a beam is asked for

    @property
    def sees_pairs(self) -> bool:
        """Whether it has our `head=pair`, whose scores see two words."""
        return self.head.kind == "pair" and "head" not in self.plugins

    @property
    def stored_transformer(self) -> FrozenTransformer | None:
        """The frozen transformer that its checkpoint holds, whichever part reads it."""
        return self.frozen or self.tokenizers_frozen

    def contextual_tokenizers(self) -> list[ContextualTokenizer]:
        return [tokenizer for tokenizer in self.tokenizers.values() if isinstance(tokenizer, ContextualTokenizer)]

    def use_transformer(self, transformer: FrozenTransformer, only_tokenizes: bool) -> None:
        """Hand its frozen transformer to the parts that read it."""
        if only_tokenizes:
            self.tokenizers_frozen = transformer
        else:
            self.frozen = transformer
        for tokenizer in self.contextual_tokenizers():
            tokenizer.encoder = RunningTextEncoder(transformer, tokenizer.depth)

    def tokenizer_kind(self) -> str:
        """Return the option of the config group `tokenizer` that it has."""
        if self.contextual_tokenizers():
            return "contextual"
        return "learned" if self.tokenizers else "none"

    def tokenizer(self, treebank: str | None = None) -> LearnedTokenizer | None:
        """Return a treebank's tokenizer, or else the first. Return None if it has none."""
        return self.tokenizers.get(treebank or "") or next(iter(self.tokenizers.values()), None)

    def settings(self) -> Settings:
        """Return what config.json holds."""
        settings: Settings = {
            "encoder": without_paths(to_mapping(self.encoder), "encoder" in self.plugins),
            "head": to_mapping(self.head),
            "system": to_mapping(self.system),
            "transform": to_mapping(self.transform),
            "gold_tags": self.gold_tags,
            "labeller": self.labeller,
            "children": self.children,
            "scoring": self.scoring,
            "beam": self.beam,
            "exact": self.exact,
            "tokenizer": self.tokenizer_kind(),
            "tokenizers": list(self.tokenizers),
            "plugins": self.plugins,
            "files": sorted(self.files or ()),
        }
        if self.stored_transformer:
            settings["frozen"] = self.stored_transformer.identity
        if self.tokenizers_frozen:
            settings["frozen_only_tokenizes"] = True
        return settings

    @classmethod
    def from_settings(cls, settings: Settings, vocabulary: Vocabulary, files: dict[str, str]) -> "ModelSpec":
        """Return the spec that config.json describes, or raise an NparseError for a wrong value."""
        return cls(
            encoder=read_group(EncoderConfig, "encoder", settings["encoder"]),
            head=read_group(PartConfig, "head", settings["head"]),
            system=read_group(PartConfig, "system", with_added_system_keys(settings["system"])),
            transform=read_group(TransformConfig, "transform", settings["transform"]),
            gold_tags=convert("gold_tags", settings["gold_tags"], bool),
            scoring=convert("scoring", settings["scoring"], Scoring),
            beam=convert("beam", settings["beam"], Width),
            plugins=convert("plugins", settings["plugins"], list[str]),
            vocabulary=vocabulary,
            files=files,
            labeller=convert("labeller", settings.get("labeller", "arc"), LabellerKind),
            children=convert("children", settings.get("children", False), bool),
            exact=convert("exact", settings.get("exact", False), bool),
        )


def without_paths(encoder: Settings, is_plugin: bool) -> Settings:
    """Return an encoder's settings with only the last part of each path: the rest is private, and of no use elsewhere.

    A plug-in keeps its `name`, which it may need again.
    """
    keys = [key for key in _PATH_KEYS if not (is_plugin and key == "name")]
    paths = {key: encoder[key] for key in keys if isinstance(encoder.get(key), str)}
    return encoder | {key: Path(path).name for key, path in paths.items() if os.path.exists(os.path.expanduser(path))}
