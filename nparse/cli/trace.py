"""Show a derivation step by step, with the cost of every legal move."""

import argparse
from collections.abc import Iterable
from itertools import islice
from typing import TYPE_CHECKING

from nparse.cli.common import add_plugin_argument, load_plugins
from nparse.data.conllu.reader import read_conllu
from nparse.data.sentence import Sentence
from nparse.errors import NparseError
from nparse.files import atomic_output

if TYPE_CHECKING:
    from nparse.inspection.trace import Tracer

EXAMPLES = [
    "nparse trace dev.conllu system=spine --sentence 3",
    "nparse trace dev.conllu --checkpoint runs/en/best | less -S",
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("file", metavar="FILE", help="CoNLL-U, or - for standard input")
    parser.add_argument("overrides", nargs="*", metavar="OVERRIDE", help="the system and the transform, as for train")
    parser.add_argument("--checkpoint", metavar="DIR", help="follow this model's greedy choices instead of the oracle")
    parser.add_argument("--treebank", metavar="NAME", help="which of the checkpoint's treebank embeddings to use")
    parser.add_argument("--sentence", type=int, metavar="N", help="only the N-th sentence, counted from 1")
    parser.add_argument("--encoding", metavar="E", help="of FILE, if not UTF-8 or marked")
    add_plugin_argument(parser)


def run(arguments: argparse.Namespace) -> None:
    """Print the derivation of each sentence, or of the chosen one."""
    from nparse.cli.common import configured_system
    from nparse.inspection.trace import Tracer

    load_plugins(arguments.plugin)
    if arguments.checkpoint:
        tracer = _tracer_of_checkpoint(arguments)
        encoding = arguments.encoding
    elif arguments.treebank:
        raise NparseError("--treebank needs --checkpoint")
    else:
        system, transform, encoding = configured_system(arguments.overrides, arguments.encoding)
        tracer = Tracer(system, transform)
    sentences: Iterable[Sentence] = read_conllu(arguments.file, encoding)
    if arguments.sentence is not None:
        sentences = [_numbered(sentences, arguments.sentence, arguments.file)]
    with atomic_output(None) as output:
        for sentence in sentences:
            output.writelines(line + "\n" for line in [*tracer.lines(sentence), ""])


def _tracer_of_checkpoint(arguments: argparse.Namespace) -> "Tracer":
    from nparse.inspection.trace import Tracer
    from nparse.model.loading import load_model

    if arguments.overrides:
        raise NparseError("a checkpoint fixes the system and the transform, so it takes no overrides")
    model = load_model(arguments.checkpoint, one_thread=True)
    if model.voters:
        raise NparseError(f"{arguments.checkpoint}: its members vote, so it has no derivation; trace one of them")
    return Tracer(model.system, model.transform, model, model.treebank_index(arguments.treebank))


def _numbered(sentences: Iterable[Sentence], number: int, file: str) -> Sentence:
    """Return the sentence of this number, counted from 1."""
    if number > 0:
        for sentence in islice(sentences, number - 1, number):
            return sentence
    raise NparseError(f"{file}: it has no sentence {number}")
