"""Parse CoNLL-U, tokens, raw text or JSON Lines with a checkpoint."""

import argparse
import logging
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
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
from nparse.cli.inputs import Inputs, Skipper, add_input_arguments, check_input_flags
from nparse.data.conllu.reader import OnInvalid, map_valid
from nparse.data.constraints.phrases import PhraseList
from nparse.data.constraints.syntax import read_constraints
from nparse.data.documents.document import Document
from nparse.data.documents.jsonl import json_line
from nparse.data.editing import add_header, plus_columns
from nparse.data.lemmas.rules import read_lemma_dictionary
from nparse.data.sentence import Sentence
from nparse.errors import NparseError
from nparse.files import atomic_output

log = logging.getLogger(__name__)

EXAMPLES = [
    "nparse parse runs/en/best dev.conllu --retag -o parsed.conllu",
    'echo "Book a flight to Oslo ." | nparse parse runs/en/best --format tokens --nbest 3',
    "nparse parse runs/en/best news/*.txt --format text --phrases names.txt",
    "nparse parse runs/en/exported docs.jsonl.gz --format jsonl --output-format jsonl --workers 4 -o parsed.jsonl",
    "nparse parse runs/en/best corpus.conllu.gz --shard 0/8 -o part-0.conllu",
]
_OPTIONS = ("beam", "nbest", "treebank", "retag", "token_spans", "workers", "expand", "limit_tags", "nfc")

Item = TypeVar("Item")
Parse = Callable[[Iterable[Sentence]], Iterator[Tree]]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("checkpoint", metavar="CHECKPOINT", help="a folder, or a Hugging Face hub id")
    add("input", metavar="FILE", nargs="*", help="several are each a document; by default, standard input")
    add("-o", "--output", metavar="FILE", help="replaced only on success; by default, standard output")
    add("--output-format", choices=("conllu", "jsonl"), default="conllu", help="jsonl has one document a line")
    add_input_arguments(parser)
    add("--expand", action="store_true", help="with --format tokens, find the multiword tokens")
    add("--nfc", action="store_true", help="write decomposed accents composed, as UD requires")
    add("--lemmas", metavar="FILE", help="a dictionary that overrides the model: FORM, [UPOS,] LEMMA")
    add("--limit-tags", action="store_true", help="a form that --lemmas lists with a UPOS gets no other")
    add("--retag", action="store_true", help="replace the input's tags and lemmas, and clear its DEPS")
    add("--beam", type=int, metavar="K", help="the beam's width; by default, as the model was trained")
    add("--nbest", type=int, metavar="K", help="write up to K different trees for each sentence")
    add("--confidence", action="store_true", help="add the probability of each head to MISC")
    add("--all-confidence", action="store_true", help="and that of each label and tag too")
    add("--checked", action="store_true", help="keep only the words with Checked=Yes, and parse the rest around them")
    add("--ud-rules", action="store_true", help="obey UD's universal rules: one subject, function words as leaves ...")
    add("--constrained", action="store_true", help="obey filled HEAD and DEPREL cells, `# spans`, `# forbidden`")
    add("--phrases", metavar="FILE", help="one phrase a line; each match is kept as one subtree")
    add("--token-spans", choices=("multiword", "no_space"), help="keep each such token as one subtree")
    add("--unique-labels", action="append", default=[], metavar="A,B", help="labels that a head may have only once")
    add("--shard", metavar="I/N", help="parse only the I-th of N consecutive parts, from 0 to N-1")
    add("--threads", type=int, default=1, metavar="N", help="batches parsed at once (default: 1)")
    add("--workers", type=int, default=1, metavar="N", help="processes that parse (default: 1)")
    add_device_arguments(parser)
    add_plugin_argument(parser)


def run(arguments: argparse.Namespace) -> None:
    files, skipper = arguments.input or ["-"], Skipper()
    _check_flags(arguments, files)
    # A whole CoNLL-U file may be parsed in place, since nothing of it is lost.
    keeps_input = arguments.format == arguments.output_format == "conllu" and len(files) == 1 and not arguments.shard
    lists = [arguments.phrases, arguments.lemmas, arguments.keep, *arguments.plugin]
    check_output(arguments.output, lists if keeps_input else [*files, *lists])
    on_invalid = skipper if arguments.skip_invalid else None
    shard = _read_shard(arguments.shard, files) if arguments.shard else None
    phrases = PhraseList.read(arguments.phrases, arguments.encoding) if arguments.phrases else None
    options = {name: getattr(arguments, name) for name in _OPTIONS}
    options |= {"checked": arguments.checked, "ud_rules": arguments.ud_rules}
    options["confidence"] = "all" if arguments.all_confidence else arguments.confidence
    options["lemmas"] = read_lemma_dictionary(arguments.lemmas, arguments.encoding) if arguments.lemmas else None
    options["unique_labels"] = [label for labels in arguments.unique_labels for label in labels.split(",")]
    load_plugins(arguments.plugin)
    with atomic_output(arguments.output) as output:
        parser = load_parser(arguments.checkpoint, arguments, arguments.threads)

        def parse(sentences: Iterable[Sentence]) -> Iterator[Tree]:
            constrained = _constrained(sentences, arguments, phrases, on_invalid)
            return _with_progress(parser.parse_stream(constrained, on_invalid=on_invalid, **options), output)

        inputs = Inputs(arguments, files, parser, on_invalid, arguments.output_format == "jsonl", arguments.retag)
        (_write_documents if inputs.has_documents else _write_sentences)(inputs, shard, parse, output)
        if skipper.count and arguments.output and is_same_file(files[0], arguments.output):
            raise NparseError(f"{arguments.output}: the skipped sentences would be lost from it; choose another output")
    if arguments.skip_invalid:
        skipper.report(arguments.format)


def _constrained(
    sentences: Iterable[Sentence], arguments: argparse.Namespace, phrases: PhraseList | None, skip: OnInvalid | None
) -> Iterable[Sentence]:
    if arguments.constrained and not arguments.checked:  # that reads the constraints too
        sentences = map_valid(read_constraints, sentences, skip)
    return map_valid(phrases.mark, sentences, skip) if phrases else sentences


def _with_progress(trees: Iterator[Tree], output: IO[str]) -> Iterator[Tree]:
    if not sys.stderr.isatty() or output.isatty():
        return trees
    from tqdm import tqdm

    return iter(tqdm(trees, unit=" sentences", delay=2, leave=False))


def _write_sentences(inputs: Inputs, shard: tuple[int, int] | None, parse: Parse, output: IO[str]) -> None:
    sentences = _part_of(partial(Inputs.sentences, file=inputs.files[0]), inputs, shard)
    for count, tree in enumerate(parse(sentences)):
        if not count and (not shard or shard[0] == 0):
            add_header(tree)
        output.write(tree.to_conllu())


def _write_documents(inputs: Inputs, shard: tuple[int, int] | None, parse: Parse, output: IO[str]) -> None:
    from nparse.api.streaming.documents import trees_by_document

    parsed = trees_by_document(inputs.tokenized(_part_of(Inputs.documents, inputs, shard)), parse)
    if inputs.writes_json:
        for document, trees in parsed:
            output.writelines(json_line(document, map(Tree.to_dict, trees)))
    else:
        _write_conllu(parsed, output)


def _write_conllu(parsed: Iterable[tuple[Document, Iterable[Tree]]], output: IO[str]) -> None:
    empty, first_empty, had_header = 0, None, False
    for document, trees in parsed:
        tree = None
        for tree in trees:
            if plus_columns(tree):
                had_header = True
            elif had_header:
                raise NparseError(f"{tree.where()}: plain CoNLL-U cannot follow CoNLL-U Plus in one output")
            output.write(tree.to_conllu())
        if tree is None:
            empty, first_empty = empty + 1, first_empty if empty else document.id
    if empty:
        advice = "CoNLL-U has no way to write them; --output-format jsonl keeps them"
        log.warning("Documents without a sentence: %d, the first of which is %r. %s.", empty, first_empty, advice)


def _part_of(read: Callable[[Inputs], Iterator[Item]], inputs: Inputs, shard: tuple[int, int] | None) -> Iterator[Item]:
    if shard is None:
        return read(inputs)
    count = sum(1 for _ in read(replace(inputs, on_invalid=inputs.on_invalid and (lambda error: None))))
    return islice(read(inputs), count * shard[0] // shard[1], count * (shard[0] + 1) // shard[1])


def _check_flags(arguments: argparse.Namespace, files: list[str]) -> None:
    check_input_flags(arguments, files)
    if arguments.expand and arguments.format != "tokens":
        raise NparseError("--expand needs --format tokens")
    if arguments.expand and arguments.phrases:
        raise NparseError("--expand does not go with --phrases, whose spans it would shift")
    if arguments.checked and arguments.format != "conllu":
        raise NparseError("--checked needs --format conllu: only that holds the marks")
    if arguments.constrained and arguments.format != "conllu":
        log.warning("--constrained has no effect with --format %s: only CoNLL-U holds constraints.", arguments.format)
    if arguments.token_spans and arguments.format == "tokens" and not arguments.expand:
        log.warning("--token-spans has no effect with --format tokens, where each token is one word.")


def _read_shard(shard: str, files: list[str]) -> tuple[int, int]:
    match = re.fullmatch(r"([0-9]{1,9})/([0-9]{1,9})", shard)
    if not match or int(match[1]) >= int(match[2]):
        raise NparseError(f"--shard must be I/N with I from 0 to N-1, such as 0/4, not {shard!r}")
    if any(file == "-" or (os.path.exists(file) and not os.path.isfile(file)) for file in files):
        raise NparseError("--shard needs a file, not a stream: it first counts the sentences")
    return int(match[1]), int(match[2])
