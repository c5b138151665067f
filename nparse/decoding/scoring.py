"""Parses gold sentences anew, from their words or from their running text, so that a model can be scored on them."""

import logging
from collections.abc import Sequence

from nparse.data.batching import chunks
from nparse.data.sentence import Sentence
from nparse.decoding.decoder import Decoder
from nparse.model.base import Model
from nparse.tokenizer.learned.running_text import has_text, running_text
from nparse.tokenizer.reader import TextReader

log = logging.getLogger(__name__)
_WORDS_AT_A_TIME = 30_000


def parse_gold_words(
    model: Model, gold: Sequence[Sentence], treebank: str | None = None, beam: int | None = None
) -> list[Sentence]:
    """Return the sentences with the model's trees, tags and lemmas in place of their own.

    `treebank` names the embedding to use, and without a `beam`, the model searches as it was trained to.
    """
    decoder = Decoder(model, beam=beam, retags=True)
    embedding = model.treebank_index(treebank)
    for sentence in gold:
        decoder.admit(sentence)
    predicted = []
    for chunk in chunks(gold, _WORDS_AT_A_TIME):
        analyses = decoder.best_analyses(chunk, [embedding] * len(chunk))
        predicted += [analysis.in_place_of(sentence) for sentence, analysis in zip(chunk, analyses)]
    return predicted


def parse_running_text(
    model: Model, gold: Sequence[Sentence], treebank: str | None = None, beam: int | None = None
) -> list[Sentence] | None:
    """Return what the model makes of the sentences' text, which has no line breaks but their own paragraphs'.

    If that cannot be done, log the cause and return None.
    """
    tokenizer = model.spec.tokenizer(treebank)
    if tokenizer is None:
        cause = "the model has no tokenizer"
    elif model.spec.gold_tags:
        cause = "the model reads tags (model.gold_tags=true)"
    elif not any(map(has_text, gold)):
        cause = "the sentences have no text (`# text` or SpaceAfter)"
    else:
        sentences = TextReader(tokenizer).split(running_text(gold, spell=str), name="the gold text")
        return parse_gold_words(model, list(sentences), treebank, beam)
    log.info("There are no scores from raw text, since %s.", cause)
    return None
