"""From a config to a model and its examples. All input is checked here, before the first step."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import torch

from nparse.config.mapping import to_mapping
from nparse.config.schema import TrainConfig
from nparse.data.sentence import Sentence
from nparse.data.textfile import read_pieces
from nparse.data.vectors import read_vectors
from nparse.data.vocabulary import Vocabulary
from nparse.data.word_features import normalize
from nparse.errors import NparseError
from nparse.model.base import Model
from nparse.model.checkpoint.format import Checkpoint
from nparse.model.loading import load_model, open_checkpoint
from nparse.model.spec import ModelSpec
from nparse.model.torch.model import TorchModel
from nparse.model.torch.piece_vectors.source import PieceSource, fetch_pieces
from nparse.model.torch.piece_vectors.table import PieceProjection
from nparse.registry import find
from nparse.training.config.resolve import is_global
from nparse.training.data.corpus import Corpus, Split, assign_treebanks, find_files, read_corpus, treebank_names
from nparse.training.data.examples import Example, LemmaTargets, add_targets, make_examples
from nparse.training.data.frozen_vectors import use_cache
from nparse.training.data.tokenizer import tokenizer_for
from nparse.training.distillation import RawTrees, parse_raw, read_raw, with_teachers_outputs
from nparse.training.fine_tuning import fine_tuned
from nparse.transitions.core.base import System
from nparse.transitions.oracles.policies import OraclePolicy
from nparse.transitions.registry import build_system
from nparse.trees.transform import Transform

log = logging.getLogger(__name__)
_REFERENCE_WORDS = 200_000
_MOST_COUNTED_WORDS = 700_000  # of the raw text, for the vocabulary


@dataclass
class Setup:
    config: TrainConfig
    model: TorchModel
    policy: OraclePolicy
    teacher: Model | None  # if its distributions are learnt, and not only its trees
    corpus: Corpus
    examples: list[Example]
    raw: RawTrees | None
    piece_projection: PieceProjection | None = None

    def __post_init__(self) -> None:
        self._lemma_targets = LemmaTargets(self.model.lemma_rules) if self.model.vocabulary.lemmas else None
        self._add_targets(self.examples)
        gold_words = sum(map(len, self.examples))
        self._raw_words = min(self.raw.words, self.config.data.raw_ratio * gold_words) if self.raw else 0
        # A small treebank needs more epochs and smaller batches to get enough updates.
        scale, scale_with_raw = (
            (words / _REFERENCE_WORDS) ** (1 / 3) for words in (gold_words, gold_words + self._raw_words)
        )
        self.epochs = self.config.trainer.epochs or max(2, round(self.config.encoder.epochs / max(scale, 0.4)))
        self.batch_words = self.config.trainer.batch_words or round(1000 * min(max(scale_with_raw, 0.2), 2))

    def raw_examples(self, epoch: int) -> list[Example]:
        """Each epoch has every gold tree, and only so much raw text that those keep their weight."""
        if self.raw is None:
            return []
        sentences = self.raw.sample(self._raw_words, epoch - 1, self.config.seed)
        examples = _raw_examples(sentences, self.model.system, self.config)
        self._add_targets(examples)
        return examples

    def training_words(self) -> set[str]:
        """All that any epoch can hold."""
        words = {word for example in self.examples for word in example.sentence.words}
        return words | self.raw.distinct_words() if self.raw else words

    def _add_targets(self, examples: list[Example]) -> None:
        add_targets(examples, self.model.vocabulary)
        if self._lemma_targets:
            self._lemma_targets.add_to(examples)


# Gets the corpus and what writes the teacher's trees, and returns the file that holds them.
KeepRaw = Callable[[Corpus, Callable[[Path], None]], Path]


def set_up(config: TrainConfig, resume_from: Path | None, keep_raw: KeepRaw | None = None) -> Setup:
    system = build_system(to_mapping(config.system), config.transform)
    policy: OraclePolicy = find("oracle", config.oracle.kind).build(config.oracle.options)
    if policy.leaves_gold_path and not system.dynamic_oracle:
        raise NparseError(
            f"the system {config.system.kind} has no dynamic oracle; use oracle=static or nondeterministic"
        )
    if policy.leaves_gold_path:
        log.info("The dynamic oracle of %s is %s.", config.system.kind, system.dynamic_oracle)
    resumed = TorchModel.load(Checkpoint(resume_from)) if resume_from else None
    start = open_checkpoint(config.model.init, TorchModel.load) if config.model.init and not resumed else None
    corpus = read_corpus(config.data, system, config.model.gold_tags)
    earlier = resumed or start
    known = earlier.vocabulary.treebanks if earlier else []
    names = treebank_names(corpus.train.names, known) if config.data.treebank_embeddings else []
    treebanks = list(dict.fromkeys(names))
    assign_treebanks(corpus, names, known if resumed else treebanks)
    transform = Transform.from_config(config.transform, system.projective)
    examples = make_examples(corpus.train, system, transform, config.data.underivable)
    # Fine-tuning keeps the checkpoint's folded table.
    piece_model = None if config.model.init else config.encoder.piece_vectors
    source = fetch_pieces(piece_model) if piece_model else None
    teacher, raw = _teacher_and_trees(config, corpus, system, keep_raw, resumed is not None)
    torch.manual_seed(config.seed)
    if resumed:
        return Setup(config, resumed, policy, teacher, corpus, examples, raw, _projection(resumed, source))
    vocabulary = replace(_count(config, examples, raw), treebanks=treebanks)
    if source:
        vocabulary.pieces, vocabulary.piece_spellings = source.pieces, source.spellings
    spec = _describe(config, with_teachers_outputs(vocabulary, teacher.vocabulary) if teacher else vocabulary)
    spec.tokenizer = tokenizer_for(config, corpus.train, corpus.dev, start.spec.tokenizer if start else None)
    if start and start.vocabulary.lemmas and not config.model.lemmas:
        raise NparseError(f"{config.model.init}: it predicts lemmas, which fine-tuning cannot take away")
    model = fine_tuned(start, spec, str(config.model.init)) if start else _new_model(spec, config)
    return Setup(config, model, policy, teacher, corpus, examples, raw, _projection(model, source))


def _projection(model: TorchModel, source: PieceSource | None) -> PieceProjection | None:
    table = model.network.embedder.pieces
    if source is None or table is None:
        return None
    if source.pieces != model.vocabulary.pieces:
        raise NparseError("encoder.piece_vectors is not the model that the run was started with")
    return PieceProjection(source.vectors, table)


def _teacher_and_trees(
    config: TrainConfig, corpus: Corpus, system: System, keep_raw: KeepRaw | None, resumes: bool
) -> tuple[Model | None, RawTrees | None]:
    """The teacher, if it is asked at every step; and its trees, for the raw text or else for the gold words."""
    if config.model.teacher is None or keep_raw is None:
        return None, None
    is_oracle = config.oracle.kind == "teacher"
    if resumes and not is_oracle:
        return None, RawTrees(keep_raw(corpus, _refuse_to_parse))
    teacher = load_model(config.model.teacher, config.trainer.device, "auto")
    log.info("Distilling the %s of %s.", "probabilities" if is_oracle else "trees", config.model.teacher)
    if is_oracle:
        use_cache(teacher, config)  # it reads each sentence in every epoch
    if is_oracle and not config.data.raw:
        return teacher, None
    paths = [] if resumes else find_files(config.data.raw, "raw")
    for path in paths:
        next(read_pieces(path, config.data.encoding), None)  # so that a missing file starts no run
    on_invalid = (lambda error: log.warning("Skipping %s", error)) if config.data.skip_invalid else None
    sentences = read_raw(paths, config.data, teacher, on_invalid) if paths else corpus.train.sentences
    held_out = [*corpus.dev.sentences, *corpus.test.sentences] if paths else []
    write = _refuse_to_parse if resumes else partial(parse_raw, sentences, teacher, system, held_out)
    return teacher if is_oracle else None, RawTrees(keep_raw(corpus, write))


def _refuse_to_parse(path: Path) -> None:
    raise NparseError(f"{path}: the teacher's trees are gone, so the run cannot resume")


def _raw_examples(sentences: list[Sentence], system: System, config: TrainConfig) -> list[Example]:
    split, transform = (
        Split([], sentences, [0] * len(sentences)),
        Transform.from_config(config.transform, system.projective),
    )
    return make_examples(split, system, transform, config.data.underivable, is_raw=True)


def _count(config: TrainConfig, examples: list[Example], raw: RawTrees | None) -> Vocabulary:
    """The lemma rules come from the gold trees alone, unless those have no lemmas."""
    gold = [example.sentence for example in examples]
    marks = {mark for example in examples for mark in example.marks}
    taught = raw.sample(_MOST_COUNTED_WORDS, 0, config.seed) if raw else []
    vocabulary = Vocabulary.count([*gold, *taught], marks)
    if config.model.lemmas:
        vocabulary = vocabulary.with_lemmas(gold)
        vocabulary = vocabulary if vocabulary.lemmas else vocabulary.with_lemmas(taught)
    if config.model.lemmas and not vocabulary.lemmas:
        log.info("The training data has no lemmas, so none are learnt from it.")
    return vocabulary


def _describe(config: TrainConfig, vocabulary: Vocabulary) -> ModelSpec:
    options = dict(config.encoder.options)
    if not find("encoder", config.encoder.kind).takes("cache"):
        options.pop("cache", None)  # it belongs to the run, not to the model
    return ModelSpec(
        replace(config.encoder, options=options),
        config.head,
        config.system,
        config.transform,
        gold_tags=config.model.gold_tags,
        scoring="offset" if is_global(config) else "local",
        beam=config.decoder.width if is_global(config) or config.decoder.kind == "beam" else 1,
        plugins=[
            group for group in ("encoder", "head", "system") if find(group, getattr(config, group).kind).is_plugin
        ],
        vocabulary=vocabulary,
        labeller=config.model.labeller,
    )


def _new_model(spec: ModelSpec, config: TrainConfig) -> TorchModel:
    if config.encoder.vectors is None:
        return TorchModel(spec)
    path = Path(config.encoder.vectors).expanduser()
    words, vectors = read_vectors(path, config.encoder.vectors_limit, config.data.encoding)
    spec.vocabulary.vector_words, spec.vocabulary.vector_size = (
        list(map(normalize, words)),
        vectors.shape[1],
    )
    model = TorchModel(spec)
    model.network.embedder.vectors[1:] = torch.from_numpy(vectors / (vectors.std() or 1))
    return model
