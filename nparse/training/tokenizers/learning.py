"""Gives a run its tokenizers, and says how good they are."""

import logging

from nparse.config.schema import TrainConfig
from nparse.data.sentence import Sentence
from nparse.errors import NparseError
from nparse.evaluation.metrics import evaluate
from nparse.model.spec import ModelSpec
from nparse.tokenizer.learned.learning import learn_tokenizer
from nparse.tokenizer.learned.running_text import has_text, running_text
from nparse.tokenizer.learned.tokenizer import LearnedTokenizer
from nparse.tokenizer.reader import TextReader
from nparse.training.data.corpus import Corpus
from nparse.training.data.variation import variation_share

log = logging.getLogger(__name__)


def tokenizers_for(config: TrainConfig, corpus: Corpus, earlier: ModelSpec | None) -> dict[str, LearnedTokenizer]:
    """One for each treebank embedding, or one for all. `earlier` is the checkpoint that is being fine-tuned."""
    kept, train, dev = earlier.tokenizers if earlier else {}, corpus.train, corpus.dev
    if config.tokenizer.kind == "none":
        if kept:
            log.info("With tokenizer=none, the new checkpoints will not have the old one's tokenizer.")
        return {}
    is_named = config.data.treebank_embeddings
    with_text = {file for sentence, file in zip(train.sentences, train.files) if has_text(sentence)}
    learnt = {}
    for name in train.treebank_names() if is_named else [""]:
        own = {file for file in with_text if not is_named or train.owners[file] == name}
        sentences = [sentence for sentence, file in zip(train.sentences, train.files) if file in own]
        if all(set(sentence.words) == {"_"} for sentence in sentences):
            outcome = "the checkpoint's tokenizer stays as it is" if kept else "no tokenizer is learnt"
            log.info("%s has no text (`# text` or SpaceAfter), so %s.", name or "The training data", outcome)
            continue
        start = kept.get(name) or kept.get("")
        folds = earlier.vocabulary.folds if earlier else True
        learnt[name] = learn_tokenizer(sentences, config.seed, start, folds, variation_share(config, sentences))
        gold = [
            sentence for sentence, file in zip(dev.sentences, dev.files) if not is_named or dev.owners[file] == name
        ]
        if any(map(has_text, gold)):
            _report(learnt[name], gold, name or "dev")
    return learnt | {name: each for name, each in kept.items() if name not in learnt}


def _report(tokenizer: LearnedTokenizer, gold: list[Sentence], name: str) -> None:
    def flat(sentence: Sentence) -> Sentence:
        return Sentence.annotate(sentence, [0] * len(sentence), ["_"] * len(sentence))

    try:
        scores = evaluate(map(flat, gold), map(flat, TextReader(tokenizer).split(running_text(gold)))).details()
    except NparseError as error:
        log.info("The tokenizer is trained, but cannot be scored on %s: %s", name, error)
    else:
        log.info("The tokenizer on %s: Words %.2f, Sentences %.2f.", name, scores["Words"], scores["Sentences"])
