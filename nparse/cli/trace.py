"""Show a derivation step by step, with the cost of every legal move."""

import argparse
from itertools import islice

from nparse.cli.common import add_plugin_argument, load_plugins
from nparse.data.conllu.reader import read_conllu
from nparse.errors import NparseError
from nparse.files import atomic_output

EXAMPLES = [
    "nparse trace dev.conllu system=spine --sentence 3",
    "nparse trace dev.conllu --checkpoint runs/en/best | less -S",
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="CoNLL-U, or - for standard input")
    parser.add_argument("overrides", nargs="*", metavar="OVERRIDE", help="the system and the transform, as for train")
    parser.add_argument("--checkpoint", metavar="DIR", help="follow this model's greedy choices instead of the oracle")
    parser.add_argument("--treebank", metavar="NAME", help="which of the checkpoint's treebank embeddings to use")
    parser.add_argument("--sentence", type=int, metavar="N", help="only the N-th sentence, counted from 1")
    parser.add_argument("--encoding", metavar="E", help="of FILE, if not UTF-8 or marked")
    add_plugin_argument(parser)


def run(arguments: argparse.Namespace) -> None:
    from nparse.cli.common import configured_system
    from nparse.inspection.trace import Tracer

    load_plugins(arguments.plugin)
    if arguments.checkpoint:
        if arguments.overrides:
            raise NparseError("a checkpoint fixes the system and the transform, so it takes no overrides")
        from nparse.model.loading import load_model

        model, encoding = load_model(arguments.checkpoint, one_thread=True), arguments.encoding
        if model.voters:
            raise NparseError(f"{arguments.checkpoint}: its members vote, so it has no derivation; trace one of them")
        tracer = Tracer(model.system, model.transform, model, model.treebank_index(arguments.treebank))
    elif arguments.treebank:
        raise NparseError("--treebank needs --checkpoint")
    else:
        system, transform, encoding = configured_system(arguments.overrides, arguments.encoding)
        tracer = Tracer(system, transform)
    sentences = read_conllu(arguments.file, encoding)
    if arguments.sentence is not None:
        chosen = list(islice(sentences, arguments.sentence - 1, arguments.sentence)) if arguments.sentence > 0 else []
        if not chosen:
            raise NparseError(f"{arguments.file}: it has no sentence {arguments.sentence}")
        sentences = iter(chosen)
    with atomic_output(None) as output:
        for sentence in sentences:
            output.writelines(line + "\n" for line in [*tracer.lines(sentence), ""])
