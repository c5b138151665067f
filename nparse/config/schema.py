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

    kind: str  # the name that it is registered under
    options: Settings = field(default_factory=dict)  # its constructor's arguments


@dataclass
class DataConfig:
    """Which data is read, and what is done with it before training."""

    kind: Literal["files", "ud"] = "files"  # `ud` downloads `treebank`
    train: InputFiles = None  # the trees to learn from; without it or a treebank, the bundled sample
    # The trees that are scored after each epoch. Without it, the treebank's own dev file, or else every tenth training
    # sentence.
    dev: InputFiles = None
    # The trees that are scored once, at the end. With data=ud, `ud` is the treebank's own test file.
    test: InputFiles = None
    raw: InputFiles = None  # unlabelled text, for a teacher to parse
    raw_format: Literal["auto", "tokens", "text", "lines", "conllu", "trees"] = "auto"  # how data.raw is read
    # The treebank that data.raw belongs to, if a model has treebank embeddings; by default, the first.
    raw_treebank: str | None = None
    raw_ratio: Annotated[float, Between(0.01, 1000)] = 4.0  # an epoch has at most this many raw words for each gold one
    raw_passes: Amount | None = None  # adds epochs until data.raw has been seen about this many times
    encoding: str | None = None  # the encoding of the data and vector files, if not UTF-8
    treebank: str | None = None  # the UD treebank to download, such as UD_English-EWT
    release: str = "2.18"  # the release of Universal Dependencies to download
    cache: CachePath = None  # where downloaded treebanks are kept; by default, ~/.cache/nparse
    url: str | None = None  # where treebanks are downloaded from; by default, GitHub
    treebank_embeddings: bool = False  # the model learns a vector for each treebank
    dev_treebank: str | None = None  # the treebank whose dev LAS picks the checkpoint; by default, all together
    # The share of sentences that an epoch has in lower case or without final punctuation. By default 0.1, or 0.2 for a
    # large treebank.
    variation: Share | None = None
    folds: Annotated[int, Between(2, 1e9)] | None = None  # for cross-validation: the number of parts of data.train
    fold: Annotated[int, Between(0, 1e9)] | None = None  # which of those parts is the test split, from 0
    sentences: Count | None = None  # trains on only this many sentences, drawn by the seed
    checked: bool = False  # trains only on the words with Checked=Yes or Checked=Arc, in the files that have any
    # With data.checked, also trains on the unchecked words that a parse was at least this sure of.
    least_confidence: Share | None = None
    underivable: Literal["closest", "skip"] = "closest"  # what to do with a tree that the system cannot derive
    skip_invalid: bool = False  # leaves out broken sentences instead of refusing the data


@dataclass
class EncoderConfig(PartConfig):
    """What every encoder has: the word vectors below it, the layers above it, and how fast it learns."""

    kind: str = "bilstm"  # the network above the word vectors
    embedding_size: Size = 128  # the width of a word's learned vector
    character_size: SizeOrZero = 64  # the width of the convolution over a word's characters; 0 leaves it out
    vectors: InputPath = None  # a file of pretrained word vectors
    vectors_limit: Count = 200_000  # how many vectors are read from the top of that file
    piece_vectors: InputPath = None  # a Hugging Face model, of which only the table of sub-word vectors is used
    piece_dropout: DropoutRate = 0.35  # the dropout on the vectors of encoder.piece_vectors
    # The width of a last linear layer, which makes every classifier cheaper; 0 leaves it out.
    output_size: SizeOrZero = 160
    head_size: Size = 96  # the classifiers' hidden units
    dropout: DropoutRate = 0.28  # the dropout within the network, and in a head that sets none of its own
    # How often training drops one of a word's features, such as its suffix; more often if it is rare.
    feature_dropout: DropoutRate = 0.07
    word_dropout: DropoutRate = 0.03  # how often training hides a word; more often if it is rare
    # The checkpoint's default precision; `auto` uses 16 bits where the hardware has them.
    parse_precision: Literal["auto", "fp32"] = "fp32"
    learning_rate: Amount = 0.008  # the learning rate at its peak, after the warm-up
    embedding_rate: Amount = 2.5  # the embeddings' learning rate, as a multiple of encoder.learning_rate
    muon: bool = True  # with optimizer=auto, Muon updates the hidden matrices; otherwise AdamW does
    # The epochs for 200,000 words of training data. A smaller treebank gets more, and trainer.epochs overrules it.
    epochs: Count = 32
    smoothing: DropoutRate = 0.0  # the label smoothing for relations and tags


@dataclass
class TransformConfig:
    """How trees are changed so that the system can derive them."""

    kind: Literal["auto", "none", "pseudo_projective", "postponed"] = "auto"  # how trees are made derivable
    encoding: Literal["head", "path", "head_path"] = "head"  # what a label records of a lifted arc
    # The relations of the words that `postponed` parks.
    relations: list[str] = field(default_factory=lambda: ["nsubj", "obj", "iobj", "obl", "advmod"])
    # The relations that link the heads to the right of a word that `postponed` parks.
    chain: list[str] = field(default_factory=lambda: ["xcomp", "ccomp"])


@dataclass
class LossConfig(PartConfig):
    """The loss over the moves, and the weights of the other losses."""

    kind: str = "nll"  # the loss over the moves
    tag_weight: Amount = 1.0  # the weight of the tags' loss, beside that of the moves
    lemma_weight: Amount = 0.5  # the weight of the lemmas' loss


@dataclass
class OptimizerConfig:
    """The update rule. The group's other keys are `legacy.ALIASES`."""

    kind: Literal["auto", "muon", "adamw"] = "auto"  # `auto` follows encoder.muon


@dataclass
class DecoderConfig:
    """The search that parsing uses."""

    kind: Literal["greedy", "beam", "exact"] = "greedy"  # how dev is parsed, and the checkpoint parses by default
    width: Width = 8  # the beam's width, for decoder=beam and for loss=beam


@dataclass
class ModelConfig:
    """What the model reads and predicts, and the checkpoints that it learns from."""

    gold_tags: bool = False  # the model reads the input's UPOS, XPOS and FEATS, in training and in parsing
    lemmas: bool = True  # the model learns lemmas, if the data has any
    # What a relation is chosen from. `arc` sees the arc's two words, and `tree` also the words around them.
    labeller: LabellerKind = "arc"
    children: bool = False  # each word that the system shows the head comes with its outermost children
    init: InputPath = None  # a checkpoint to fine-tune
    teacher: InputPath = None  # a checkpoint to distil


@dataclass
class TokenizerConfig:
    """The tokenizer that is trained with the parser."""

    kind: Literal["learned", "contextual", "none"] = "learned"  # by default `contextual` with encoder=frozen
    depth: Annotated[int, Between(1, 1000)] | None = None  # how many transformer layers `contextual` runs


@dataclass
class RecipeConfig:
    """The name of the ready set of settings that the job began with."""

    kind: Literal["none", "accurate", "balanced", "fast"] = "none"  # each is a set of other settings


@dataclass
class TrackerConfig:
    """Where the metrics are recorded."""

    kind: Literal["wandb", "tensorboard", "both", "none"] = "wandb"  # where metrics go, besides the run folder
    # The mode of Weights & Biases; by default, WANDB_MODE or else offline.
    mode: Literal["offline", "online", "disabled"] | None = None
    project: str = "nparse"  # the Weights & Biases project that holds the run
    entity: str | None = None  # the user or team that owns that project
    group: str | None = None  # the run's group there; in a sweep, by default the swept values but the seed
    name: str | None = None  # the run's name there; in a sweep, by default the swept values


@dataclass
class TrainerConfig:
    """The training loop, and the hardware that it runs on."""

    epochs: Count | None = None  # the passes over the training data; by default, encoder.epochs scaled to its size
    batch_words: Count | None = None  # the words in a batch; by default from 200 to 2,000, by the data's size
    accumulate: Width = 1  # splits each batch into so many passes, to save memory
    patience: Count | None = None  # stop after so many epochs without gain; by default half of all, and at least 5
    warmup: Share = 0.03  # the share of training over which the learning rate rises
    weight_decay: Amount = 0.05  # how fast the weights shrink towards zero
    clip: Amount = 1.0  # the limit of the gradient's norm
    average: bool = False  # scores and saves a running average of the weights
    threads: Width = 1  # torch's CPU threads
    device: str = "auto"  # such as cpu or cuda:0; `auto` takes a GPU if there is one
    # The precision of training; `auto` uses 16 bits where the hardware has them.
    precision: Literal["auto", "fp32", "bf16", "fp16"] = "auto"


@dataclass
class TrainConfig:
    """All the settings of one training job."""

    data: DataConfig = field(default_factory=DataConfig)  # the files, and how they are read
    encoder: EncoderConfig = field(default_factory=EncoderConfig)  # turns words into vectors
    head: PartConfig = field(default_factory=lambda: PartConfig("mlp"))  # scores the moves
    system: PartConfig = field(default_factory=lambda: PartConfig("arc_eager"))  # the transition system
    # Changes trees before training, and back after parsing.
    transform: TransformConfig = field(default_factory=TransformConfig)
    oracle: PartConfig = field(default_factory=lambda: PartConfig("dynamic"))  # picks the moves that training follows
    loss: LossConfig = field(default_factory=LossConfig)  # what is minimised
    optimizer: OptimizerConfig = field(default_factory=OptimizerConfig)  # updates the weights
    decoder: DecoderConfig = field(default_factory=DecoderConfig)  # searches for a tree
    model: ModelConfig = field(default_factory=ModelConfig)  # what is read and predicted, and from which checkpoints
    tokenizer: TokenizerConfig = field(default_factory=TokenizerConfig)  # splits raw text
    tracker: TrackerConfig = field(default_factory=TrackerConfig)  # records the metrics
    trainer: TrainerConfig = field(default_factory=TrainerConfig)  # the loop and the hardware
    seed: Annotated[int, Between(0, 2**32)] = 1  # the seed of all random choices
    run_dir: OutputPath = "run"  # the run's folder; the command makes a new one under outputs/ or multirun/
    resume: bool = False  # go on with the run in `run_dir`
    recipe: RecipeConfig = field(default_factory=RecipeConfig)  # a ready set of settings
