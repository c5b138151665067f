"""The Python interface: load a checkpoint, and parse with it."""

import os
import reprlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any, Literal, overload

from nparse.api.inputs import SentenceLike, as_sentences
from nparse.api.preparation import prepared
from nparse.api.signatures import takes_options
from nparse.api.streaming.chunks import ChunkParser
from nparse.api.streaming.documents import tokenized, trees_by_document
from nparse.api.streaming.remarks import counting_breaches
from nparse.api.streaming.stream import CollectorPaused, stream_trees
from nparse.api.tree import Tree
from nparse.config.values import whole_number
from nparse.data.conllu.reader import OnInvalid
from nparse.data.documents.document import as_documents
from nparse.data.sentence import Sentence
from nparse.data.textfile import Source
from nparse.decoding.confidence import warn_if_uncalibrated
from nparse.decoding.decoder import BatchDecoder
from nparse.errors import NparseError, naming_missing_packages
from nparse.model.base import Model
from nparse.model.loading import load_model
from nparse.options import ParseOptions, TextOptions, text_and_parse_options
from nparse.tokenizer.reader import TextReader
from nparse.tokenizer.spacy_rules import RuleTokenizer

MAX_THREADS = 256
Texts = Iterable[str | tuple[str | int, str]]
# Making options takes a twentieth of one short sentence's time.
_TEXT_DEFAULTS = TextOptions()
_PARSE_DEFAULTS = ParseOptions()
# The first few are named, since their order was released.
_takes_text_options = takes_options(["lines", "offsets", "nbest"], TextOptions.declared(), ParseOptions.declared())


def load(
    checkpoint: str | os.PathLike[str],
    *,
    device: str = "auto",
    threads: int | None = None,
    precision: Literal["fp32", "bf16", "fp16", "auto"] | None = None,
) -> "Parser":
    """Load a checkpoint, and return its parser. An export needs no torch.

    Args:
        checkpoint: a folder or, if there is no such folder, `owner/name` on the Hugging Face hub.
        device: such as "cpu" or "cuda:1". "auto" takes a GPU if there is one.
        threads: parse this many batches at once, each on one of torch's threads. Without it, one batch at a time
            gets as many as torch is set to.
        precision: by default, the checkpoint's. "auto" uses 16 bits where the hardware has them.

    Raises:
        NparseError: if the checkpoint is missing or damaged, or needs a package that is not installed.
    """
    thread_count = 1 if threads is None else whole_number(threads, "threads", MAX_THREADS)
    with naming_missing_packages(), CollectorPaused():
        return Parser(load_model(checkpoint, device, precision, one_thread=threads is not None), thread_count)


class Parser:
    """Parses sentences and raw text with a model. `nparse.load` makes one.

    Threads may share it, and it can be pickled for other processes. `timings` holds the seconds spent so far in each
    stage of parsing.
    """

    def __init__(self, model: Model, threads: int = 1, precision: object = None) -> None:
        self._model = model
        self._threads = threads
        if precision is not None and hasattr(model, "set_precision"):
            model.set_precision(precision)
        self.timings: dict[str, float] = defaultdict(float)

    @property
    def labels(self) -> list[str]:
        """The relations that it can predict."""
        return list(self._model.vocabulary.labels)

    @overload
    def parse(self, sentences: Iterable[SentenceLike], *, nbest: None = None, **options: Any) -> list[Tree]: ...
    @overload
    def parse(self, sentences: Iterable[SentenceLike], *, nbest: int, **options: Any) -> list[list[Tree]]: ...
    @takes_options(ParseOptions.declared())
    def parse(
        self, sentences: Iterable[SentenceLike], *, nbest: int | None = None, **options: Any
    ) -> list[Tree] | list[list[Tree]]:
        """Parse sentences, and return a tree for each or, with `nbest`, a list of trees for each.

        Args:
            sentences: lists of words, Sentences, conllu.TokenLists, or spaCy Docs or Spans. Predicted tags and lemmas
                fill the cells that they leave empty.

        Raises:
            NparseError: for a bad option. Without `on_invalid`, also for a sentence that cannot be parsed.
        """
        if nbest is not None:
            options["nbest"] = nbest
        return _as_list(self.parse_stream(sentences, **options), nbest)

    @takes_options(ParseOptions.declared())
    def parse_stream(self, sentences: Iterable[SentenceLike], **options: Any) -> Iterator[Tree]:
        """Parse sentences lazily, in flat memory, and yield their trees in order. It takes what `parse` takes.

        With `nbest`, a sentence's trees follow one another, and each has its `rank`.

        Raises:
            NparseError: at once for a bad option, and on the way for a sentence that cannot be parsed.
        """
        return parse_with(self, ParseOptions(**options) if options else _PARSE_DEFAULTS, sentences)

    @overload
    def parse_text(self, text: str, lang: str | None = None, *, nbest: None = None, **options: Any) -> list[Tree]: ...
    @overload
    def parse_text(self, text: str, lang: str | None = None, *, nbest: int, **options: Any) -> list[list[Tree]]: ...
    @_takes_text_options
    def parse_text(
        self, text: str, lang: str | None = None, *, nbest: int | None = None, **options: Any
    ) -> list[Tree] | list[list[Tree]]:
        """Split raw text into sentences and words, and return what `parse` returns for those.

        Each tree's `offsets` point into `text`. A checkpoint without a tokenizer uses spaCy's rules for English.

        Raises:
            NparseError: as `parse` does.
        """
        text_options, parse_options = _text_and_parse_options(lang, nbest, options)
        sentences = reader_for(self, text_options, parse_options).split(text)
        return _as_list(parse_with(self, parse_options, sentences), nbest)

    @overload
    def parse_documents(
        self, texts: Texts, lang: str | None = None, *, nbest: None = None, **options: Any
    ) -> Iterator[list[Tree]]: ...
    @overload
    def parse_documents(
        self, texts: Texts, lang: str | None = None, *, nbest: int, **options: Any
    ) -> Iterator[list[list[Tree]]]: ...
    @_takes_text_options
    def parse_documents(
        self, texts: Texts, lang: str | None = None, *, nbest: int | None = None, **options: Any
    ) -> Iterator[list[Tree] | list[list[Tree]]]:
        """Yield what `parse_text` returns for each text, lazily and in order. It is far quicker: they share batches.

        Args:
            texts: each is a text, or a pair of an id and a text. Without an id, its number from 1 is used. The id goes
                into `# newdoc id` and each `sent_id`.

        Raises:
            NparseError: as `parse_stream` does. Without `on_invalid`, also for an entry that is no text.
        """
        if isinstance(texts, str | bytes | Mapping) or not isinstance(texts, Iterable):
            raise NparseError(f"texts must be a list of texts, or of ids and texts, not {reprlib.repr(texts)}")
        text_options, parse_options = _text_and_parse_options(lang, nbest, options)
        reader = reader_for(self, text_options, parse_options)
        parse = partial(parse_with, self, parse_options)
        parse(())  # refuses now what the model cannot do
        documents = tokenized(as_documents(texts, parse_options.on_invalid), reader)
        return (_as_list(trees, nbest) for _, trees in trees_by_document(documents, parse))

    @takes_options(["lines", "offsets", "encoding", "on_invalid", "treebank"], TextOptions.declared())
    def read_text(
        self,
        source: Source,
        lang: str | None = None,
        *,
        encoding: str | None = None,
        on_invalid: OnInvalid | None = None,
        treebank: str | None = None,
        **options: Any,
    ) -> Iterator[Sentence]:
        """Yield the sentences of a text file, for `parse_stream`.

        Args:
            source: a path, an open file, or "-" for standard input.
            encoding: of the file, if it is not UTF-8 and has no byte-order mark.

        Raises:
            NparseError: for a bad option, or a file that cannot be read as text.
        """
        text_options = TextOptions(lang=lang, **options)
        parse_options = ParseOptions(treebank=treebank, on_invalid=on_invalid)
        return reader_for(self, text_options, parse_options).read(source, encoding)


def model_of(parser: Parser) -> Model:
    """Return a parser's model, which is no part of the public interface."""
    return parser._model


def parse_with(parser: Parser, options: ParseOptions, sentences: Iterable[SentenceLike]) -> Iterator[Tree]:
    """Do what `Parser.parse_stream` does, with options that are already made."""
    model = parser._model
    given = as_sentences(sentences, options.on_invalid)
    if options.workers > 1 and parser._threads > 1:
        raise NparseError("workers and threads do not combine: each worker parses on one thread")
    if options.workers > 1 and not model.is_on_cpu:
        raise NparseError("workers need the device cpu; on a GPU, use threads")
    if options.confidence == "all":
        warn_if_uncalibrated(model)
    chunk_parser = ChunkParser(BatchDecoder(model, options, parser.timings), model.treebank_index(options.treebank))
    trees = stream_trees(prepared(given, model, options), chunk_parser, parser._threads)
    return counting_breaches(trees) if options.ud_rules else trees


def reader_for(parser: Parser, text_options: TextOptions, parse_options: ParseOptions) -> TextReader:
    """Return the reader that splits raw text for a parse with these options, or refuse them with an NparseError."""
    if parse_options.expand:
        raise NparseError("expand is for tokens: raw text is expanded anyway")
    model = parser._model
    model.treebank_index(parse_options.treebank)  # refuses an unknown name
    learned = model.spec.tokenizer(parse_options.treebank) if text_options.lang is None else None
    language = "en" if text_options.lang is None else text_options.lang
    return TextReader(
        learned or RuleTokenizer(language, model.vocabulary.folds),
        lines=text_options.lines,
        offsets=text_options.offsets,
        on_invalid=parse_options.on_invalid,
        breaks_lines=text_options.line_breaks == "break",
        keep=text_options.keep,
        join_hyphens=text_options.join_hyphens,
    )


def by_sentence(trees: Iterable[Tree]) -> list[list[Tree]]:
    """Group the trees of an n-best parse into one list for each sentence."""
    groups: list[list[Tree]] = []
    for tree in trees:
        if tree.rank == 1:
            groups.append([])
        groups[-1].append(tree)
    return groups


def _text_and_parse_options(
    lang: str | None, nbest: int | None, others: Mapping[str, Any]
) -> tuple[TextOptions, ParseOptions]:
    if lang is None and nbest is None and not others:
        return _TEXT_DEFAULTS, _PARSE_DEFAULTS
    return text_and_parse_options({"lang": lang, "nbest": nbest, **others})


def _as_list(trees: Iterable[Tree], nbest: int | None) -> list[Tree] | list[list[Tree]]:
    return list(trees) if nbest is None else by_sentence(trees)
