"""Parse CoNLL-U, tokens, raw text or JSON Lines with a checkpoint."""

import argparse
import logging
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import IO, TypeVar

from nparse.api.tree import Tree
from nparse.cli.common import (
    add_device_arguments,
    add_plugin_argument,
    check_output,
    is_same_file,
    load_parser,
    load_plugins,
)
from nparse.cli.in_place import guarded, warning_of_marks
from nparse.cli.inputs import Inputs, Skipper, add_input_arguments, check_input_flags
from nparse.cli.options import add_options, check_format_of_options, files_of_options, read_options
from nparse.cli.shards import Shard
from nparse.data.documents.document import Document
from nparse.data.documents.jsonl import json_line
from nparse.data.editing import add_header, plus_columns
from nparse.data.sentence import Sentence
from nparse.errors import NparseError
from nparse.files import atomic_output
from nparse.options import ParseOptions, TextOptions

log = logging.getLogger(__name__)

EXAMPLES = [
    "nparse parse runs/en/best dev.conllu --retag -o parsed.conllu",
    'echo "Book a flight to Oslo ." | nparse parse runs/en/best --format tokens --nbest 3',
    "nparse parse runs/en/best news/*.txt --format text --phrases names.txt",
    "nparse parse runs/en/exported docs.jsonl.gz --format jsonl --output-format jsonl --workers 4 -o parsed.jsonl",
    "nparse parse runs/en/best corpus.conllu.gz --shard 0/8 -o part-0.conllu",
]

Item = TypeVar("Item")
Parse = Callable[[Iterable[Sentence]], Iterator[Tree]]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add = parser.add_argument
    add("checkpoint", metavar="CHECKPOINT", help="a folder, or a Hugging Face hub id")
    add(
        "input",
        metavar="FILE",
        nargs="*",
        help="the input; each of several files is one document (default: standard input)",
    )
    add("-o", "--output", metavar="FILE", help="replaced only on success; by default, standard output")
    add("--output-format", choices=("conllu", "jsonl"), default="conllu", help="jsonl has one document a line")
    add_input_arguments(parser)
    add_options(parser, ParseOptions, [name for name in ParseOptions.declared("command") if name != "treebank"])
    add("--all-confidence", action="store_true", help="as --confidence, with the probability of each label and tag too")
    add("--shard", metavar="I/N", help="parse only the I-th of N consecutive parts, from 0 to N-1")
    add("--threads", type=int, default=1, metavar="N", help="batches parsed at once (default: 1)")
    add_device_arguments(parser)
    add_plugin_argument(parser)


def run(arguments: argparse.Namespace) -> None:
    """Parse the input, and write the trees. A file that is named as output is replaced only on success."""
    from nparse.api.parser import parse_with

    files = arguments.input or ["-"]
    _check_flags(arguments, files)
    _check_output(arguments, files)
    shard = Shard.of(arguments.shard, files) if arguments.shard else None
    is_in_place = bool(arguments.output) and is_same_file(files[0], arguments.output)
    skipper = Skipper()
    options = read_options(
        ParseOptions,
        arguments,
        confidence="all" if arguments.all_confidence else arguments.confidence,
        on_invalid=skipper if arguments.skip_invalid else None,
    )
    load_plugins(arguments.plugin)
    with atomic_output(arguments.output) as output:
        parser = load_parser(arguments.checkpoint, arguments, arguments.threads)

        def parse(sentences: Iterable[Sentence]) -> Iterator[Tree]:
            if is_in_place:
                sentences = guarded(sentences, options, arguments.output)
            elif not (options.checked or options.constrained):
                sentences = warning_of_marks(sentences)
            return _with_progress(parse_with(parser, options, sentences), output)

        writes_json = arguments.output_format == "jsonl"
        inputs = Inputs(arguments, files, parser, options.on_invalid, writes_json, replaces_results=options.retag)
        if inputs.has_documents:
            _write_documents(inputs, shard, parse, output)
        else:
            _write_sentences(inputs, shard, parse, output)
        if skipper.count and is_in_place:
            raise NparseError(f"{arguments.output}: the skipped sentences would be lost from it; choose another output")
    if arguments.skip_invalid:
        skipper.report(arguments.format)


def _check_output(arguments: argparse.Namespace, files: list[str]) -> None:
    """Refuse an output that is an input. Only one whole CoNLL-U file may be parsed in place."""
    protected = [*files_of_options(ParseOptions, arguments), *files_of_options(TextOptions, arguments)]
    protected += arguments.plugin
    is_conllu = arguments.format == arguments.output_format == "conllu"
    if not is_conllu or len(files) > 1 or arguments.shard:
        protected += files
    check_output(arguments.output, protected)


def _with_progress(trees: Iterator[Tree], output: IO[str]) -> Iterator[Tree]:
    """Count the trees on a terminal, unless they are written to one."""
    if not sys.stderr.isatty() or output.isatty():
        return trees
    from tqdm import tqdm

    return iter(tqdm(trees, unit=" sentences", delay=2, leave=False))


def _write_sentences(inputs: Inputs, shard: Shard | None, parse: Parse, output: IO[str]) -> None:
    sentences = _part_of(partial(Inputs.sentences, file=inputs.files[0]), inputs, shard)
    needs_header = shard is None or shard.number == 0
    for tree in parse(sentences):
        if needs_header:
            add_header(tree)
            needs_header = False
        output.write(tree.to_conllu())


def _write_documents(inputs: Inputs, shard: Shard | None, parse: Parse, output: IO[str]) -> None:
    from nparse.api.streaming.documents import trees_by_document

    parsed = trees_by_document(inputs.tokenized(_part_of(Inputs.documents, inputs, shard)), parse)
    if inputs.writes_json:
        for document, trees in parsed:
            output.writelines(json_line(document, map(Tree.to_dict, trees)))
    else:
        _write_conllu(parsed, output)


def _write_conllu(parsed: Iterable[tuple[Document, Iterable[Tree]]], output: IO[str]) -> None:
    """Write the trees of all documents, and warn of those that have none."""
    empty_count = 0
    first_empty_id = None
    was_plus = False
    for document, trees in parsed:
        is_empty = True
        for tree in trees:
            is_empty = False
            if plus_columns(tree):
                was_plus = True
            elif was_plus:
                raise NparseError(f"{tree.where()}: plain CoNLL-U cannot follow CoNLL-U Plus in one output")
            output.write(tree.to_conllu())
        if is_empty:
            if not empty_count:
                first_empty_id = document.id
            empty_count += 1
    if empty_count:
        log.warning(
            "Documents without a sentence: %d, the first of which is %r. "
            "CoNLL-U has no way to write them; --output-format jsonl keeps them.",
            empty_count,
            first_empty_id,
        )


def _part_of(read: Callable[[Inputs], Iterator[Item]], inputs: Inputs, shard: Shard | None) -> Iterator[Item]:
    return read(inputs) if shard is None else shard.part_of(read, inputs)


def _check_flags(arguments: argparse.Namespace, files: list[str]) -> None:
    check_input_flags(arguments, files)
    check_format_of_options(ParseOptions, arguments)
    if arguments.token_spans and arguments.format == "tokens" and not arguments.expand:
        log.warning("--token-spans has no effect with --format tokens, where each token is one word.")
