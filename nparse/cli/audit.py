"""List the arcs and tags of a treebank that are most likely wrong, each with a proposal."""

import argparse
import json
import logging
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from nparse.cli.common import add_device_arguments, add_plugin_argument, check_output, load_parser, load_plugins
from nparse.config.values import whole_number
from nparse.data.constraints.checked import marks_of
from nparse.data.editing import index_of, set_index
from nparse.data.sentence import Sentence
from nparse.data.treebank_files import read_split_of, sources_of
from nparse.errors import NparseError
from nparse.files import write_atomically

if TYPE_CHECKING:
    from nparse.annotation.audit import Finding
    from nparse.api.parser import Parser
    from nparse.api.tree import Tree

log = logging.getLogger(__name__)

EXAMPLES = [
    "nparse audit runs/other/best new.conllu -n 20",
    "nparse audit runs/folds train.conllu --no-punct -o findings.html",
    "nparse audit runs/folds train.conllu -n 100 -o findings.conllu",
]
_FINDINGS_ON_A_PAGE = 200


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", metavar="CHECKPOINT_OR_FOLDS", help="one that never saw FILE, or a folder of runs with data.folds")
    add("file", metavar="FILE", help="CoNLL-U, or a treebank's folder for its training files")
    add("-n", "--limit", type=int, metavar="N", help="only the likeliest N; on a page, 200 by default")
    add("--json", action="store_true", help="print JSON in place of text")
    add("-o", "--output", type=Path, metavar="FILE", help="write there: .html has trees, .json JSON, .conllu proposals")
    add("--only", choices=("arcs", "tags"), help="leave out the other kind of finding")
    add("--no-punct", action="store_true", help="leave out punctuation")
    add("--include-checked", action="store_true", help="also doubt what Checked=Yes or Checked=Arc vouches for")
    add("--highlight", action="store_true", help="with -o FILE.conllu: add the comments that ConlluEditor shows")
    add("--treebank", metavar="NAME", help="which treebank embedding to use; by default, the first")
    add("--encoding", metavar="E", help="of FILE, if not UTF-8 or marked")
    add_device_arguments(parser)
    add_plugin_argument(parser)


def run(arguments: argparse.Namespace) -> None:
    from nparse.annotation.audit import audit

    suffix = arguments.output.suffix.lower() if arguments.output else ""
    if arguments.json and suffix in (".html", ".conllu"):
        raise NparseError(f"--json does not go with a {suffix} file; choose another output")
    if arguments.highlight and suffix != ".conllu":
        raise NparseError("--highlight needs -o FILE.conllu")
    limit = None if arguments.limit is None else whole_number(arguments.limit, "-n", 10**9)
    check_output(arguments.output, [*sources_of(arguments.file, "train"), *arguments.plugin])
    load_plugins(arguments.plugin)
    sentences = list(read_split_of(arguments.file, "train", arguments.encoding))
    _validate(sentences, arguments.file)
    warnings: list[str] = []

    def warn(message: str) -> None:
        warnings.append(message)
        log.warning("%s", message)

    findings = _wanted(audit(sentences, _trees(arguments, sentences, warn)), arguments)
    log.info("The model disagrees in %d places.", len(findings))
    if suffix == ".html":
        text = _page(findings, limit or _FINDINGS_ON_A_PAGE, arguments, warnings)
    elif suffix == ".conllu":
        text = _conllu(sentences, findings[:limit], highlights=arguments.highlight)
    elif arguments.json or suffix == ".json":
        records = [json.dumps(finding.record(), ensure_ascii=False) for finding in findings[:limit]]
        text = "[" + ",\n ".join(records) + "]\n"
    else:
        text = "".join(f"{finding.summary()}\n" for finding in findings[:limit])
    write_atomically(arguments.output or "-", text)


def _validate(sentences: list[Sentence], name: str) -> None:
    """Refuse a head that is no word, and a mistyped mark. A cycle is for the audit to find."""
    for sentence in sentences:
        for word, head in enumerate(sentence.heads, 1):
            if head is not None and head > len(sentence):
                raise NparseError(f"{sentence.where(word)}: word {word} has head {head}, which is outside the sentence")
        marks_of(sentence)
    if not any(sentence.has_tags() or set(sentence.heads) != {None} for sentence in sentences):
        raise NparseError(f"{name}: it has no heads and no tags to audit")


def _wanted(findings: list["Finding"], arguments: argparse.Namespace) -> list["Finding"]:
    if arguments.no_punct:
        findings = [finding for finding in findings if not finding.is_punctuation]
    if arguments.only:
        findings = [finding for finding in findings if (finding.kind == "tag") == (arguments.only == "tags")]
    if arguments.include_checked:
        return findings
    unchecked = [finding for finding in findings if not finding.is_checked]
    if left_out := len(findings) - len(unchecked):
        log.info("Findings on checked cells are left out: %d. --include-checked lists them.", left_out)
    return unchecked


def _trees(
    arguments: argparse.Namespace, sentences: list[Sentence], warn: Callable[[str], None]
) -> Iterator[tuple[int, "Tree"]]:
    """Yield the model's own tree for each sentence, with the sentence's index."""
    from nparse.annotation.judges import judges

    for index, sentence in enumerate(sentences):
        set_index(sentence, index)
    for parser, indices in judges(arguments.model, sentences, partial(_load, arguments), warn):
        for tree in parser.parse_stream(
            [sentences[index] for index in indices],
            confidence="all",
            retag=True,
            treebank=arguments.treebank,
            on_invalid=lambda error: warn(f"Not judged: {error}"),
        ):
            yield index_of(tree) or 0, tree


def _load(arguments: argparse.Namespace, checkpoints: Sequence[str | Path]) -> "Parser":
    """Load one checkpoint, or several as an ensemble."""
    if len(checkpoints) == 1:
        return load_parser(checkpoints[0], arguments)
    from nparse.api.parser import Parser
    from nparse.model.checkpoint.format import Checkpoint
    from nparse.model.loading import Loader

    loader = Loader(arguments.device, arguments.precision, one_thread=True)
    return Parser(loader.ensemble_of([Checkpoint(Path(checkpoint)) for checkpoint in checkpoints]))


def _conllu(sentences: list[Sentence], findings: list["Finding"], *, highlights: bool) -> str:
    from nparse.annotation.audit import PROPOSED_ARC, PROPOSED_UPOS, with_proposals
    from nparse.annotation.highlights import set_highlights

    parts = []
    for sentence in with_proposals(sentences, findings):
        if highlights:
            set_highlights(
                sentence,
                words=[word.id for word in sentence if PROPOSED_UPOS in word.misc],
                relations=[word.id for word in sentence if PROPOSED_ARC in word.misc],
            )
        parts.append(sentence.to_conllu())
    return "".join(parts)


def _page(findings: list["Finding"], limit: int, arguments: argparse.Namespace, warnings: list[str]) -> str:
    from nparse.comparison.render.pages import audit_page

    trees = [(finding.summary(), finding.sentence, finding.corrected()) for finding in findings[:limit]]
    return audit_page(trees, file=arguments.file, model=arguments.model, total=len(findings), warnings=warnings)
