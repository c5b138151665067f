"""Compare runs or parsed files: means over seeds, significance tests and a dashboard."""

import argparse
import logging
from pathlib import Path
from typing import TYPE_CHECKING

from nparse.cli.common import add_plugin_argument, check_output, load_plugins
from nparse.config.schema import MAX_BEAM
from nparse.errors import NparseError
from nparse.evaluation.metrics import DETAILS, SUMMARY
from nparse.files import write_atomically, write_bytes

if TYPE_CHECKING:
    from nparse.comparison.pivot import Pivot
    from nparse.comparison.render.catalogue import Chart
    from nparse.comparison.sections import Section

EXAMPLES = [
    "nparse compare multirun/",
    "nparse compare runs/oracles -o report.html -o table.tex --figures paper/figures",
    "nparse compare runs/oracles --baseline oracle=static --json",
    "nparse compare runs/study --table system+oracle,treebank --label treebank=en_ewt=English -o table.tex",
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
        "--table",
        metavar="ROWS,COLUMNS",
        help="one table for a paper, such as system,treebank; join several settings with +",
    )
    parser.add_argument(
        "--label",
        action="append",
        default=[],
        metavar="SETTINGS=NAME",
        help="a name to show, such as system=arc_eager=Arc-eager or treebank=en_ewt=English; may be repeated",
    )
    parser.add_argument(
        "--figures", type=Path, metavar="DIR", help="write each chart there as PDF and SVG, for a paper"
    )
    parser.add_argument(
        "--chart",
        action="append",
        default=[],
        metavar="NAME",
        help="with --figures: only this chart, such as differences or 'en_ewt-*'; may be repeated",
    )
    parser.add_argument("--json", action="store_true", help="print JSON in place of the table")
    parser.add_argument(
        "--split", choices=("dev", "test"), help="which of the runs' predictions (default: dev, or the folds)"
    )
    parser.add_argument("--metric", choices=(*SUMMARY, *DETAILS), default="LAS", help="to rank and test (default: LAS)")
    parser.add_argument(
        "--beams",
        metavar="K,K",
        help="parse again with each run's checkpoint at these widths (1 is greedy), and exactly if it has head=pair",
    )
    parser.add_argument("--gold", type=Path, metavar="FILE", help="compare any parsers' CoNLL-U files against this one")
    parser.add_argument("--encoding", metavar="E", help="with --gold: of all the files, if not UTF-8 or marked")
    add_plugin_argument(parser)


def run(arguments: argparse.Namespace) -> None:
    from nparse.comparison.labels import read_label
    from nparse.comparison.naming import apply_labels
    from nparse.comparison.pivot import pivot, read_axes
    from nparse.comparison.settings import spell

    _check_outputs(arguments)
    row_keys, column_keys = ([], []) if arguments.table is None else read_axes(arguments.table)
    typed_labels = list(map(read_label, arguments.label))
    sections = _compare(arguments, typed_keys=[*row_keys, *column_keys])
    labels = apply_labels(sections, typed_labels)
    table = pivot(sections, row_keys, column_keys) if row_keys else None
    if table and len(table.row_keys + table.column_keys) > len(row_keys + column_keys):
        axes = "+".join(table.row_keys), "+".join(table.column_keys)
        logger.info("More varies than --table names, so this is --table %s,%s.", *axes)
    charts = {}
    if arguments.figures:
        from nparse.comparison.render.figures import choose_charts  # matplotlib is slow to import

        charts = choose_charts(sections, arguments.chart)
    for path in arguments.output:
        write_atomically(path, _report(path.suffix.lower(), sections, table))
        logger.info("Wrote %s", path)
    if arguments.figures:
        _write_figures(charts, arguments.figures)
    write_atomically("-", _report(".json" if arguments.json else ".txt", sections, table))
    for label in labels.unused():
        logger.warning("--label %s=%s names nothing that this report shows.", spell(label.settings), label.name)


def _check_outputs(arguments: argparse.Namespace) -> None:
    if arguments.chart and not arguments.figures:
        raise NparseError("--chart needs --figures DIR")
    for path in arguments.output:
        if path.suffix.lower() not in _SUFFIXES:
            raise NparseError(f"{path}: the output's name must end in one of {', '.join(_SUFFIXES)}")
        check_output(path, [arguments.gold, *arguments.folders, *arguments.plugin])


def _report(suffix: str, sections: list["Section"], table: "Pivot | None") -> str:
    from nparse.comparison.render import tables

    if suffix == ".html":
        from nparse.comparison.render.dashboard import as_html  # matplotlib is slow to import

        return as_html(sections, table)
    writers = {".csv": tables.as_csv, ".tex": tables.as_latex, ".json": tables.as_json, ".txt": tables.as_text}
    return writers[suffix](sections, table)


def _write_figures(charts: dict[str, "Chart"], folder: Path) -> None:
    from nparse.comparison.render.figures import figure_files

    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in figure_files(charts):
            write_bytes(folder / name, content)
    except OSError as error:
        raise NparseError(f"{error.filename or folder}: cannot write it: {error.strerror or error}") from None
    logger.info("Wrote the figures into %s", folder)


def _compare(arguments: argparse.Namespace, typed_keys: list[str]) -> list["Section"]:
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
        arguments.folders,
        baseline=arguments.baseline,
        split=arguments.split,
        metric=arguments.metric,
        widths=sorted(set(map(int, widths))),
        typed_keys=typed_keys,
    )
