"""The settings of a model and of its training, as plain dataclasses. Hydra type-checks overrides against them."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from nparse.errors import NparseError

MAX_BEAM = 1024


@dataclass
class DataConfig:
    kind: str = "files"
    train: Any = None  # a file or a list of files; without it or a treebank, the bundled sample
    dev: Any = None
    encoding: str | None = None
    treebank: str | None = None
    release: str = "2.16"
    cache: str | None = None
    url: str | None = None
    treebank_embeddings: bool = False
    underivable: str = "closest"


@dataclass
class EncoderConfig:
    """Word and sub-word features under BiLSTM layers or, with `attention_heads`, under transformer layers."""

    kind: str = "bilstm"
    embedding_size: int = 128
    character_size: int = 64  # 0: no convolution over characters
    vectors: str | None = None
    vectors_limit: int = 200_000
    layers: int = 3
    size: int = 128
    attention_heads: int = 0
    output_size: int = 160  # a linear layer of this width makes every classifier cheaper; 0: none
    head_size: int = 96
    dropout: float = 0.28
    feature_dropout: float = 0.07
    word_dropout: float = 0.03
    parse_precision: str = "fp32"
    learning_rate: float = 0.008
    embedding_rate: float = 2.5  # times the learning rate: a feature is updated only when it occurs
    muon: bool = True  # for the hidden matrices; otherwise AdamW
    epochs: int = 32  # for 200,000 words of training data


@dataclass
class PretrainedConfig(EncoderConfig):
    """The same, with a Hugging Face encoder's vectors beside the features."""

    kind: str = "transformer"
    embedding_size: int = 64
    character_size: int = 0
    layers: int = 1
    size: int = 192
    output_size: int = 256
    head_size: int = 192
    dropout: float = 0.2
    feature_dropout: float = 0.2
    word_dropout: float = 0.0
    learning_rate: float = 0.003
    embedding_rate: float = 5.0
    muon: bool = False
    epochs: int = 7
    name: str = "FacebookAI/xlm-roberta-base"
    frozen: bool = False
    pretrained_learning_rate: float | None = None  # by default, lower for a wider model
    pretrained_warmup: float = 0.1
    mixed_layers: int = 4
    pooling: str = "mean"
    window: int = 512


@dataclass
class SystemConfig:
    kind: str = "arc_eager"
    single_root: bool = True


@dataclass
class TransformConfig:
    kind: str = "auto"
    encoding: str = "head"
    relations: list[str] = field(default_factory=lambda: ["nsubj", "obj", "iobj", "obl", "advmod"])
    chain: list[str] = field(default_factory=lambda: ["xcomp", "ccomp"])


@dataclass
class OracleConfig:
    kind: str = "dynamic"
    explore: float = 1.0
    warmup: int = 1
    policy: str = "sample"


@dataclass
class LossConfig:
    kind: str = "nll"
    update: str = "max_violation"
    tag_weight: float = 1.0


@dataclass
class DecoderConfig:
    kind: str = "greedy"
    width: int = 8


@dataclass
class ModelConfig:
    gold_tags: bool = False
    init: str | None = None  # a checkpoint to go on from


@dataclass
class TrackerConfig:
    kind: str = "wandb"
    mode: str | None = None
    project: str = "nparse"
    entity: str | None = None
    group: str | None = None
    name: str | None = None


@dataclass
class TrainerConfig:
    epochs: int | None = None  # by default, more for a smaller treebank
    batch_words: int | None = None  # by default, more for a larger treebank
    accumulate: int = 1
    patience: int | None = None  # by default, half the epochs
    warmup: float = 0.03
    weight_decay: float = 0.05
    clip: float = 1.0
    average: bool = False
    threads: int = 1
    device: str = "auto"
    precision: str = "auto"


@dataclass
class TrainConfig:
    data: DataConfig = field(default_factory=DataConfig)
    encoder: EncoderConfig = field(default_factory=EncoderConfig)
    system: Any = field(default_factory=SystemConfig)  # a dataclass or a mapping: `kind`, then the system's options
    transform: TransformConfig = field(default_factory=TransformConfig)
    oracle: OracleConfig = field(default_factory=OracleConfig)
    loss: LossConfig = field(default_factory=LossConfig)
    decoder: DecoderConfig = field(default_factory=DecoderConfig)
    model: ModelConfig = field(default_factory=ModelConfig)
    tracker: TrackerConfig = field(default_factory=TrackerConfig)
    trainer: TrainerConfig = field(default_factory=TrainerConfig)
    seed: int = 1
    run_dir: str = "run"
    resume: bool = False


_CHOICES: dict[str, Collection[Any]] = {
    "data.underivable": ("closest", "skip"),
    "encoder.pooling": ("mean", "first", "last"),
    "transform.kind": ("auto", "none", "pseudo_projective", "postponed"),
    "transform.encoding": ("head", "path", "head_path"),
    "oracle.kind": ("dynamic", "static", "nondeterministic"),
    "oracle.policy": ("sample", "argmax"),
    "loss.kind": ("nll", "hinge", "perceptron", "beam"),
    "loss.update": ("max_violation", "early"),
    "decoder.kind": ("greedy", "beam"),
    "tracker.kind": ("wandb", "none"),
    "tracker.mode": ("offline", "online", "disabled"),
    "encoder.parse_precision": ("auto", "fp32"),
    "trainer.precision": ("auto", "fp32", "bf16", "fp16"),
}
_RANGES: dict[tuple[float, float], str] = {
    (0, 1): "oracle.explore trainer.warmup encoder.pretrained_warmup",
    (0, 0.99): "encoder.dropout encoder.feature_dropout encoder.word_dropout",
    (0, 64): "encoder.layers encoder.attention_heads",
    (0, 8192): "encoder.character_size encoder.output_size",
    (1, 8192): "encoder.size encoder.head_size encoder.embedding_size encoder.mixed_layers",
    (8, 1e6): "encoder.window",
    (1, MAX_BEAM): "decoder.width trainer.threads trainer.accumulate",
    (1, 1e9): "encoder.epochs encoder.vectors_limit trainer.epochs trainer.batch_words trainer.patience",
    (0, 2**32): "seed oracle.warmup",
    (0, float("inf")): "encoder.learning_rate encoder.embedding_rate encoder.pretrained_learning_rate loss.tag_weight "
    "trainer.weight_decay trainer.clip",
}


def check_config(config: TrainConfig) -> None:
    """Refuse values that have the right type but make no sense."""

    def value_of(key: str) -> Any:
        value: Any = config
        for part in key.split("."):
            value = getattr(value, part, None)
        return value

    for key, choices in _CHOICES.items():
        if value_of(key) not in (None, *choices):
            raise NparseError(f"{key} must be one of {', '.join(choices)}, not {value_of(key)!r}")
    for (low, high), keys in _RANGES.items():
        for key in keys.split():
            if value_of(key) is not None and not low <= value_of(key) <= high:
                bounds = f"at least {low}" if high > 1e6 else f"from {low} to {high:g}"
                raise NparseError(f"{key} must be {bounds}, not {value_of(key)}")
    if config.data.kind == "ud" and not config.data.treebank:
        raise NparseError("data=ud needs data.treebank, such as UD_English-EWT")
    heads = config.encoder.attention_heads
    if heads and config.encoder.size % (2 * heads):
        raise NparseError("encoder.size must be a multiple of twice encoder.attention_heads")
    if config.loss.kind == "beam" and config.decoder.width < 2:
        raise NparseError("loss=beam needs a decoder.width of at least 2")
