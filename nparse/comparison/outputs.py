"""Compares any parsers' CoNLL-U files against a gold file."""

from collections.abc import Sequence
from pathlib import Path

from nparse.comparison.groups import Group
from nparse.comparison.runs import ComparedRun
from nparse.comparison.scoring import DevSet
from nparse.comparison.sections import Section
from nparse.comparison.titles import treebank_of_file
from nparse.data.conllu.reader import read_conllu
from nparse.data.sentence import Sentence
from nparse.errors import NparseError
from nparse.runs.record import STATUS
from nparse.trees.checks import check_tree


def compare_outputs(
    gold: Path, outputs: Sequence[Path], baseline: str | None, metric: str, encoding: str | None
) -> list[Section]:
    """Compare the outputs, each as a group. An output is a CoNLL-U file, or a folder with one for each seed."""
    dev = DevSet(_read_trees(gold, encoding), metric)
    if not dev.words:
        raise NparseError(f"{gold}: nothing to score: it has no words with a gold HEAD")
    section = Section(gold.name, dev, split="gold", treebank=treebank_of_file(str(gold)))
    for number, output in enumerate(dict.fromkeys(outputs)):
        settings = {"file": str(output)}
        scores = {}
        for file in _files_of(output):
            scores[ComparedRun(file, "finished", settings=settings)] = dev.score(_read_trees(file, encoding))
        section.groups.append(Group(str(output), settings, settings, list(scores), scores, number, metric))
    section.groups.sort(key=lambda group: -group.score)
    if baseline is not None:
        named = [output for output in outputs if output.resolve() == Path(baseline.removeprefix("file=")).resolve()]
        if not named:
            raise NparseError(f"--baseline {baseline}: with --gold, it must be one of the files that are compared")
        section.wanted = {"file": str(named[0])}
    section.test()
    return [section]


def _files_of(output: Path) -> list[Path]:
    files = sorted(output.glob("*.conllu")) if output.is_dir() else [output]
    if not files or (output / STATUS).exists():
        raise NparseError(f"{output}: with --gold, give a CoNLL-U file, or a folder with one for each seed")
    return files


def _read_trees(path: Path, encoding: str | None) -> list[Sentence]:
    sentences = list(read_conllu(path, encoding))
    if not sentences:
        raise NparseError(f"{path}: it has no sentences")
    for sentence in sentences:
        check_tree(sentence, single_root=False)
    return sentences
