"""From a config to a model and its examples. All input is checked here, before the first step."""

import logging
from dataclasses import dataclass, replace
from pathlib import Path

import torch

from nparse.config.mapping import to_mapping
from nparse.config.schema import TrainConfig
from nparse.data.digests import digest, packed_digests
from nparse.data.typography import fold
from nparse.data.vectors import read_vectors
from nparse.data.vocabulary import Vocabulary
from nparse.data.word_features import normalize
from nparse.decoding.exact.pairs import MAX_WORDS
from nparse.errors import NparseError
from nparse.model.base import Model
from nparse.model.checkpoint.format import Checkpoint
from nparse.model.spec import ModelSpec, Scoring
from nparse.model.torch.model import TorchModel
from nparse.model.torch.piece_vectors.source import PieceSource, fetch_pieces
from nparse.model.torch.piece_vectors.table import PieceProjection
from nparse.registry import find
from nparse.runs.folder import RunFolder
from nparse.training.config.exact import is_crf, is_pair
from nparse.training.config.losses import check_loss
from nparse.training.config.resolve import is_global
from nparse.training.config.sources import read_source
from nparse.training.data.corpus import Corpus, Split, check_dev_treebank, read_corpus
from nparse.training.data.empty_columns import with_unknown_columns
from nparse.training.data.examples import Example, add_targets, make_examples
from nparse.training.data.raw_trees import RawTrees, as_split
from nparse.training.data.treebank_embeddings import assign_treebanks, treebank_names
from nparse.training.data.variation import Variation, variation_share
from nparse.training.distillation import Teaching, start_distillation, with_teachers_outputs
from nparse.training.distributed import Processes
from nparse.training.fine_tuning import fine_tuned_model
from nparse.training.schedule import schedule_for
from nparse.training.tokenizers.learning import add_tokenizers
from nparse.transitions.oracles.policies import OraclePolicy
from nparse.transitions.registry import build_system
from nparse.transitions.systems.graph import TreeModel, need_moves
from nparse.transitions.targets import TreeLimits
from nparse.trees.transform import Transform

log = logging.getLogger(__name__)
_MOST_COUNTED_WORDS = 700_000  # of the raw text, for the vocabulary


@dataclass
class Setup:
    """All that the trainer needs: the model, its data and its schedule."""

    config: TrainConfig
    model: TorchModel
    policy: OraclePolicy
    teaching: Teaching | None  # if the teacher's distributions are learnt, and not only its trees
    corpus: Corpus
    examples: list[Example]
    raw: RawTrees | None
    piece_projection: PieceProjection | None

    def __post_init__(self) -> None:
        add_targets(self.examples, self.model.vocabulary, self.model.network.word_heads)
        sentences = [example.sentence for example in self.examples]
        is_frozen = self.model.spec.frozen is not None
        self.variation = Variation(sentences, variation_share(self.config, sentences), self.config.seed, is_frozen)
        self.schedule = schedule_for(self.config, sum(map(len, self.examples)), self.raw.words if self.raw else 0)
        self.epochs = self.schedule.epochs
        self.batch_words = self.schedule.batch_words

    def gold_examples(self, epoch: int) -> list[Example]:
        """Return an epoch's gold trees, some of them in a variant spelling."""
        examples = list(self.examples)
        model = self.model
        for index, variant in self.variation.variants(epoch).items():
            original = examples[index]
            split = Split([], [variant], [original.treebank], [0], owners=[original.treebank_name])
            for example in make_examples(
                split, model.system, model.transform, self.config.data.underivable, reports=False
            ):
                examples[index] = example
        add_targets(
            [new for new, old in zip(examples, self.examples) if new is not old],
            model.vocabulary,
            model.network.word_heads,
        )
        return examples

    def raw_examples(self, epoch: int) -> list[Example]:
        """Return an epoch's sample of the teacher's trees: only so many that the gold trees keep their weight."""
        if self.raw is None:
            return []
        sentences = self.raw.sample(self.schedule.raw_words, epoch - 1, self.config.seed)
        split = as_split(sentences, self.model.vocabulary.treebanks)
        examples = make_examples(
            split, self.model.system, self.model.transform, self.config.data.underivable, is_raw=True
        )
        add_targets(examples, self.model.vocabulary, self.model.network.word_heads)
        return examples

    def training_words(self) -> set[str]:
        """Return every spelling that any epoch can hold."""
        words = {word for example in self.examples for word in example.sentence.words}
        if self.raw:
            words |= self.raw.distinct_words()
        spellings = set().union(*map(self.variation.spellings, words))
        return set(self.model.vocabulary.spelled(list(spellings)))


def set_up(config: TrainConfig, folder: RunFolder, processes: Processes) -> Setup:
    """Read the data, and build or load the model. Raise an NparseError for any fault in the input."""
    system = build_system(to_mapping(config.system), config.transform)
    policy = _policy(config, system)
    check_loss(config, system, policy)
    earlier = _earlier_model(config, folder)
    limits = _limits(config, system)
    corpus = read_corpus(config.data, limits, config.model.gold_tags, config.seed)
    known = earlier.vocabulary.treebanks if earlier else []
    names = treebank_names(corpus.train.names, known) if config.data.treebank_embeddings else []
    treebanks = known if folder.resumes else list(dict.fromkeys(names))
    assign_treebanks(corpus, names, treebanks)
    check_dev_treebank(config.data.dev_treebank, corpus.dev)
    transform = Transform.from_config(config.transform, system.projective)
    train = with_unknown_columns(corpus.train, earlier.vocabulary.tags if earlier else ())
    examples = make_examples(train, system, transform, config.data.underivable)
    # Fine-tuning keeps the checkpoint's folded table.
    piece_model = None if config.model.init else config.encoder.piece_vectors
    pieces = fetch_pieces(piece_model) if piece_model else None
    teacher, raw = start_distillation(config, corpus, limits, folder, processes)
    torch.manual_seed(config.seed)
    if earlier and folder.resumes:
        model = earlier
    else:
        folds = earlier.vocabulary.folds if earlier else True
        spec = _spec(config, replace(_count(config, examples, raw, teacher, folds), treebanks=treebanks))
        spec.vocabulary.sentences = {
            name: packed_digests(map(digest, split.sentences)) for name, split in zip(("train", "dev"), corpus)
        }
        model = fine_tuned_model(earlier, spec, config) if earlier else _new_model(spec, config, pieces)
        with torch.random.fork_rng(devices=[]):
            add_tokenizers(model, config, corpus, raw, earlier.spec if earlier else None, processes)
    teaching = Teaching(teacher, model.vocabulary) if teacher else None
    return Setup(config, model, policy, teaching, corpus, examples, raw, _projection(model, pieces))


def _limits(config: TrainConfig, system: TreeModel) -> TreeLimits:
    limits = TreeLimits.of(system)
    return limits._replace(max_words=MAX_WORDS) if is_pair(config.head.kind) else limits


def _policy(config: TrainConfig, system: TreeModel) -> OraclePolicy:
    needs_oracle = system.has_moves and not is_crf(config.loss.kind)
    if not needs_oracle and config.oracle.kind == "none":  # whatever a plug-in of that name does
        return OraclePolicy()
    policy: OraclePolicy = find("oracle", config.oracle.kind).build(config.oracle.options)
    if policy.leaves_gold_path:
        system = need_moves(system, f"oracle={config.oracle.kind}")
        if not system.dynamic_oracle:
            advice = "use oracle=static or nondeterministic"
            raise NparseError(f"the system {config.system.kind} has no dynamic oracle; {advice}")
        log.info("The dynamic oracle of %s is %s.", config.system.kind, system.dynamic_oracle)
    return policy


def _earlier_model(config: TrainConfig, folder: RunFolder) -> TorchModel | None:
    """Load the model that is resumed, or else the one that is fine-tuned."""
    if folder.resumes:
        return TorchModel.load(Checkpoint(folder.last))
    return read_source(config.model.init, TorchModel.load) if config.model.init else None


def _projection(model: TorchModel, source: PieceSource | None) -> PieceProjection | None:
    table = model.network.embedder.pieces
    if source is None or table is None:
        return None
    if source.pieces != model.vocabulary.pieces:
        raise NparseError("encoder.piece_vectors is not the model that the run was started with")
    return PieceProjection(source.vectors, table)


def _count(
    config: TrainConfig, examples: list[Example], raw: RawTrees | None, teacher: Model | None, folds: bool
) -> Vocabulary:
    """Count the vocabulary. The lemma rules come from the gold trees alone, unless those have no lemmas."""
    gold = [example.sentence for example in examples]
    marks = {mark for example in examples for mark in example.marks}
    taught = raw.sample(_MOST_COUNTED_WORDS, 0, config.seed) if raw else []
    vocabulary = Vocabulary.count([*gold, *taught], marks, folds)
    if config.model.lemmas:
        is_named = config.data.treebank_embeddings
        treebanks = [example.treebank_name if is_named else "" for example in examples]
        vocabulary = vocabulary.with_lemmas(gold, treebanks)
        if not vocabulary.has_lemmas:
            vocabulary = vocabulary.with_lemmas(taught, [""] * len(taught))
        if not vocabulary.has_lemmas:
            log.info("The training data has no lemmas, so none are learnt from it.")
    return with_teachers_outputs(vocabulary, teacher.vocabulary) if teacher else vocabulary


def _spec(config: TrainConfig, vocabulary: Vocabulary) -> ModelSpec:
    options = dict(config.encoder.options)
    if not find("encoder", config.encoder.kind).takes("cache"):
        options.pop("cache", None)  # it belongs to the run, not to the model
    return ModelSpec(
        replace(config.encoder, options=options),
        config.head,
        config.system,
        config.transform,
        gold_tags=config.model.gold_tags,
        scoring=_scoring(config.loss.kind),
        beam=config.decoder.width if is_global(config.loss.kind) or config.decoder.kind == "beam" else 1,
        plugins=[
            group for group in ("encoder", "head", "system") if find(group, getattr(config, group).kind).is_plugin
        ],
        vocabulary=vocabulary,
        labeller=config.model.labeller,
        children=config.model.children,
        exact=config.decoder.kind == "exact",
    )


def _scoring(loss: str) -> Scoring:
    if is_crf(loss):
        return "crf"
    return "offset" if is_global(loss) else "local"


def _new_model(spec: ModelSpec, config: TrainConfig, pieces: PieceSource | None) -> TorchModel:
    if pieces:
        spec.vocabulary.pieces = pieces.pieces
        spec.vocabulary.piece_spellings = pieces.spellings
    if config.encoder.vectors is None:
        return TorchModel(spec)
    path = Path(config.encoder.vectors).expanduser()
    words, vectors = read_vectors(path, config.encoder.vectors_limit, config.data.encoding)
    known = set(words)  # where a word is there in plain spelling too, that one counts
    spec.vocabulary.vector_words = [normalize(word) if fold(word) in known else fold(word) for word in words]
    spec.vocabulary.vector_size = vectors.shape[1]
    model = TorchModel(spec)
    model.network.embedder.vectors[1:] = torch.from_numpy(vectors / (vectors.std() or 1))
    return model
