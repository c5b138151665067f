"""Compare runs or parsed files: means over seeds, significance tests and a dashboard."""

import argparse
import logging
from pathlib import Path
from typing import TYPE_CHECKING

from nparse.cli.common import add_plugin_argument, check_output, load_plugins
from nparse.config.schema import MAX_BEAM
from nparse.errors import NparseError
from nparse.evaluation.metrics import DETAILS, SUMMARY

if TYPE_CHECKING:
    from nparse.comparison.sections import Section

EXAMPLES = [
    "nparse compare multirun/",
    "nparse compare runs/oracles -o report.html -o table.tex --figures paper/figures",
    "nparse compare runs/oracles --baseline oracle=static --json",
    "nparse compare runs/oracles --split test --metric UAS --beams 1,8",
    "nparse compare --gold test.conllu ours.conllu theirs.conllu -o report.html",
]

_SUFFIXES = (".html", ".csv", ".tex", ".json")

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folders",
        nargs="+",
        type=Path,
        metavar="DIR",
        help="runs, or folders with runs at any depth; with --gold, parsed files",
    )
    parser.add_argument(
        "-o",
        "--output",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help=f"also write a report: {', '.join(_SUFFIXES)}; may be repeated",
    )
    parser.add_argument(
        "--baseline",
        metavar="SETTINGS",
        help="the group to test against, such as 'system=arc_eager oracle=static'; "
        "if several match, each other group is tested against the most similar one (default: the best group)",
    )
    parser.add_argument(
        "--figures", type=Path, metavar="DIR", help="write each chart there as PDF and SVG, for a paper"
    )
    parser.add_argument("--json", action="store_true", help="print JSON in place of the table")
    parser.add_argument(
        "--split", choices=("dev", "test"), help="which of the runs' predictions (default: dev, or the folds)"
    )
    parser.add_argument("--metric", choices=(*SUMMARY, *DETAILS), default="LAS", help="to rank and test (default: LAS)")
    parser.add_argument(
        "--beams", metavar="K,K", help="parse again with each run's checkpoint at these widths; 1 is greedy"
    )
    parser.add_argument("--gold", type=Path, metavar="FILE", help="compare any parsers' CoNLL-U files against this one")
    parser.add_argument("--encoding", metavar="E", help="with --gold: of all the files, if not UTF-8 or marked")
    add_plugin_argument(parser)


def run(arguments: argparse.Namespace) -> None:
    from nparse.comparison.render import tables
    from nparse.files import write_atomically

    for path in arguments.output:
        if path.suffix.lower() not in _SUFFIXES:
            raise NparseError(f"{path}: the output's name must end in one of {', '.join(_SUFFIXES)}")
        check_output(path, [arguments.gold, *arguments.folders, *arguments.plugin])
    sections = _compare(arguments)
    writers = {".csv": tables.as_csv, ".tex": tables.as_latex, ".json": tables.as_json}
    for path in arguments.output:
        if path.suffix.lower() == ".html":
            from nparse.comparison.render.dashboard import as_html  # matplotlib is slow to import

            writers[".html"] = as_html
        write_atomically(path, writers[path.suffix.lower()](sections))
        logger.info("Wrote %s", path)
    if arguments.figures:
        _write_figures(sections, arguments.figures)
    write_atomically("-", tables.as_json(sections) if arguments.json else tables.as_text(sections))


def _write_figures(sections: list["Section"], folder: Path) -> None:
    from nparse.comparison.render.figures import figure_files
    from nparse.files import write_bytes

    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in figure_files(sections):
            write_bytes(folder / name, content)
    except OSError as error:
        raise NparseError(f"{error.filename or folder}: cannot write it: {error.strerror or error}") from None
    logger.info("Wrote the figures into %s", folder)


def _compare(arguments: argparse.Namespace) -> list["Section"]:
    from nparse.comparison.compare import compare
    from nparse.comparison.outputs import compare_outputs

    if arguments.gold:
        if arguments.split or arguments.beams is not None:
            raise NparseError("--split and --beams are for runs, so they do not go with --gold")
        return compare_outputs(
            arguments.gold, arguments.folders, arguments.baseline, arguments.metric, arguments.encoding
        )
    if arguments.encoding:
        raise NparseError("--encoding needs --gold: a run's own files are UTF-8")
    widths = [] if arguments.beams is None else arguments.beams.split(",")
    if not all(width.isdecimal() and len(width) < 9 and 1 <= int(width) <= MAX_BEAM for width in widths):
        raise NparseError(f"--beams must be widths from 1 to {MAX_BEAM}, such as 1,8, not {arguments.beams!r}")
    load_plugins(arguments.plugin)
    return compare(
        arguments.folders, arguments.baseline, arguments.split, arguments.metric, sorted(set(map(int, widths)))
    )
