"""Parse CoNLL-U, tokens or raw text with a checkpoint, and write CoNLL-U."""

import argparse
import logging
import os
import re
import sys
from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING

from nparse.cli.common import add_plugin_argument, check_output, is_same_file, load_plugins
from nparse.data.conllu.reader import OnInvalid, map_valid, read_conllu, read_tokens
from nparse.data.constraints.phrases import PhraseList
from nparse.data.constraints.syntax import read_constraints
from nparse.data.editing import add_header
from nparse.data.lemmas.rules import read_lemma_dictionary
from nparse.data.sentence import Sentence
from nparse.data.textfile import read_lines
from nparse.errors import NparseError
from nparse.files import atomic_output

if TYPE_CHECKING:
    from nparse.api.parser import Parser

log = logging.getLogger(__name__)

EXAMPLES = [
    "nparse parse runs/en/best dev.conllu --retag -o parsed.conllu",
    'echo "Book a flight to Oslo ." | nparse parse runs/en/best --format tokens --nbest 3',
    "nparse parse runs/en/best news.txt --format text --phrases names.txt",
    "nparse parse runs/en/exported corpus.conllu.gz --workers 4 -o parsed.conllu",
    "nparse parse runs/en/best corpus.conllu.gz --shard 0/8 -o part-0.conllu",
]
_MAX_REPORTED = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("checkpoint", metavar="CHECKPOINT", help="a folder, or a Hugging Face hub id")
    parser.add_argument("input", metavar="INPUT", nargs="?", default="-", help="a file; by default, standard input")
    parser.add_argument("-o", "--output", metavar="FILE", help="replaced only on success; by default, standard output")
    parser.add_argument(
        "--format",
        choices=("conllu", "tokens", "text", "lines"),
        default="conllu",
        help="tokens and lines have one sentence a line; text and lines are not tokenized yet",
    )
    parser.add_argument(
        "--lang", help="split text by spaCy's rules for this language, not by the checkpoint's tokenizer"
    )
    parser.add_argument(
        "--offsets", action="store_true", help="add each token's range and the exact white space to MISC"
    )
    parser.add_argument(
        "--line-breaks", choices=("space", "break"), help="break: in text, a line break ends a sentence"
    )
    parser.add_argument("--keep", metavar="FILE", help="one token a line; each stays whole in raw text")
    parser.add_argument("--expand", action="store_true", help="with --format tokens, find the multiword tokens")
    parser.add_argument("--nfc", action="store_true", help="write decomposed accents composed, as UD requires")
    parser.add_argument("--lemmas", metavar="FILE", help="a dictionary that overrides the model: FORM, [UPOS,] LEMMA")
    parser.add_argument(
        "--limit-tags", action="store_true", help="a form that --lemmas lists with a UPOS gets no other"
    )
    parser.add_argument("--encoding", metavar="E", help="of the input and the word lists, if not UTF-8 or marked")
    parser.add_argument("--retag", action="store_true", help="replace the input's tags and lemmas, and clear its DEPS")
    parser.add_argument("--beam", type=int, metavar="K", help="the beam's width; by default, as the model was trained")
    parser.add_argument("--nbest", type=int, metavar="K", help="write up to K different trees for each sentence")
    parser.add_argument("--confidence", action="store_true", help="add the probability of each head to MISC")
    parser.add_argument(
        "--constrained", action="store_true", help="obey filled HEAD and DEPREL cells, `# spans`, `# forbidden`"
    )
    parser.add_argument("--phrases", metavar="FILE", help="one phrase a line; each match is kept as one subtree")
    parser.add_argument("--token-spans", choices=("multiword", "no_space"), help="keep each such token as one subtree")
    parser.add_argument(
        "--unique-labels", action="append", default=[], metavar="A,B", help="labels that a head may have only once"
    )
    parser.add_argument("--treebank", metavar="NAME", help="which treebank embedding to use; by default, the first")
    parser.add_argument("--skip-invalid", action="store_true", help="leave out bad sentences and count them")
    parser.add_argument("--shard", metavar="I/N", help="parse only the I-th of N consecutive parts, from 0 to N-1")
    parser.add_argument("--threads", type=int, default=1, metavar="N", help="batches parsed at once (default: 1)")
    parser.add_argument("--workers", type=int, default=1, metavar="N", help="processes that parse (default: 1)")
    parser.add_argument("--device", default="auto", metavar="D", help="cpu, cuda, cuda:1 ... (default: auto)")
    parser.add_argument(
        "--precision",
        choices=("fp32", "bf16", "fp16", "auto"),
        help="auto is the fastest; by default, the checkpoint's",
    )
    add_plugin_argument(parser)


def run(arguments: argparse.Namespace) -> None:
    skipped = 0

    def skip(error: NparseError) -> None:
        nonlocal skipped
        skipped += 1
        if skipped <= _MAX_REPORTED:
            log.warning("Skipping %s", error)

    _check_flags(arguments)
    # A whole CoNLL-U file may be parsed in place, since nothing of it is lost.
    keeps_input = arguments.format == "conllu" and not arguments.shard
    check_output(
        arguments.output,
        [
            None if keeps_input else arguments.input,
            arguments.phrases,
            arguments.lemmas,
            arguments.keep,
            *arguments.plugin,
        ],
    )
    on_invalid = skip if arguments.skip_invalid else None
    shard = _read_shard(arguments) if arguments.shard else None
    phrases = PhraseList.read(arguments.phrases, arguments.encoding) if arguments.phrases else None
    lemmas = read_lemma_dictionary(arguments.lemmas, arguments.encoding) if arguments.lemmas else None
    keep = [line for _, line in read_lines(arguments.keep, arguments.encoding, "phrases")] if arguments.keep else []
    load_plugins(arguments.plugin)
    # oneDNN keeps a kernel for each shape of batch that it has seen, by default enough to grow memory by a third.
    for cache in ("ONEDNN_PRIMITIVE_CACHE_CAPACITY", "LRU_CACHE_CAPACITY"):
        os.environ.setdefault(cache, "64")

    from nparse.api.parser import load

    with atomic_output(arguments.output) as output:
        parser = load(
            arguments.checkpoint, device=arguments.device, threads=arguments.threads, precision=arguments.precision
        )
        sentences = _read(arguments, parser, keep, on_invalid)
        if shard:
            count = sum(1 for _ in _read(arguments, parser, keep, on_invalid and (lambda error: None)))
            sentences = islice(sentences, count * shard[0] // shard[1], count * (shard[0] + 1) // shard[1])
        if arguments.constrained:
            sentences = map_valid(read_constraints, sentences, on_invalid)
        if phrases:
            sentences = map_valid(phrases.mark, sentences, on_invalid)
        names = (
            "beam",
            "nbest",
            "confidence",
            "treebank",
            "retag",
            "token_spans",
            "workers",
            "expand",
            "limit_tags",
            "nfc",
        )
        options = {name: getattr(arguments, name) for name in names}
        options["unique_labels"] = [label for labels in arguments.unique_labels for label in labels.split(",")]
        trees = parser.parse_stream(sentences, on_invalid=on_invalid, lemmas=lemmas, **options)
        if sys.stderr.isatty() and not output.isatty():
            from tqdm import tqdm

            trees = iter(tqdm(trees, unit=" sentences", delay=2, leave=False))
        begins_file = not shard or shard[0] == 0
        for count, tree in enumerate(trees):
            if begins_file and not count:
                add_header(tree)
            output.write(tree.to_conllu())
        if skipped and arguments.output and is_same_file(arguments.input, arguments.output):
            raise NparseError(f"{arguments.output}: the skipped sentences would be lost from it; choose another output")
    if arguments.skip_invalid:
        log.warning("Skipped %d invalid sentence%s.", skipped, "" if skipped == 1 else "s")


def _check_flags(arguments: argparse.Namespace) -> None:
    is_raw = arguments.format in ("text", "lines")
    if arguments.lang and not is_raw:
        log.warning("--lang has no effect without --format text or lines.")
    if arguments.offsets and not is_raw:
        raise NparseError("--offsets needs --format text or lines")
    if arguments.keep and not is_raw:
        raise NparseError("--keep needs --format text or lines")
    if arguments.line_breaks and arguments.format != "text":
        raise NparseError("--line-breaks needs --format text")
    if arguments.expand and arguments.format != "tokens":
        raise NparseError("--expand needs --format tokens")
    if arguments.expand and arguments.phrases:
        raise NparseError("--expand does not go with --phrases, whose spans it would shift")
    if arguments.constrained and arguments.format != "conllu":
        log.warning("--constrained has no effect with --format %s: only CoNLL-U holds constraints.", arguments.format)
    if arguments.token_spans and arguments.format == "tokens" and not arguments.expand:
        log.warning("--token-spans has no effect with --format tokens, where each token is one word.")


def _read(
    arguments: argparse.Namespace, parser: "Parser", keep: list[str], on_invalid: OnInvalid | None
) -> Iterator[Sentence]:
    if arguments.format in ("text", "lines"):
        options = {name: getattr(arguments, name) for name in ("lang", "offsets", "encoding", "treebank")}
        options |= {"lines": arguments.format == "lines", "line_breaks": arguments.line_breaks or "space"}
        return parser.read_text(arguments.input, on_invalid=on_invalid, keep=keep, **options)
    read = read_conllu if arguments.format == "conllu" else read_tokens
    return read(arguments.input, arguments.encoding, on_invalid)


def _read_shard(arguments: argparse.Namespace) -> tuple[int, int]:
    match = re.fullmatch(r"([0-9]{1,9})/([0-9]{1,9})", arguments.shard)
    if not match or int(match[1]) >= int(match[2]):
        raise NparseError(f"--shard must be I/N with I from 0 to N-1, such as 0/4, not {arguments.shard!r}")
    if arguments.input == "-" or (os.path.exists(arguments.input) and not os.path.isfile(arguments.input)):
        raise NparseError("--shard needs a file, not a stream: it first counts the sentences")
    return int(match[1]), int(match[2])
