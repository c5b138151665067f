"""The steps that prepare sentences for the search. `STEPS` lists them in order, each under the option that asks for it.

A step takes a stream of sentences and returns one, lazily. What the model cannot do it refuses at once.
"""

import logging
from collections.abc import Callable, Iterable, Iterator
from functools import partial

from nparse.data.conllu.reader import map_valid
from nparse.data.conllu.rows import DEPREL, DEPS, HEAD
from nparse.data.constraints.checked import CHECKED, around_checked, has_checked_word
from nparse.data.constraints.syntax import read_constraints, with_token_spans
from nparse.data.editing import cleared, composed
from nparse.data.sentence import Sentence
from nparse.decoding.lemmas import predicted_columns
from nparse.errors import NparseError
from nparse.model.base import Model
from nparse.options import ParseOptions
from nparse.tokenizer.expansion import expanded

log = logging.getLogger(__name__)

Sentences = Iterable[Sentence]
Step = Callable[[Sentences, Model, ParseOptions], Sentences]


def prepared(sentences: Sentences, model: Model, options: ParseOptions) -> Sentences:
    """Pass the sentences through each step whose option is set."""
    for name, step in STEPS.items():
        if getattr(options, name):
            sentences = step(sentences, model, options)
    return sentences


def _keep_checked_words(sentences: Sentences, model: Model, options: ParseOptions) -> Iterator[Sentence]:
    columns = [HEAD, DEPREL, *predicted_columns(model)]
    if options.retag:
        columns.append(DEPS)
    is_empty = True
    has_marks = False
    for sentence in map_valid(partial(around_checked, columns=columns), sentences, options.on_invalid):
        is_empty = False
        has_marks = has_marks or has_checked_word(sentence)
        if options.retag and not sentence.has_enhanced_graph():
            sentence = cleared(sentence, [DEPS])  # this drops the empty nodes, which no checked word needs
        yield sentence
    if not is_empty and not has_marks:
        log.info("No word has %s in MISC, so all were parsed again.", CHECKED)


def _read_constraints(sentences: Sentences, model: Model, options: ParseOptions) -> Sentences:
    if options.checked:  # that step has read those that are left
        return sentences
    return map_valid(read_constraints, sentences, options.on_invalid)


def _compose_accents(sentences: Sentences, model: Model, options: ParseOptions) -> Sentences:
    return map(composed, sentences)


def _expand_tokens(sentences: Sentences, model: Model, options: ParseOptions) -> Sentences:
    tokenizer = model.spec.tokenizer(options.treebank)
    if tokenizer is None:
        raise NparseError("expanding tokens needs a checkpoint with a tokenizer")
    return expanded(sentences, tokenizer)


def _mark_phrases(sentences: Sentences, model: Model, options: ParseOptions) -> Sentences:
    assert options.phrases is not None
    return map_valid(options.phrases.mark, sentences, options.on_invalid)


def _mark_tokens(sentences: Sentences, model: Model, options: ParseOptions) -> Sentences:
    mark = partial(with_token_spans, joins_runs=options.token_spans == "no_space")
    return map_valid(mark, sentences, options.on_invalid)


# A span gives way to those of the steps before it.
STEPS: dict[str, Step] = {
    "checked": _keep_checked_words,
    "constrained": _read_constraints,
    "nfc": _compose_accents,
    "expand": _expand_tokens,
    "phrases": _mark_phrases,
    "token_spans": _mark_tokens,
}
