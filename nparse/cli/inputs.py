"""The input files of a command that parses, in any format: as one stream of sentences, or as documents."""

import argparse
import logging
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import TYPE_CHECKING

from nparse.data.conllu.reader import OnInvalid, read_conllu, read_tokens
from nparse.data.documents.document import Document, Prefixes, newdoc
from nparse.data.documents.jsonl import JsonlReader
from nparse.data.editing import comment_lines
from nparse.data.formats import guess_format, sample_of
from nparse.data.sentence import Sentence
from nparse.data.textfile import read_lines, read_pieces, source_name
from nparse.errors import NparseError

if TYPE_CHECKING:
    from nparse.api.parser import Parser
    from nparse.tokenizer.reader import TextReader

log = logging.getLogger(__name__)
_MAX_REPORTED = 20
_NEWDOC = re.compile(r"#\s*newdoc\b(?:\s*id\s*=(.*))?")


def add_input_arguments(parser: argparse.ArgumentParser, formats: tuple[str, ...] = ()) -> None:
    """`formats` come before the usual ones, and the first of all is the default."""
    choices, add = (*formats, "conllu", "tokens", "text", "lines", "jsonl"), parser.add_argument
    explanation = "tokens and lines have one sentence a line, and jsonl one document; only tokens is tokenized"
    add("--format", choices=choices, default=choices[0], help=f"{explanation} (default: {choices[0]})")
    add("--text-field", metavar="NAME", help="of jsonl (default: text)")
    add("--id-field", metavar="NAME", help="of jsonl (default: id, or else the line's number)")
    add("--lang", help="split text by spaCy's rules for this language, not by the checkpoint's tokenizer")
    add("--offsets", action="store_true", help="add each token's range and the exact white space to MISC")
    add("--line-breaks", choices=("space", "break"), help="break: in text, a line break ends a sentence")
    add("--keep", metavar="FILE", help="one token a line; each stays whole in raw text")
    add("--encoding", metavar="E", help="of the input and the word lists, if not UTF-8 or marked")
    add("--treebank", metavar="NAME", help="which treebank embedding to use; by default, the first")
    add("--skip-invalid", action="store_true", help="leave out bad sentences and documents, and count them")


def resolve_format(arguments: argparse.Namespace, files: list[str]) -> None:
    """`auto` goes by the beginning of the first file."""
    if arguments.format != "auto":
        return
    if files[0] == "-" or (os.path.exists(files[0]) and not os.path.isfile(files[0])):
        raise NparseError("a stream can be read only once, so name its --format")
    found = guess_format(sample_of(read_pieces(files[0], arguments.encoding))[0])
    arguments.format = "tokens" if found == "columns" else found
    log.info("%s is read as %s.", files[0], arguments.format)


def check_input_flags(arguments: argparse.Namespace, files: list[str]) -> None:
    is_raw = arguments.format in ("text", "lines", "jsonl")
    if arguments.lang and not is_raw:
        log.warning("--lang has no effect without --format text or lines.")
    for flag in ("offsets", "keep"):
        if getattr(arguments, flag) and not is_raw:
            raise NparseError(f"--{flag} needs --format text, lines or jsonl")
    if arguments.line_breaks and arguments.format not in ("text", "jsonl"):
        raise NparseError("--line-breaks needs --format text or jsonl")
    if (arguments.text_field or arguments.id_field) and arguments.format != "jsonl":
        raise NparseError("--text-field and --id-field need --format jsonl")
    if files.count("-") > 1:
        raise NparseError("standard input can be read only once")
    for file in files if len(files) > 1 else ():  # now, and not after hours with the others
        if file != "-" and (not os.path.exists(file) or os.path.isdir(file)):
            raise NparseError(f"{file}: cannot read it: there is no such file")


class Skipper:
    """Counts what is left out, and reports the first few."""

    def __init__(self) -> None:
        self.count = 0

    def __call__(self, error: NparseError) -> None:
        self.count += 1
        if self.count <= _MAX_REPORTED:
            log.warning("Skipping %s", error)

    def report(self, input_format: str) -> None:
        what = "line%s or sentence%s" if input_format == "jsonl" else "sentence%s"
        log.warning("Skipped %d invalid %s.", self.count, what.replace("%s", "" if self.count == 1 else "s"))


@dataclass
class Inputs:
    arguments: argparse.Namespace
    files: list[str]
    parser: "Parser"
    on_invalid: OnInvalid | None
    writes_json: bool = False
    replaces_results: bool = False  # those that a line of JSON has from an earlier parse
    keep: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.arguments.keep and not self.keep:  # a pipe can be read only once
            self.keep = [line for _, line in read_lines(self.arguments.keep, self.arguments.encoding, "phrases")]

    @property
    def has_documents(self) -> bool:
        return self.arguments.format == "jsonl" or len(self.files) > 1 or self.writes_json

    def sentences(self, file: str) -> Iterator[Sentence]:
        if self.arguments.format in ("text", "lines"):
            yield from self._text_reader().read(file, self.arguments.encoding)
        else:
            read = read_conllu if self.arguments.format == "conllu" else read_tokens
            yield from read(file, self.arguments.encoding, self.on_invalid)

    def documents(self) -> Iterator[Document]:
        """Those of JSON Lines have no sentences until they are `tokenized`."""
        arguments, prefixes = self.arguments, Prefixes()
        fields = arguments.text_field or "text", arguments.id_field
        lines = JsonlReader(*fields, self.on_invalid, self.writes_json, self.replaces_results, prefixes)
        for file in self.files:
            name = source_name(file).encode(errors="replace").decode()
            if arguments.format == "jsonl":
                yield from lines.read(file, arguments.encoding, len(self.files) == 1)
            elif arguments.format == "conllu":
                yield from _marked_documents(name, self.sentences(file))
            else:
                yield Document(name, name, "", self.sentences(file), "", newdoc(name), prefixes.next(name))

    def tokenized(self, documents: Iterator[Document]) -> Iterator[Document]:
        from nparse.api.streaming.documents import tokenized

        return tokenized(documents, self._text_reader()) if self.arguments.format == "jsonl" else documents

    def _text_reader(self) -> "TextReader":
        from nparse.api.parser import LineBreaks, ParseOptions, text_reader

        given, options = self.arguments, ParseOptions(treebank=self.arguments.treebank, on_invalid=self.on_invalid)
        by_lines = given.format == "lines"
        line_breaks: LineBreaks = "break" if given.line_breaks == "break" else "space"
        return text_reader(self.parser, given.lang, by_lines, given.offsets, line_breaks, self.keep, options)


def _marked_documents(name: str, sentences: Iterator[Sentence]) -> Iterator[Document]:
    """A CoNLL-U file's own documents. What comes before the first `# newdoc` is named after the file."""
    current: tuple[int, str | None] = (0, None)

    def document_of(sentence: Sentence) -> tuple[int, str | None]:
        nonlocal current
        if mark := next(filter(None, map(_NEWDOC.match, comment_lines(sentence))), None):
            current = current[0] + 1, (mark[1] or "").strip()
        return current

    is_empty = True
    for (number, own_id), group in groupby(sentences, document_of):
        is_empty, comments = False, newdoc(name) if own_id is None else ""
        yield Document(own_id or (f"{name}:{number}" if number else name), name, "", group, "", comments)
    if is_empty:
        yield Document(name, name)
