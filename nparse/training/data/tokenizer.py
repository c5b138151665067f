"""Gives a run its tokenizer, and says how good that is."""

import logging

from nparse.config.schema import TrainConfig
from nparse.data.sentence import Sentence
from nparse.errors import NparseError
from nparse.evaluation.metrics import evaluate
from nparse.tokenizer.learned.learning import learn_tokenizer
from nparse.tokenizer.learned.running_text import has_text, running_text
from nparse.tokenizer.learned.tokenizer import LearnedTokenizer
from nparse.tokenizer.reader import TextReader
from nparse.training.data.corpus import Split

log = logging.getLogger(__name__)


def tokenizer_for(
    config: TrainConfig, train: Split, dev: Split, earlier: LearnedTokenizer | None
) -> LearnedTokenizer | None:
    """`earlier` is that of the checkpoint that is being fine-tuned."""
    if config.tokenizer.kind == "none":
        if earlier:
            log.info("With tokenizer=none, the new checkpoints will not have the old one's tokenizer.")
        return None
    with_text = {file for sentence, file in zip(train.sentences, train.files) if has_text(sentence)}
    sentences = [sentence for sentence, file in zip(train.sentences, train.files) if file in with_text]
    if all(set(sentence.words) == {"_"} for sentence in sentences):
        outcome = "the checkpoint's tokenizer stays as it is" if earlier else "no tokenizer is learnt"
        log.info("The training data has no text (`# text` or SpaceAfter), so %s.", outcome)
        return earlier
    tokenizer = learn_tokenizer(sentences, config.seed, earlier)
    if any(map(has_text, dev.sentences)):
        _report(tokenizer, dev.sentences)
    return tokenizer


def _report(tokenizer: LearnedTokenizer, gold: list[Sentence]) -> None:
    def flat(sentence: Sentence) -> Sentence:
        return Sentence.annotate(sentence, [0] * len(sentence), ["_"] * len(sentence))

    try:
        scores = evaluate(map(flat, gold), map(flat, TextReader(tokenizer).split(running_text(gold)))).details()
    except NparseError as error:
        log.info("The tokenizer is trained, but cannot be scored on dev: %s", error)
    else:
        log.info("The tokenizer on dev: Words %.2f, Sentences %.2f.", scores["Words"], scores["Sentences"])
