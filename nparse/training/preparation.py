"""From a config to a model and its examples. All input is checked here, before the first step."""

import logging
from dataclasses import dataclass, replace
from pathlib import Path

import torch

from nparse.config.mapping import to_mapping
from nparse.config.schema import TrainConfig
from nparse.data.vectors import read_vectors
from nparse.data.vocabulary import Vocabulary, normalize
from nparse.errors import NparseError
from nparse.model.checkpoint import Checkpoint
from nparse.model.description import ModelDescription
from nparse.model.loading import open_checkpoint
from nparse.model.torch_model import TorchModel
from nparse.registry import find
from nparse.training.corpus import Split, assign_treebanks, read_corpus, treebank_names
from nparse.training.examples import Example, add_lemma_targets, add_targets, make_examples
from nparse.training.fine_tuning import fine_tuned
from nparse.training.settling import is_global
from nparse.training.tokenizing import tokenizer_for
from nparse.transitions.oracles.policies import OraclePolicy
from nparse.transitions.registry import build_system
from nparse.trees.transform import Transform

log = logging.getLogger(__name__)
_REFERENCE_WORDS = 200_000


@dataclass
class Setup:
    config: TrainConfig
    model: TorchModel
    policy: OraclePolicy
    examples: list[Example]
    train: Split
    dev: Split
    epochs: int
    batch_words: int


def set_up(config: TrainConfig, resume_from: Path | None) -> Setup:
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
    train, dev = read_corpus(config.data, system, config.model.gold_tags)
    earlier = resumed or start
    known = earlier.vocabulary.treebanks if earlier else []
    names = treebank_names(train.names, known) if config.data.treebank_embeddings else []
    treebanks = list(dict.fromkeys(names))
    assign_treebanks(train, dev, names, known if resumed else treebanks)
    examples = make_examples(
        train, system, Transform.from_config(config.transform, system.projective), config.data.underivable
    )
    torch.manual_seed(config.seed)
    if resumed:
        model = resumed
    else:
        marks = {mark for example in examples for mark in example.marks}
        vocabulary = replace(Vocabulary.count([example.sentence for example in examples], marks), treebanks=treebanks)
        if config.model.lemmas:
            vocabulary = vocabulary.with_lemmas([example.sentence for example in examples])
        if config.model.lemmas and not vocabulary.lemmas:
            log.info("The training data has no lemmas, so none are learnt from it.")
        description = _describe(config, vocabulary)
        description.tokenizer = tokenizer_for(config, train, dev, start.description.tokenizer if start else None)
        if start and start.vocabulary.lemmas and not config.model.lemmas:
            raise NparseError(f"{config.model.init}: it predicts lemmas, which fine-tuning cannot take away")
        model = fine_tuned(start, description, str(config.model.init)) if start else _new_model(description, config)
    add_targets(examples, model.vocabulary)
    if model.vocabulary.lemmas:
        add_lemma_targets(examples, model.lemma_rules)
    # A small treebank needs more epochs and smaller batches to get enough updates.
    scale = (sum(map(len, examples)) / _REFERENCE_WORDS) ** (1 / 3)
    epochs = config.trainer.epochs or max(2, round(config.encoder.epochs / max(scale, 0.4)))
    batch_words = config.trainer.batch_words or round(1000 * min(max(scale, 0.2), 2))
    return Setup(config, model, policy, examples, train, dev, epochs, batch_words)


def _describe(config: TrainConfig, vocabulary: Vocabulary) -> ModelDescription:
    return ModelDescription(
        config.encoder,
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
    )


def _new_model(description: ModelDescription, config: TrainConfig) -> TorchModel:
    if config.encoder.vectors is None:
        return TorchModel(description)
    path = Path(config.encoder.vectors).expanduser()
    words, vectors = read_vectors(path, config.encoder.vectors_limit, config.data.encoding)
    description.vocabulary.vector_words, description.vocabulary.vector_size = (
        list(map(normalize, words)),
        vectors.shape[1],
    )
    model = TorchModel(description)
    model.network.embedder.vectors[1:] = torch.from_numpy(vectors / (vectors.std() or 1))
    return model
