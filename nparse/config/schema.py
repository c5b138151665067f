"""Every setting that does not come from a part's constructor, with its type and default."""

from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from nparse.config.values import Between, PathRole

MAX_BEAM = 1024

Share = Annotated[float, Between(0, 1)]
DropoutRate = Annotated[float, Between(0, 0.99)]
Amount = Annotated[float, Between(0)]
Count = Annotated[int, Between(1, 1e9)]
Size = Annotated[int, Between(1, 8192)]
SizeOrZero = Annotated[int, Between(0, 8192)]
Layers = Annotated[int, Between(0, 64)]
Width = Annotated[int, Between(1, MAX_BEAM)]
LabellerKind = Literal["arc", "tree"]
Files = str | list[str] | None
InputFiles = Annotated[Files, PathRole.INPUT]
InputPath = Annotated[str | None, PathRole.INPUT]
CachePath = Annotated[str | None, PathRole.CACHE]
OutputPath = Annotated[str, PathRole.OUTPUT]

# Settings as YAML and JSON hold them: a mapping of groups, or the keys of one group.
Settings = dict[str, Any]


@dataclass
class PartConfig:
    """A part's registered name, and the settings that its constructor takes."""

    kind: str
    options: Settings = field(default_factory=dict)


@dataclass
class DataConfig:
    kind: Literal["files", "ud"] = "files"
    train: InputFiles = None  # without it or a treebank, the bundled sample
    dev: InputFiles = None
    test: InputFiles = None  # scored once, at the end
    raw: InputFiles = None  # unlabelled text, for a teacher to parse
    raw_format: Literal["auto", "tokens", "text", "lines", "conllu", "trees"] = "auto"
    raw_treebank: str | None = None  # the one that the text belongs to, where a model has treebank embeddings
    raw_ratio: Annotated[float, Between(0.01, 1000)] = 4.0  # an epoch has at most this many raw words for each gold one
    raw_passes: Amount | None = None  # adds epochs until the text has been seen about so many times
    encoding: str | None = None
    treebank: str | None = None
    release: str = "2.18"  # of Universal Dependencies
    cache: CachePath = None
    url: str | None = None
    treebank_embeddings: bool = False
    dev_treebank: str | None = None  # the one whose dev LAS picks the checkpoint; by default, all together
    variation: Share | None = None  # of an epoch's sentences: in lower case or without their last mark; None: by size
    folds: Annotated[int, Between(2, 1e9)] | None = None
    fold: Annotated[int, Between(0, 1e9)] | None = None  # this part of data.train is the test split
    sentences: Count | None = None  # trains on a seeded sample
    checked: bool = False  # trains only on the words with Checked=Yes or Checked=Arc, in the files that have any
    least_confidence: Share | None = None  # with `checked`: also on the other words that a parse was so sure of
    underivable: Literal["closest", "skip"] = "closest"
    skip_invalid: bool = False


@dataclass
class EncoderConfig(PartConfig):
    """What every encoder has: the word vectors below it, the layers above it, and how fast it learns."""

    kind: str = "bilstm"
    embedding_size: Size = 128
    character_size: SizeOrZero = 64  # 0: no convolution over characters
    vectors: InputPath = None
    vectors_limit: Count = 200_000
    piece_vectors: InputPath = None  # a Hugging Face model, of which only the table of sub-word vectors is used
    piece_dropout: DropoutRate = 0.35
    output_size: SizeOrZero = 160  # a linear layer of this width makes every classifier cheaper; 0: none
    head_size: Size = 96
    dropout: DropoutRate = 0.28
    feature_dropout: DropoutRate = 0.07
    word_dropout: DropoutRate = 0.03
    parse_precision: Literal["auto", "fp32"] = "fp32"
    learning_rate: Amount = 0.008
    embedding_rate: Amount = 2.5  # times the learning rate: a feature is updated only when it occurs
    muon: bool = True  # for the hidden matrices; otherwise AdamW
    epochs: Count = 32  # for 200,000 words of training data
    smoothing: DropoutRate = 0.0  # of the labels' and the tags' targets


@dataclass
class TransformConfig:
    kind: Literal["auto", "none", "pseudo_projective", "postponed"] = "auto"
    encoding: Literal["head", "path", "head_path"] = "head"
    relations: list[str] = field(default_factory=lambda: ["nsubj", "obj", "iobj", "obl", "advmod"])
    chain: list[str] = field(default_factory=lambda: ["xcomp", "ccomp"])


@dataclass
class LossConfig(PartConfig):
    kind: str = "nll"
    tag_weight: Amount = 1.0
    lemma_weight: Amount = 0.5


@dataclass
class OptimizerConfig:
    kind: Literal["auto", "muon", "adamw"] = "auto"  # its other keys are `legacy.ALIASES`


@dataclass
class DecoderConfig:
    kind: Literal["greedy", "beam"] = "greedy"
    width: Width = 8


@dataclass
class ModelConfig:
    gold_tags: bool = False
    lemmas: bool = True
    labeller: LabellerKind = "arc"
    children: bool = False  # each word that the system shows the head comes with its outermost children
    init: InputPath = None  # a checkpoint to fine-tune
    teacher: InputPath = None  # a checkpoint to distil


@dataclass
class TokenizerConfig:
    kind: Literal["learned", "contextual", "none"] = "learned"  # by default `contextual` with encoder=frozen
    depth: Annotated[int, Between(1, 1000)] | None = None  # how many transformer layers `contextual` runs


@dataclass
class RecipeConfig:
    kind: Literal["none", "accurate", "balanced", "fast"] = "none"  # each is a set of other settings


@dataclass
class TrackerConfig:
    kind: Literal["wandb", "tensorboard", "both", "none"] = "wandb"
    mode: Literal["offline", "online", "disabled"] | None = None
    project: str = "nparse"
    entity: str | None = None
    group: str | None = None
    name: str | None = None


@dataclass
class TrainerConfig:
    epochs: Count | None = None  # by default, more for a smaller treebank
    batch_words: Count | None = None  # by default, more for a larger treebank
    accumulate: Width = 1
    patience: Count | None = None  # by default, half the epochs
    warmup: Share = 0.03
    weight_decay: Amount = 0.05
    clip: Amount = 1.0
    average: bool = False
    threads: Width = 1
    device: str = "auto"
    precision: Literal["auto", "fp32", "bf16", "fp16"] = "auto"


@dataclass
class TrainConfig:
    data: DataConfig = field(default_factory=DataConfig)
    encoder: EncoderConfig = field(default_factory=EncoderConfig)
    head: PartConfig = field(default_factory=lambda: PartConfig("mlp"))
    system: PartConfig = field(default_factory=lambda: PartConfig("arc_eager"))
    transform: TransformConfig = field(default_factory=TransformConfig)
    oracle: PartConfig = field(default_factory=lambda: PartConfig("dynamic"))
    loss: LossConfig = field(default_factory=LossConfig)
    optimizer: OptimizerConfig = field(default_factory=OptimizerConfig)
    decoder: DecoderConfig = field(default_factory=DecoderConfig)
    model: ModelConfig = field(default_factory=ModelConfig)
    tokenizer: TokenizerConfig = field(default_factory=TokenizerConfig)
    tracker: TrackerConfig = field(default_factory=TrackerConfig)
    trainer: TrainerConfig = field(default_factory=TrainerConfig)
    seed: Annotated[int, Between(0, 2**32)] = 1
    run_dir: OutputPath = "run"
    resume: bool = False
    recipe: RecipeConfig = field(default_factory=RecipeConfig)
