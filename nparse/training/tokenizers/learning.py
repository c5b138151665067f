"""Gives a model its tokenizers, and says how good they are."""

import logging
from collections.abc import Mapping, Sequence

from nparse.config.schema import TrainConfig
from nparse.data.sentence import Sentence
from nparse.errors import NparseError
from nparse.evaluation.metrics import evaluate
from nparse.model.spec import ModelSpec
from nparse.model.torch.model import TorchModel
from nparse.tokenizer.contextual.tokenizer import ContextualTokenizer
from nparse.tokenizer.learned.learning import learn_tokenizer
from nparse.tokenizer.learned.running_text import has_text, running_text
from nparse.tokenizer.learned.tokenizer import LearnedTokenizer
from nparse.tokenizer.reader import TextReader
from nparse.training.data.corpus import Corpus, Split
from nparse.training.data.raw_trees import RawTrees
from nparse.training.data.variation import variation_share
from nparse.training.distributed import Processes
from nparse.training.tokenizers.contextual import ContextualLearner

log = logging.getLogger(__name__)
_MOST_TAUGHT_WORDS = 300_000  # more would slow the training down, and gain next to nothing


def add_tokenizers(
    model: TorchModel,
    config: TrainConfig,
    corpus: Corpus,
    raw: RawTrees | None,
    earlier: ModelSpec | None,
    processes: Processes,
) -> None:
    """Give the model a tokenizer for each treebank embedding, or one for all.

    `raw` has a teacher's trees, and `earlier` is the checkpoint that is being fine-tuned.
    """
    kept = _kept_tokenizers(config, earlier)
    if config.tokenizer.kind == "none":
        return
    texts = _training_texts(config, corpus.train, has_earlier=bool(kept))
    contextual = None
    if config.tokenizer.kind == "contextual" and (texts or (earlier and earlier.contextual_tokenizers())):
        all_sentences = [sentence for sentences in texts.values() for sentence in sentences]
        contextual = ContextualLearner(model, config, earlier, all_sentences, processes)
    cut_by_teacher = raw.with_text(_MOST_TAUGHT_WORDS) if raw and raw.has_text else []
    learnt = {}
    for name, sentences in texts.items():
        start = kept.get(name) or kept.get("")
        variation = variation_share(config, sentences)
        taught = [sentence for sentence in cut_by_teacher if name in ("", sentence.comment("treebank"))]
        if taught:
            log.info("The tokenizer also learns the teacher's cuts of %s words.", f"{sum(map(len, taught)):,}")
        tokenizer = learn_tokenizer(sentences, config.seed, start, model.vocabulary.folds, variation, taught)
        if contextual:
            tokenizer = contextual.with_network(tokenizer, sentences, start, variation)
        learnt[name] = tokenizer
        _report(tokenizer, _sentences_of(corpus.dev, name), name or "dev")
    model.spec.tokenizers = learnt | {name: tokenizer for name, tokenizer in kept.items() if name not in learnt}
    if contextual:
        model.spec.use_transformer(contextual.transformer, only_tokenizes=model.spec.frozen is None)


def _kept_tokenizers(config: TrainConfig, earlier: ModelSpec | None) -> Mapping[str, LearnedTokenizer]:
    """Return the tokenizers that fine-tuning goes on from."""
    if earlier is None or not earlier.tokenizers:
        return {}
    if config.tokenizer.kind == "none":
        log.info("With tokenizer=none, the new checkpoints will not have the old one's tokenizer.")
        return {}
    if config.tokenizer.kind == "learned" and earlier.contextual_tokenizers():
        log.info("With tokenizer=learned, the old tokenizer goes on without its network.")
        return {
            name: tokenizer.without_network() if isinstance(tokenizer, ContextualTokenizer) else tokenizer
            for name, tokenizer in earlier.tokenizers.items()
        }
    return earlier.tokenizers


def _training_texts(config: TrainConfig, train: Split, has_earlier: bool) -> dict[str, list[Sentence]]:
    """Return, for each tokenizer that can be learnt, its name and the sentences of the files that have text."""
    files_with_text = {file for sentence, file in zip(train.sentences, train.files) if has_text(sentence)}
    texts = {}
    for name in train.treebank_names() if config.data.treebank_embeddings else [""]:
        own_files = {file for file in files_with_text if name in ("", train.owners[file])}
        sentences = [sentence for sentence, file in zip(train.sentences, train.files) if file in own_files]
        if all(set(sentence.words) == {"_"} for sentence in sentences):
            outcome = "the checkpoint's tokenizer stays as it is" if has_earlier else "no tokenizer is learnt"
            log.info("%s has no text (`# text` or SpaceAfter), so %s.", name or "The training data", outcome)
        else:
            texts[name] = sentences
    return texts


def _sentences_of(split: Split, treebank: str) -> list[Sentence]:
    """Return those of one treebank, or all if its name is empty."""
    return [sentence for sentence, file in zip(split.sentences, split.files) if treebank in ("", split.owners[file])]


def _report(tokenizer: LearnedTokenizer, gold: Sequence[Sentence], name: str) -> None:
    def flat(sentence: Sentence) -> Sentence:
        return Sentence.annotate(sentence, [0] * len(sentence), ["_"] * len(sentence))

    if not any(map(has_text, gold)):
        return
    predicted = list(TextReader(tokenizer).split(running_text(gold)))
    try:
        scores = evaluate(map(flat, gold), map(flat, predicted)).details()
    except NparseError as error:
        log.info("The tokenizer is trained, but cannot be scored on %s: %s", name, error)
    else:
        log.info("The tokenizer on %s: Words %.2f, Sentences %.2f.", name, scores["Words"], scores["Sentences"])
