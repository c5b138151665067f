"""The input files of a command that parses, in any format: as one stream of sentences, or as documents."""

import argparse
import logging
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING

from nparse.cli.options import add_options, check_format_of_options, read_options
from nparse.data.conllu.reader import OnInvalid, read_conllu, read_tokens
from nparse.data.documents.document import Document, Prefixes, ending_in_space, newdoc
from nparse.data.documents.jsonl import JsonlReader
from nparse.data.editing import comment_lines
from nparse.data.formats import guess_format, sample_of
from nparse.data.sentence import Sentence
from nparse.data.textfile import read_pieces, source_name
from nparse.errors import NparseError
from nparse.options import ParseOptions, TextOptions

if TYPE_CHECKING:
    from nparse.api.parser import Parser
    from nparse.tokenizer.reader import TextReader

log = logging.getLogger(__name__)
_MAX_REPORTED = 20
_NEWDOC = re.compile(r"#\s*newdoc\b(?:\s*id\s*=(.*))?")


def add_input_arguments(parser: argparse.ArgumentParser, formats: tuple[str, ...] = ()) -> None:
    """Add the flags that say how to read the input. `formats` come before the usual ones; the first is the default."""
    add = parser.add_argument
    choices = (*formats, "conllu", "tokens", "text", "lines", "jsonl")
    explanation = "tokens and lines have one sentence a line, and jsonl one document; only tokens is tokenized"
    add("--format", choices=choices, default=choices[0], help=f"{explanation} (default: {choices[0]})")
    add("--text-field", metavar="NAME", help="the field of a JSON line that holds the text (default: text)")
    add("--id-field", metavar="NAME", help="the field that holds its id (default: id, or else the line's number)")
    add_options(parser, TextOptions)
    add("--encoding", metavar="E", help="the encoding of the input and the word lists, if not UTF-8 or marked")
    add_options(parser, ParseOptions, ["treebank"])
    add("--skip-invalid", action="store_true", help="leave out bad sentences and documents, and count them")


def resolve_format(arguments: argparse.Namespace, files: list[str]) -> None:
    """Replace `--format auto` by what the beginning of the first file shows. A stream is refused."""
    if arguments.format != "auto":
        return
    if files[0] == "-" or (os.path.exists(files[0]) and not os.path.isfile(files[0])):
        raise NparseError("a stream can be read only once, so name its --format")
    sample, _ = sample_of(read_pieces(files[0], arguments.encoding))
    guess = guess_format(sample)
    arguments.format = "tokens" if guess == "columns" else guess
    log.info("%s is read as %s.", files[0], arguments.format)


def check_input_flags(arguments: argparse.Namespace, files: list[str]) -> None:
    """Refuse flags that do not go with the format, and files that are missing."""
    check_format_of_options(TextOptions, arguments)
    if (arguments.text_field or arguments.id_field) and arguments.format != "jsonl":
        raise NparseError("--text-field and --id-field need --format jsonl")
    if files.count("-") > 1:
        raise NparseError("standard input can be read only once")
    if len(files) == 1:
        return
    for file in files:  # now, and not after hours with the others
        if file != "-" and (not os.path.exists(file) or os.path.isdir(file)):
            raise NparseError(f"{file}: cannot read it: there is no such file")


class Skipper:
    """An `on_invalid` that counts what is left out, and logs the first few."""

    def __init__(self) -> None:
        self.count = 0

    def __call__(self, error: NparseError) -> None:
        self.count += 1
        if self.count <= _MAX_REPORTED:
            log.warning("Skipping %s", error)

    def report(self, input_format: str) -> None:
        """Log the count."""
        if self.count == 1:
            what = "line or sentence" if input_format == "jsonl" else "sentence"
        else:
            what = "lines or sentences" if input_format == "jsonl" else "sentences"
        log.warning("Skipped %d invalid %s.", self.count, what)


@dataclass
class Inputs:
    """A command's input files, read as its flags say."""

    arguments: argparse.Namespace
    files: list[str]
    parser: "Parser"
    on_invalid: OnInvalid | None
    writes_json: bool = False
    replaces_results: bool = False  # those that a line of JSON has from an earlier parse
    text_options: TextOptions | None = None  # by default, those of the flags

    def __post_init__(self) -> None:
        if self.text_options is None:  # a copy keeps them, since a flag may name a pipe
            self.text_options = read_options(TextOptions, self.arguments, lines=self.arguments.format == "lines")

    @property
    def has_documents(self) -> bool:
        """Whether the input is to be read by `documents`, and not as the `sentences` of one file."""
        return self.arguments.format == "jsonl" or len(self.files) > 1 or self.writes_json

    def sentences(self, file: str) -> Iterator[Sentence]:
        """Yield one file's sentences. JSON Lines has only `documents`."""
        if self.arguments.format in ("text", "lines"):
            yield from self._text_reader().read(file, self.arguments.encoding)
        else:
            read = read_conllu if self.arguments.format == "conllu" else read_tokens
            yield from read(file, self.arguments.encoding, self.on_invalid)

    def documents(self) -> Iterator[Document]:
        """Yield the documents of all the files. Those of JSON Lines have no sentences until they are `tokenized`."""
        prefixes = Prefixes()
        jsonl = JsonlReader(
            text_field=self.arguments.text_field or "text",
            id_field=self.arguments.id_field,
            on_invalid=self.on_invalid,
            writes_json=self.writes_json,
            replaces_sentences=self.replaces_results,
            prefixes=prefixes,
        )
        for file in self.files:
            name = source_name(file).encode(errors="replace").decode()
            if self.arguments.format == "jsonl":
                yield from jsonl.read(file, self.arguments.encoding, is_only_file=len(self.files) == 1)
            elif self.arguments.format == "conllu":
                yield from _marked_documents(name, self.sentences(file))
            else:
                sentences = ending_in_space(self.sentences(file))
                yield Document(name, name, sentences=sentences, comments=newdoc(name), prefix=prefixes.next(name))

    def tokenized(self, documents: Iterator[Document]) -> Iterator[Document]:
        """Return the documents with their sentences, which those of JSON Lines get only now."""
        from nparse.api.streaming.documents import tokenized

        return tokenized(documents, self._text_reader()) if self.arguments.format == "jsonl" else documents

    def _text_reader(self) -> "TextReader":
        from nparse.api.parser import reader_for

        assert self.text_options is not None
        parse_options = ParseOptions(treebank=self.arguments.treebank, on_invalid=self.on_invalid)
        return reader_for(self.parser, self.text_options, parse_options)


def _marked_documents(name: str, sentences: Iterator[Sentence]) -> Iterator[Document]:
    """Yield a CoNLL-U file's own documents. What comes before the first `# newdoc` is named after the file."""
    number = 0  # of the `# newdoc` comments so far
    marked_id = ""

    def document_of(sentence: Sentence) -> tuple[int, str]:
        nonlocal number, marked_id
        if mark := next(filter(None, map(_NEWDOC.match, comment_lines(sentence))), None):
            number += 1
            marked_id = (mark[1] or "").strip()
        return number, marked_id

    is_empty = True
    for (ordinal, document_id), group in groupby(sentences, document_of):
        is_empty = False
        if ordinal:
            yield Document(document_id or f"{name}:{ordinal}", name, sentences=group)
        else:
            yield Document(name, name, sentences=group, comments=newdoc(name))
    if is_empty:
        yield Document(name, name)
