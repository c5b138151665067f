"""List the arcs and tags of a treebank that are most likely wrong, each with a proposal."""

import argparse
import json
import logging
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from nparse.cli.common import add_device_arguments, add_plugin_argument, check_output, load_plugins
from nparse.config.values import whole_number
from nparse.data.conllu.reader import read_conllu
from nparse.data.editing import index_of, set_index
from nparse.data.sentence import Sentence
from nparse.errors import NparseError
from nparse.files import write_atomically

if TYPE_CHECKING:
    from nparse.annotation.audit import Finding
    from nparse.api.tree import Tree

log = logging.getLogger(__name__)

EXAMPLES = [
    "nparse audit runs/other/best new.conllu -n 20",
    "nparse audit runs/folds train.conllu --no-punct -o findings.html",
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", metavar="CHECKPOINT_OR_FOLDS", help="one that never saw FILE, or a folder of runs with data.folds")
    add("file", metavar="FILE", help="CoNLL-U")
    add("-n", "--limit", type=int, metavar="N", help="only the likeliest N; on a page, 200 by default")
    add("--json", action="store_true", help="print JSON in place of text")
    add("-o", "--output", type=Path, metavar="FILE", help="write there instead: .html has drawn trees, .json is JSON")
    add("--only", choices=("arcs", "tags"), help="leave out the other kind of finding")
    add("--no-punct", action="store_true", help="leave out punctuation")
    add("--treebank", metavar="NAME", help="which treebank embedding to use; by default, the first")
    add("--encoding", metavar="E", help="of FILE, if not UTF-8 or marked")
    add_device_arguments(parser)
    add_plugin_argument(parser)


def run(arguments: argparse.Namespace) -> None:
    from nparse.annotation.audit import audit

    suffix = arguments.output.suffix.lower() if arguments.output else ""
    if arguments.json and suffix == ".html":
        raise NparseError("--json does not go with a page; choose another output")
    limit = None if arguments.limit is None else whole_number(arguments.limit, "-n", 10**9)
    check_output(arguments.output, [arguments.file, *arguments.plugin])
    load_plugins(arguments.plugin)
    sentences = list(read_conllu(arguments.file, arguments.encoding))
    _check(sentences, arguments.file)
    found = audit(sentences, _trees(arguments, sentences), not arguments.no_punct)
    if arguments.only:
        found = [each for each in found if (each.kind == "tag") == (arguments.only == "tags")]
    log.info("The model disagrees in %d places.", len(found))
    if suffix == ".html":
        text = _page(found[: limit or 200], arguments.file)
    elif arguments.json or suffix == ".json":
        text = "[" + ",\n ".join(json.dumps(each.record(), ensure_ascii=False) for each in found[:limit]) + "]\n"
    else:
        text = "".join(f"{each.summary()}\n" for each in found[:limit])
    write_atomically(arguments.output or "-", text)


def _check(sentences: list[Sentence], name: str) -> None:
    """A cycle is for the audit to find. A head that is no word cannot even be shown."""
    for sentence in sentences:
        for word, head in enumerate(sentence.heads, 1):
            if head is not None and head > len(sentence):
                raise NparseError(f"{sentence.where(word)}: word {word} has head {head}, which is outside the sentence")
    if not any(sentence.has_tags() or set(sentence.heads) != {None} for sentence in sentences):
        raise NparseError(f"{name}: it has no heads and no tags to audit")


def _trees(arguments: argparse.Namespace, sentences: list[Sentence]) -> Iterator[tuple[int, "Tree"]]:
    from nparse.annotation.judges import judges
    from nparse.api.parser import Parser
    from nparse.model.loading import Loader

    for index, sentence in enumerate(sentences):
        set_index(sentence, index)
    for model, own in judges(arguments.model, sentences, Loader(arguments.device, arguments.precision, True)):
        for tree in Parser(model).parse_stream(
            [sentences[at] for at in own],
            confidence="all",
            retag=True,
            treebank=arguments.treebank,
            on_invalid=lambda error: log.warning("Not judged: %s", error),
        ):
            yield index_of(tree) or 0, tree


def _page(found: list["Finding"], name: str) -> str:
    from nparse.comparison.render.pages import trees_page

    return trees_page(
        Path(name).name, [(each.summary(), each.sentence, each.corrected()) for each in found], "proposed"
    )
