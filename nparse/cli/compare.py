"""Compare training runs: means over seeds, significance tests and a dashboard."""

import argparse
import logging
from pathlib import Path

from nparse.errors import NparseError

EXAMPLES = [
    "nparse compare multirun/",
    "nparse compare runs/oracles -o report.html -o table.tex",
    "nparse compare runs/oracles --baseline oracle=static --json",
]

_SUFFIXES = (".html", ".csv", ".tex", ".json")

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folders", nargs="+", type=Path, metavar="DIR", help="runs, or folders with runs at any depth")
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
    parser.add_argument("--json", action="store_true", help="print JSON in place of the table")


def run(arguments: argparse.Namespace) -> None:
    from nparse.comparison.render import tables
    from nparse.comparison.sections import compare
    from nparse.files import write_atomically

    for path in arguments.output:
        if path.suffix.lower() not in _SUFFIXES:
            raise NparseError(f"{path}: the output's name must end in one of {', '.join(_SUFFIXES)}")
    sections = compare(arguments.folders, arguments.baseline)
    writers = {".csv": tables.as_csv, ".tex": tables.as_latex, ".json": tables.as_json}
    for path in arguments.output:
        if path.suffix.lower() == ".html":
            from nparse.comparison.render.dashboard import as_html  # matplotlib is slow to import

            writers[".html"] = as_html
        write_atomically(path, writers[path.suffix.lower()](sections))
        logger.info("Wrote %s", path)
    write_atomically("-", tables.as_json(sections) if arguments.json else tables.as_text(sections))
