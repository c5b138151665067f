"""The Python interface: load a checkpoint, and parse with it."""

import logging
import os
import reprlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import partial
from typing import Any, Literal, TypedDict, Unpack, overload

from nparse.api.inputs import SentenceLike, as_sentences
from nparse.api.streaming.chunks import ChunkParser
from nparse.api.streaming.documents import tokenized, trees_by_document
from nparse.api.streaming.stream import CollectorPaused, stream_trees
from nparse.api.tree import Tree
from nparse.config.values import convert, whole_number
from nparse.data.conllu.reader import OnInvalid, map_valid
from nparse.data.conllu.rows import DEPREL, DEPS, HEAD, LEMMA, TAG_COLUMNS
from nparse.data.constraints.checked import CHECKED, around_checked, has_checked_word
from nparse.data.constraints.syntax import TokenSpans, with_token_spans
from nparse.data.documents.document import as_documents
from nparse.data.editing import cleared, composed
from nparse.data.lemmas.rules import LemmaDictionary
from nparse.data.sentence import Sentence
from nparse.data.textfile import Source
from nparse.decoding.decoder import Decoder
from nparse.decoding.lemmas import checked_dictionary
from nparse.errors import NparseError, naming_missing_packages
from nparse.model.base import CONFIDENCE_FEATURES, Model
from nparse.model.loading import load_model
from nparse.tokenizer.expansion import expanded
from nparse.tokenizer.reader import TextReader
from nparse.tokenizer.spacy_rules import RuleTokenizer

log = logging.getLogger(__name__)
MAX_THREADS = 256
LineBreaks = Literal["space", "break"]
Texts = Iterable[str | tuple[str | int, str]]


def load(
    checkpoint: str | os.PathLike[str],
    *,
    device: str = "auto",
    threads: int | None = None,
    precision: Literal["fp32", "bf16", "fp16", "auto"] | None = None,
) -> "Parser":
    """Load a checkpoint folder, or download `owner/name` from the Hugging Face hub if there is no such folder.

    `threads` parses that many batches at once, each on one of torch's threads. Without it, one batch at a time
    gets as many as torch is set to. `precision` defaults to the checkpoint's. An export needs no torch.
    """
    count = 1 if threads is None else whole_number(threads, "threads", MAX_THREADS)
    with naming_missing_packages(), CollectorPaused():
        return Parser(load_model(checkpoint, device, precision, one_thread=threads is not None), count)


class ParseOptions(TypedDict, total=False):
    """See `Parser.parse_stream`."""

    beam: int | None
    confidence: bool | Literal["all"]
    treebank: str | None
    on_invalid: OnInvalid | None
    retag: bool
    unique_labels: Collection[str]
    token_spans: TokenSpans | None
    lemmas: LemmaDictionary | None
    workers: int
    expand: bool
    limit_tags: bool
    nfc: bool
    checked: bool
    ud_rules: bool


class TextOptions(ParseOptions, total=False):
    lines: bool
    offsets: bool
    line_breaks: LineBreaks
    keep: Collection[str]


class Parser:
    """Made by `nparse.load`. Threads may share it, and it can be pickled for other processes.

    `timings` holds the seconds spent so far in each stage of parsing.
    """

    def __init__(self, model: Model, threads: int = 1, precision: object = None) -> None:
        self._model, self._threads = model, threads
        if precision is not None and hasattr(model, "set_precision"):
            model.set_precision(precision)
        self.timings: dict[str, float] = defaultdict(float)

    @property
    def labels(self) -> list[str]:
        """The relations that it can predict."""
        return list(self._model.vocabulary.labels)

    @overload
    def parse(
        self, sentences: Iterable[SentenceLike], *, nbest: None = None, **options: Unpack[ParseOptions]
    ) -> list[Tree]: ...
    @overload
    def parse(
        self, sentences: Iterable[SentenceLike], *, nbest: int, **options: Unpack[ParseOptions]
    ) -> list[list[Tree]]: ...
    def parse(
        self, sentences: Iterable[SentenceLike], *, nbest: int | None = None, **options: Unpack[ParseOptions]
    ) -> list[Tree] | list[list[Tree]]:
        """A tree for each sentence or, with `nbest`, a list of trees. The options are those of `parse_stream`."""
        return _as_list(self.parse_stream(sentences, nbest=nbest, **options), nbest)

    @overload
    def parse_text(
        self, text: str, lang: str | None = None, *, nbest: None = None, **options: Unpack[TextOptions]
    ) -> list[Tree]: ...
    @overload
    def parse_text(
        self, text: str, lang: str | None = None, *, nbest: int, **options: Unpack[TextOptions]
    ) -> list[list[Tree]]: ...
    def parse_text(
        self,
        text: str,
        lang: str | None = None,
        *,
        lines: bool = False,
        offsets: bool = False,
        nbest: int | None = None,
        line_breaks: LineBreaks = "space",
        keep: Collection[str] = (),
        **options: Unpack[ParseOptions],
    ) -> list[Tree] | list[list[Tree]]:
        """Split raw text into sentences and words, and parse them. Each tree's `offsets` point into `text`.

        The tokenizer is the checkpoint's. With `lang`, or if it has none, spaCy's rules are used. With `lines`, each
        line is one sentence. With `offsets`, MISC also holds each token's range and the exact white space. With
        `line_breaks="break"`, a line break ends a sentence, and lines are still split. The tokens in `keep` stay whole.
        """
        reader = text_reader(self, lang, lines, offsets, line_breaks, keep, options)
        return self.parse(reader.split(text), nbest=nbest, **options)

    @overload
    def parse_documents(
        self, texts: Texts, lang: str | None = None, *, nbest: None = None, **options: Unpack[TextOptions]
    ) -> Iterator[list[Tree]]: ...
    @overload
    def parse_documents(
        self, texts: Texts, lang: str | None = None, *, nbest: int, **options: Unpack[TextOptions]
    ) -> Iterator[list[list[Tree]]]: ...
    def parse_documents(
        self,
        texts: Texts,
        lang: str | None = None,
        *,
        lines: bool = False,
        offsets: bool = False,
        nbest: int | None = None,
        line_breaks: LineBreaks = "space",
        keep: Collection[str] = (),
        **options: Unpack[ParseOptions],
    ) -> Iterator[list[Tree] | list[list[Tree]]]:
        """What `parse_text` gives for each text, lazily and in order. It is far quicker, since they share batches.

        A text may come as a pair of an id and the text; otherwise its number from 1 is its id. That goes into
        `# newdoc id` and each `sent_id`. With `on_invalid`, what is no text is reported to it and left out.
        """
        if isinstance(texts, str | bytes | Mapping) or not isinstance(texts, Iterable):
            raise NparseError(f"texts must be a list of texts, or of ids and texts, not {reprlib.repr(texts)}")
        reader = text_reader(self, lang, lines, offsets, line_breaks, keep, options)
        parse = partial(self.parse_stream, nbest=nbest, **options)
        parse(())  # refuses bad options now
        documents = tokenized(as_documents(texts, options.get("on_invalid")), reader)
        return (_as_list(trees, nbest) for _, trees in trees_by_document(documents, parse))

    def read_text(
        self,
        source: Source,
        lang: str | None = None,
        *,
        lines: bool = False,
        offsets: bool = False,
        encoding: str | None = None,
        on_invalid: OnInvalid | None = None,
        treebank: str | None = None,
        line_breaks: LineBreaks = "space",
        keep: Collection[str] = (),
    ) -> Iterator[Sentence]:
        """Stream the sentences of a text file, for `parse_stream`. The options are those of `parse_text`."""
        options = ParseOptions(treebank=treebank, on_invalid=on_invalid)
        return text_reader(self, lang, lines, offsets, line_breaks, keep, options).read(source, encoding)

    def parse_stream(
        self,
        sentences: Iterable[SentenceLike],
        *,
        beam: int | None = None,
        nbest: int | None = None,
        confidence: bool | Literal["all"] = False,
        treebank: str | None = None,
        on_invalid: OnInvalid | None = None,
        retag: bool = False,
        unique_labels: Collection[str] = (),
        token_spans: TokenSpans | None = None,
        lemmas: LemmaDictionary | None = None,
        workers: int = 1,
        expand: bool = False,
        limit_tags: bool = False,
        nfc: bool = False,
        checked: bool = False,
        ud_rules: bool = False,
    ) -> Iterator[Tree]:
        """Parse lists of words, Sentences, conllu.TokenLists or spaCy Docs lazily and in order, in flat memory.

        `beam` defaults to the width that the model was trained for. With `on_invalid`, a sentence that is malformed
        or too long, or whose constraints cannot be met, is reported to it and left out.

        Predicted tags and lemmas fill the empty cells. `retag` replaces the given ones too, and clears DEPS and the
        empty nodes.

        No head gets one of the `unique_labels` twice. `token_spans` makes a span of each `multiword` token, or of each
        run of words with `no_space` between them.
        `lemmas` overrides the model's lemma for a form, or a form and a UPOS. With `limit_tags`, a form that it lists
        with a UPOS gets no other. `expand` finds the multiword tokens among bare tokens, and `nfc` composes accents.

        `confidence="all"` rates labels and tags too. With `checked`, only the words that have Checked=Yes in MISC stay
        as they are. With `ud_rules`, the trees obey UD's universal rules, as far as the constraints let them.

        With `workers`, that many processes parse while the stream is read. The trees and their order are the same.
        """
        if hasattr(sentences, "vocab"):
            doc: Any = sentences  # spaCy's
            is_marked = doc.has_annotation("SENT_START")
            if not is_marked and any(token.text in (".", "!", "?", "。") for token in doc[:-2]):
                log.warning("The Doc has no sentence marks, so it becomes one tree; parse_text finds sentences.")
            sentences = doc.sents if is_marked else [doc]
        if isinstance(sentences, str | Sentence) or not isinstance(sentences, Iterable):
            raise NparseError(f"sentences must be a list of sentences, not {reprlib.repr(sentences)}")
        width = self._model.spec.beam if beam is None else beam
        dictionary = checked_dictionary(lemmas, self._model)
        if limit_tags and not any(tag for _, tag in dictionary):
            raise NparseError("limiting tags needs a dictionary of lemmas that has entries with a UPOS")
        rates_all = isinstance(confidence, str) and convert("confidence", confidence, Literal["all"]) == "all"
        if rates_all and not self._model.calibration[CONFIDENCE_FEATURES:].any():
            self._model.warn_once(
                "calibration", "This checkpoint has no calibration for labels and tags: theirs is rough."
            )
        decoder = Decoder(
            self._model,
            width,
            nbest,
            bool(confidence),
            retag and not checked,
            unique_labels,
            dictionary,
            self.timings,
            limit_tags,
            rates_all,
            ud_rules,
        )
        given = as_sentences(sentences, on_invalid)
        if checked:
            given = _around_checked(given, bool(self._model.vocabulary.lemmas), retag, on_invalid)
        if nfc:
            given = map(composed, given)
        if expand:
            if (tokenizer := self._model.spec.tokenizer(treebank)) is None:
                raise NparseError("expanding tokens needs a checkpoint with a tokenizer")
            given = expanded(given, tokenizer)
        if token_spans is not None and convert("token_spans", token_spans, TokenSpans):
            given = map_valid(partial(with_token_spans, joins_runs=token_spans == "no_space"), given, on_invalid)
        count = whole_number(workers, "workers", MAX_THREADS)
        if count > 1 and self._threads > 1:
            raise NparseError("workers and threads do not combine: each worker parses on one thread")
        if count > 1 and not self._model.is_on_cpu:
            raise NparseError("workers need the device cpu; on a GPU, use threads")
        parser = ChunkParser(decoder, self._model.treebank_index(treebank))
        return stream_trees(given, parser, on_invalid, self._threads, count)


def model_of(parser: Parser) -> Model:
    """For nparse's own commands."""
    return parser._model


def text_reader(
    parser: Parser,
    lang: str | None,
    lines: bool,
    offsets: bool,
    line_breaks: LineBreaks,
    keep: Collection[str],
    options: ParseOptions,
) -> TextReader:
    if options.get("expand"):
        raise NparseError("expand is for tokens: raw text is expanded anyway")
    if isinstance(keep, str) or not isinstance(keep, Collection) or not all(isinstance(each, str) for each in keep):
        raise NparseError(f"keep must be a list of tokens, such as ['approx.'], not {reprlib.repr(keep)}")
    model, treebank = parser._model, options.get("treebank")
    model.treebank_index(treebank)  # refuses an unknown name
    learned = model.spec.tokenizer(treebank) if lang is None else None
    splitter = learned or RuleTokenizer("en" if lang is None else lang, model.vocabulary.folds)
    breaks_lines = line_breaks != "space" and convert("line_breaks", line_breaks, LineBreaks) == "break"
    return TextReader(splitter, lines, offsets, options.get("on_invalid"), breaks_lines, keep)


def _around_checked(
    sentences: Iterable[Sentence], predicts_lemmas: bool, clears_graph: bool, on_invalid: OnInvalid | None
) -> Iterator[Sentence]:
    columns, has_any, has_marks = [HEAD, DEPREL, *TAG_COLUMNS, *[LEMMA] * predicts_lemmas], False, False
    for sentence in map_valid(partial(around_checked, columns=columns), sentences, on_invalid):
        has_marks = has_marks or has_checked_word(sentence)
        has_any = True
        yield cleared(sentence, [DEPS]) if clears_graph else sentence
    if has_any and not has_marks:
        log.info("No word has %s in MISC, so all were parsed again.", CHECKED)


def _as_list(trees: Iterable[Tree], nbest: int | None) -> list[Tree] | list[list[Tree]]:
    listed = list(trees)
    if nbest is None:
        return listed
    starts = [index for index, tree in enumerate(listed) if tree.rank == 1]
    return [listed[start:end] for start, end in zip(starts, [*starts[1:], None])]
