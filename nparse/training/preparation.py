"""From a config to a model and its examples. All input is checked here, before the first step."""

import logging
from dataclasses import asdict, dataclass, is_dataclass
from pathlib import Path
from typing import Any

import torch

from nparse.config import PretrainedConfig, TrainConfig
from nparse.data.vectors import read_vectors
from nparse.data.vocabulary import Vocabulary, normalize
from nparse.errors import NparseError
from nparse.model.checkpoint import ModelDescription
from nparse.model.encoders import pretrained
from nparse.model.model import Model
from nparse.training.corpus import Split, read_corpus, treebank_names
from nparse.training.examples import Example, add_targets, make_examples
from nparse.transitions.registry import build_system
from nparse.trees.transform import Transform

log = logging.getLogger(__name__)
_REFERENCE_WORDS = 200_000


@dataclass
class Setup:
    config: TrainConfig
    model: Model
    examples: list[Example]
    train: Split
    dev: Split
    epochs: int
    batch_words: int


def set_up(config: TrainConfig, resume_from: Path | None) -> Setup:
    settings: dict[str, Any] = asdict(config.system) if is_dataclass(config.system) else dict(config.system)  # type: ignore[arg-type]
    system = build_system(settings)
    if config.oracle.kind == "dynamic" and not system.dynamic_oracle:
        raise NparseError(f"the system {settings['kind']} has no dynamic oracle; use oracle=static or nondeterministic")
    if config.oracle.kind == "dynamic":
        log.info("The dynamic oracle of %s is %s.", settings["kind"], system.dynamic_oracle)
    train, dev = read_corpus(config.data, system)
    transform = Transform.from_config(config.transform, system.projective)
    examples = make_examples(train, system, transform, config.data.underivable)
    torch.manual_seed(config.seed)
    if resume_from or config.model.init:
        model = _continued_model(config, settings, resume_from or Path(str(config.model.init)).expanduser(), train)
    else:
        model = _new_model(config, settings, train, examples)
    model.description.global_scores = config.loss.kind == "beam"
    model.description.beam = config.decoder.width if "beam" in (config.decoder.kind, config.loss.kind) else 1
    add_targets(examples, model.vocabulary)
    # A small treebank needs more epochs and smaller batches to get enough updates.
    scale = (sum(map(len, examples)) / _REFERENCE_WORDS) ** (1 / 3)
    epochs = config.trainer.epochs or max(2, round(config.encoder.epochs / max(scale, 0.4)))
    batch_words = config.trainer.batch_words or round(1000 * min(max(scale, 0.2), 2))
    return Setup(config, model, examples, train, dev, epochs, batch_words)


def _new_model(config: TrainConfig, system: dict[str, Any], train: Split, examples: list[Example]) -> Model:
    marks = {mark for example in examples for mark in example.marks}
    vocabulary = Vocabulary.count([example.sentence for example in examples], marks)
    if config.data.treebank_embeddings:
        vocabulary.treebanks = treebank_names(train.names)
    description = ModelDescription(
        config.encoder, system, config.transform, config.model.gold_tags, False, 1, vocabulary
    )
    encoder, vectors = None, None
    if config.encoder.vectors is not None:
        path = Path(config.encoder.vectors).expanduser()
        words, vectors = read_vectors(path, config.encoder.vectors_limit, config.data.encoding)
        vocabulary.vector_words, vocabulary.vector_size = list(map(normalize, words)), vectors.shape[1]
    if isinstance(config.encoder, PretrainedConfig):
        description.files, encoder = pretrained.fetch(config.encoder.name)
    model = Model(description, encoder)
    if vectors is not None:
        model.network.embedder.vectors[1:] = torch.from_numpy(vectors / (vectors.std() or 1))
    return model


def _continued_model(config: TrainConfig, system: dict[str, Any], folder: Path, train: Split) -> Model:
    """The checkpoint's network as it is. The config's encoder settings say only how to train it."""
    model = Model.load(folder)
    saved = model.description
    pairs = {
        "encoder": (saved.encoder.kind, config.encoder.kind),
        "system": (saved.system, system),
        "transform": (saved.transform, config.transform),
        "model.gold_tags": (saved.gold_tags, config.model.gold_tags),
        "data.treebank_embeddings": (
            saved.vocabulary.treebanks,
            treebank_names(train.names) if config.data.treebank_embeddings else [],
        ),
    }
    for key, (there, here) in pairs.items():
        if there != here:
            raise NparseError(f"{folder}: it was trained with {key} = {there}, but this run has {here}")
    return model
