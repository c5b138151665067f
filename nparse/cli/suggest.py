"""Choose the sentences of a pool, and the words in them, that are most worth annotating."""

import argparse
import logging
import re
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from nparse.cli.common import add_device_arguments, add_plugin_argument, check_output, load_parser, load_plugins
from nparse.cli.inputs import Inputs, Skipper, add_input_arguments, check_input_flags, resolve_format
from nparse.cli.parse import Parse
from nparse.config.values import whole_number
from nparse.data.conllu.reader import map_valid, read_conllu
from nparse.data.conllu.rows import DEPREL, HEAD
from nparse.data.constraints.checked import around_checked, checked_words
from nparse.data.digests import digest
from nparse.data.editing import add_header, comment_lines, set_comments
from nparse.data.sentence import Sentence
from nparse.data.treebank_files import ANY_SPLIT, sources_of
from nparse.files import atomic_output

if TYPE_CHECKING:
    from nparse.api.parser import Parser
    from nparse.api.tree import Tree

log = logging.getLogger(__name__)

EXAMPLES = [
    "nparse suggest runs/mine/best pool.txt --format text -n 50 -o batch.conllu",
    "nparse suggest runs/mine/best pool.conllu --exclude train.conllu --exclude batch.conllu --words 5",
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("checkpoint", metavar="CHECKPOINT", help="a folder, or a Hugging Face hub id")
    add("pool", metavar="POOL", nargs="+", help="files in any format, or - for standard input")
    add("-n", "--sentences", type=int, default=50, metavar="N", help="how many to choose (default: 50)")
    add("--words", type=int, default=10, metavar="N", help="the most to mark in each (default: 10)")
    add(
        "--exclude",
        action="append",
        default=[],
        metavar="FILE",
        help="CoNLL-U or a treebank's folder that you have; may be repeated",
    )
    add("-o", "--output", metavar="FILE", help="by default, standard output")
    add_input_arguments(parser, ("auto",))
    add("--ud-rules", action="store_true", help="make the proposed trees obey UD's universal rules")
    add("--highlight", action="store_true", help="add the comments by which ConlluEditor shows the words")
    add("--workers", type=int, default=1, metavar="N", help="processes that parse (default: 1)")
    add_device_arguments(parser)
    add_plugin_argument(parser)


def run(arguments: argparse.Namespace) -> None:
    from nparse.annotation.suggest import NearDuplicates, suggest

    count = whole_number(arguments.sentences, "-n", 10**7)
    words = whole_number(arguments.words, "--words", 10**4)
    resolve_format(arguments, arguments.pool)
    check_input_flags(arguments, arguments.pool)
    excluded = [source for treebank in arguments.exclude for source in sources_of(treebank, ANY_SPLIT)]
    check_output(arguments.output, [*arguments.pool, *excluded, arguments.keep, *arguments.plugin])
    load_plugins(arguments.plugin)
    known = NearDuplicates()
    for file in excluded:
        for sentence in read_conllu(file, arguments.encoding):
            known.add(sentence)
    skipper = Skipper()
    with atomic_output(arguments.output) as output:
        parser = load_parser(arguments.checkpoint, arguments)
        inputs = Inputs(arguments, arguments.pool, parser, skipper if arguments.skip_invalid else None)
        chosen = suggest(_trees(inputs, _parse_of_new(parser, inputs, arguments)), count, words, known)
        for tree in chosen:
            output.write(_as_conllu(tree, highlights=arguments.highlight))
    if len(chosen) < count:
        log.warning("The pool has only %d sentences that are new and differ from each other.", len(chosen))
    if arguments.skip_invalid:
        skipper.report(arguments.format)


def _parse_of_new(parser: "Parser", inputs: Inputs, arguments: argparse.Namespace) -> Parse:
    """Return a function that parses those sentences that the checkpoint was not trained or validated on."""
    from nparse.api.parser import model_of

    vocabulary = model_of(parser).vocabulary
    seen = vocabulary.digests("train") | vocabulary.digests("dev")
    if not (seen or arguments.exclude):
        log.warning("This checkpoint does not record its training sentences; name their files with --exclude.")

    def parse(sentences: Iterable[Sentence]) -> Iterator["Tree"]:
        new = (sentence for sentence in sentences if digest(sentence) not in seen)
        return parser.parse_stream(
            map_valid(_with_checked_arcs, new, inputs.on_invalid),
            confidence="all",
            on_invalid=inputs.on_invalid,
            treebank=arguments.treebank,
            workers=arguments.workers,
            ud_rules=arguments.ud_rules,
        )

    return parse


def _as_conllu(tree: "Tree", *, highlights: bool) -> str:
    from nparse.annotation.highlights import set_highlights
    from nparse.annotation.suggest import SUGGESTED

    # Taken out of its order, it begins no document or paragraph.
    set_comments(tree, [line for line in comment_lines(tree) if not re.match(r"#\s*new(doc|par)\b", line)])
    add_header(tree)  # CoNLL-U Plus from several files may differ in its columns
    if highlights:
        suggested = [word.id for word in tree if SUGGESTED in word.misc.split("|")]
        set_highlights(tree, words=suggested, relations=suggested)
    return tree.to_conllu()


def _with_checked_arcs(sentence: Sentence) -> Sentence:
    """Require the arcs that are checked. The pool's own tags stay, as in any parse."""
    return around_checked(sentence, (HEAD, DEPREL)) if any(checked_words(sentence)) else sentence


def _trees(inputs: Inputs, parse: Parse) -> Iterator["Tree"]:
    from nparse.api.streaming.documents import trees_by_document

    if not inputs.has_documents:
        return parse(inputs.sentences(inputs.files[0]))
    return (tree for _, trees in trees_by_document(inputs.tokenized(inputs.documents()), parse) for tree in trees)
