"""Count the trees of a file that a transition system cannot derive."""

import argparse
import json

from nparse.cli.common import add_plugin_argument, load_plugins
from nparse.data.treebank_files import read_split_of

EXAMPLES = [
    "nparse coverage train.conllu system=attardi system.depth=4",
    "nparse coverage train.conllu transform=pseudo_projective transform.encoding=path --json",
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument(
        "file", metavar="FILE", help="gold trees: CoNLL-U, a treebank's folder, or - for standard input"
    )
    parser.add_argument("overrides", nargs="*", metavar="OVERRIDE", help="as for train; no transform unless named")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--encoding", metavar="E", help="of FILE, if not UTF-8 or marked")
    add_plugin_argument(parser)


def run(arguments: argparse.Namespace) -> None:
    """Print the counts, as a table or as JSON."""
    from nparse.cli.common import configured_system
    from nparse.drawing.markup import text_table
    from nparse.inspection.coverage import coverage

    load_plugins(arguments.plugin)
    names_transform = any(override.lstrip("+").startswith("transform") for override in arguments.overrides)
    overrides = arguments.overrides if names_transform else [*arguments.overrides, "transform=none"]
    system, transform, encoding = configured_system(overrides, arguments.encoding)
    counts = coverage(read_split_of(arguments.file, "train", encoding), system, transform)
    rows = [[name, f"{count:,}"] for name, count in counts.items()]
    print(json.dumps(counts) if arguments.json else "\n".join(text_table(rows, right_aligned=[1])))
