"""The component, which holds its checkpoint's files, and the tokenizer that it can lend to its pipeline."""

import logging
import os
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, Literal, Self

import srsly
from spacy.language import Language
from spacy.scorer import Scorer
from spacy.tokens import Doc
from spacy.training import Example, validate_examples
from spacy.util import minibatch, raise_error
from spacy.vocab import Vocab

from nparse.api.parser import Parser, load, model_of, parse_with, reader_for
from nparse.api.signatures import takes_options
from nparse.api.spacy_component.docs import (
    DocSentence,
    doc_of,
    entities_of,
    fill,
    noun_chunks,
    sentences_of,
    with_tokens,
)
from nparse.config.values import convert
from nparse.data.sentence import Sentence, Span
from nparse.errors import NparseError
from nparse.model.checkpoint.contents import Contents, contents_of, unpacked, write_contents
from nparse.model.loading import open_checkpoint
from nparse.options import ParseOptions, TextOptions, text_and_parse_options
from nparse.tokenizer.reader import TextReader

log = logging.getLogger(__name__)
_FOLDER = "checkpoint"
_OPTIONS = TextOptions.declared("spacy") | ParseOptions.declared("spacy")


@Language.factory(
    "nparse",
    default_config={"beam": None, "entity_spans": None, "device": "auto", "treebank": None, "tokenize": False},
    assigns=["token.head", "token.dep", "token.pos", "token.tag", "token.morph", "token.lemma", "token.is_sent_start"],
    default_score_weights={"dep_uas": 0.5, "dep_las": 0.5, "sents_f": 0.0, "pos_acc": 0.0, "lemma_acc": 0.0},
)
@takes_options(_OPTIONS)
def make_component(
    nlp: Language,
    name: str,
    checkpoint: str,
    beam: int | None,
    entity_spans: str | None,
    device: str,
    treebank: str | None = None,
    tokenize: bool = False,
    **options: Any,
) -> "Component":
    """Make the component for `nlp.add_pipe("nparse", config=...)`.

    Args:
        checkpoint: a folder, or a Hugging Face hub id. A wrong one is reported at the first use.
        entity_spans: a span mode (any, root or none). Each entity then becomes a span constraint.
        device: as for `nparse.load`.
        tokenize: give the pipeline the checkpoint's tokenizer. The options for raw text need it.

    Raises:
        NparseError: for a bad option, or options that do not go together.
    """
    component = Component(None, beam, entity_spans, treebank, **options)
    text_options, parse_options = component.options()
    if text_options.changed() and not tokenize:
        raise NparseError(f"{min(text_options.changed())} needs tokenize: it is an option of that tokenizer")
    if parse_options.expand and tokenize:
        raise NparseError("expand does not go with tokenize, which finds the multiword tokens anyway")
    component.name = name
    component.vocab = nlp.vocab
    component.checkpoint = checkpoint
    component.device = device
    # spaCy also calls this before `from_disk`, when the path may be long gone. So a fault waits for the first use.
    if os.path.isdir(os.path.expanduser(checkpoint)):
        try:
            component.load_checkpoint()
        except NparseError as error:
            log.debug("%s", error)
    if tokenize:
        nlp.tokenizer = Tokenizer(component, nlp.vocab)
    return component


class Component:
    """Parses each sentence that is marked, or that the checkpoint finds. Tags and lemmas fill only what is unset.

    The arguments are those of `make_component`.
    """

    name = "nparse"
    checkpoint = ""
    device = "auto"
    vocab: Vocab | None = None
    _options: Mapping[str, Any] = {}  # a pickle of an earlier release has none

    def __init__(
        self,
        parser: Parser | None,
        beam: int | None,
        entity_spans: str | None,
        treebank: str | None = None,
        **options: Any,
    ) -> None:
        if unknown := options.keys() - _OPTIONS.keys():
            raise NparseError(f"the component has no option {min(unknown)}; it has {', '.join(_OPTIONS)}")
        self._parser = parser
        self.beam = beam
        self.treebank = treebank
        self.entity_spans = convert("entity_spans", entity_spans, Literal["any", "root", "none"] | None)
        text_options, parse_options = text_and_parse_options(options)
        if parse_options.expand and self.entity_spans:
            raise NparseError("expand does not go with entity_spans, whose words it would shift")
        self._options = text_options.changed() | parse_options.changed()
        self._contents: Contents | None = None
        self._error_handler: Callable[..., Any] = raise_error
        self._has_warned = False

    def options(self) -> tuple[TextOptions, ParseOptions]:
        """Return the options with which it reads text and parses."""
        return text_and_parse_options({"beam": self.beam, "treebank": self.treebank, **self._options})

    @property
    def parser(self) -> Parser:
        """The parser, which is loaded at its first use. Raises an NparseError if the checkpoint cannot be."""
        if self._parser is None:
            self.load_checkpoint()
        assert self._parser is not None
        return self._parser

    @property
    def labels(self) -> tuple[str, ...]:
        """The relations as Docs get them. There are none before a saved model is read, when spaCy first asks."""
        known = self._parser.labels if self._parser else ()
        return tuple(sorted({"ROOT" if label == "root" else label for label in known}))

    @property
    def has_ud_labels(self) -> bool:
        """Whether its relations are UD's, which `noun_chunks` needs."""
        return not {"obj", "obl"}.isdisjoint(self.parser.labels)

    def load_checkpoint(self) -> None:
        """Load the checkpoint that the config names, or raise an NparseError."""
        self._adopt(open_checkpoint(self.checkpoint, contents_of))

    def _adopt(self, contents: Contents) -> None:
        """Make the parser from a checkpoint's files, unless it has been made from the same."""
        if contents != self._contents:
            with unpacked(contents) as folder:
                self._parser = load(folder, device=self.device)
            self._contents = contents
        if self.vocab is not None and self.has_ud_labels:  # for the Docs that come back from other processes
            self.vocab.get_noun_chunks = noun_chunks

    def __call__(self, doc: Doc) -> Doc:
        """Annotate the Doc in place, and return it. Raises an NparseError if a sentence cannot be parsed."""
        self._annotate([doc])
        return doc

    def pipe(self, docs: Iterable[Doc], batch_size: int = 256) -> Iterator[Doc]:
        """Annotate Docs in batches, and yield them. One that fails goes to the error handler alone."""
        for batch in minibatch(docs, batch_size):
            try:
                self._annotate(batch)
            except NparseError:
                yield from self._one_by_one(batch)
            else:
                yield from batch

    def _one_by_one(self, docs: list[Doc]) -> Iterator[Doc]:
        for doc in docs:
            try:
                yield self(doc)
            except NparseError as error:
                self._error_handler(self.name, self, [doc], error)

    def _annotate(self, docs: list[Doc]) -> None:
        _, options = self.options()
        by_doc = [sentences_of(doc, self._sentence_starts(doc)) for doc in docs]
        to_parse = [sentence for sentences in by_doc for sentence in sentences if sentence.tokens]
        trees = list(parse_with(self.parser, options, [self._as_input(sentence, options) for sentence in to_parse]))
        if options.expand:
            for sentence, tree in zip(to_parse, trees):
                sentence.words = [tree.words[token.first - 1 : token.last] for token in tree.tokens()]
        remaining = iter(trees)
        has_ud_labels = self.has_ud_labels
        for doc, sentences in zip(docs, by_doc):
            fill(doc, sentences, remaining, overwrites=options.retag)
            if has_ud_labels:
                doc.noun_chunks_iterator = noun_chunks

    def _sentence_starts(self, doc: Doc) -> list[int]:
        """Return the index of each sentence's first token: as marked, or else as the checkpoint finds them."""
        if len(doc) and doc.has_annotation("SENT_START"):
            return [sentence.start for sentence in doc.sents]
        if model_of(self.parser).spec.tokenizers:
            later_sentences = list(self.reader().split(doc.text))[1:]
            starts = {sentence.offsets[0][0] for sentence in later_sentences if sentence.offsets}
            return [0, *(token.i for token in doc[1:] if token.idx in starts)]
        if len(doc) > 1 and not self._has_warned:
            log.warning("A Doc has no sentence marks, and the checkpoint has no tokenizer, so it becomes one tree.")
            self._has_warned = True
        return [0]

    def reader(self) -> TextReader:
        """Return the reader that uses the checkpoint's tokenizer. Raises an NparseError if there is none."""
        if not model_of(self.parser).spec.tokenizers:
            raise NparseError(f"{self.checkpoint}: tokenize needs a checkpoint that has a tokenizer")
        text_options, _ = self.options()
        return reader_for(self.parser, text_options, ParseOptions(treebank=self.treebank))

    def _as_input(self, sentence: DocSentence, options: ParseOptions) -> Sentence:
        entities = entities_of(sentence) if self.entity_spans else []
        spans = [Span(start, end, self.entity_spans) for start, end in entities if end > start]
        plain = Sentence([word for words in sentence.words for word in words], spans=spans)
        return with_tokens(plain, sentence) if options.token_spans else plain

    def set_error_handler(self, error_handler: Callable[..., Any]) -> None:
        """Set what `pipe` calls for a Doc that fails."""
        self._error_handler = error_handler

    def get_error_handler(self) -> Callable[..., Any]:
        """Return what `pipe` calls for a Doc that fails."""
        return self._error_handler

    def score(self, examples: Iterable[Example], **options: Any) -> dict[str, Any]:
        """Return the scores that spaCy's own components give, so without punctuation in `dep_uas` and `dep_las`."""
        examples = list(examples)
        validate_examples(examples, "nparse.score")
        scores = Scorer.score_spans(examples, "sents", has_annotation=lambda doc: doc.has_annotation("SENT_START"))
        del scores["sents_per_type"]
        for attribute in ("pos", "tag", "morph", "lemma"):
            getter = _morph_key if attribute == "morph" else getattr
            scores |= Scorer.score_token_attr(examples, attribute, getter=getter)
        options = {"getter": lambda token, _: token.dep_.lower(), "ignore_labels": ("p", "punct")} | options
        return scores | Scorer.score_deps(examples, "dep", **options)

    def _own_contents(self) -> Contents:
        if self._parser is None:
            self.load_checkpoint()
        if self._contents is None:
            raise NparseError("only a component that was made by nlp.add_pipe can be saved")
        return self._contents

    def to_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> None:
        """Write the checkpoint's files into the folder of a saved pipeline."""
        contents = self._own_contents()
        shutil.rmtree(Path(path, _FOLDER), ignore_errors=True)  # spaCy saves over an earlier pipeline
        write_contents(Path(path, _FOLDER), contents)

    def from_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> Self:
        """Load the checkpoint that was saved here. A pipeline of an earlier release has only the checkpoint's path."""
        if Path(path, _FOLDER).exists():
            self._adopt(open_checkpoint(Path(path, _FOLDER), contents_of))
        elif self._parser is None:
            self.load_checkpoint()
        return self

    def to_bytes(self, *, exclude: Iterable[str] = ()) -> bytes:
        """Return the checkpoint's files, packed."""
        return srsly.msgpack_dumps(self._own_contents())

    def from_bytes(self, data: bytes, *, exclude: Iterable[str] = ()) -> Self:
        """Load the checkpoint from what `to_bytes` returned."""
        self._adopt(srsly.msgpack_loads(data))
        return self

    def __getstate__(self) -> dict[str, Any]:
        """Return its state, without the parser if the files can make it again."""
        if self._parser is None:
            self.load_checkpoint()
        if self._contents:
            return self.__dict__ | {"_parser": None}
        return self.__dict__.copy()

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__ = state | {"_contents": None}
        if state["_contents"]:
            with unpacked(state["_contents"]) as folder:
                self._parser = load(folder, device=self.device)
            self._contents = state["_contents"]


def _morph_key(token: Any, attribute: str) -> int:
    return token.morph.key


class Tokenizer:
    """Gives a pipeline the checkpoint's tokens and sentences. The component saves the checkpoint for it."""

    def __init__(self, component: Component, vocab: Vocab) -> None:
        self._component = component
        self.vocab = vocab

    def __call__(self, text: str) -> Doc:
        return doc_of(self.vocab, text, self._component.reader().split(text))

    def to_disk(self, path: str | Path, **options: Any) -> None:
        """Write the empty file that spaCy expects."""
        Path(path).write_bytes(b"")

    def from_disk(self, path: str | Path, **options: Any) -> Self:
        """Read nothing, as nothing was saved."""
        return self

    def to_bytes(self, **options: Any) -> bytes:
        """Return no bytes, as it has no state."""
        return b""

    def from_bytes(self, data: bytes, **options: Any) -> Self:
        """Read nothing, as nothing was saved."""
        return self
