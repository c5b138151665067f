"""Compares the output files of any parsers."""

from collections.abc import Sequence
from pathlib import Path

from nparse.comparison.groups import Group
from nparse.comparison.runs import Run
from nparse.comparison.scoring import DevSet
from nparse.comparison.sections import Section
from nparse.data.reader import read_conllu
from nparse.data.sentence import Sentence
from nparse.errors import NparseError
from nparse.trees.checks import check_tree


def compare_outputs(
    gold: Path, outputs: Sequence[Path], baseline: str | None, metric: str, encoding: str | None
) -> list[Section]:
    """Each output is a group. It is a CoNLL-U file, or a folder with such a file for each seed."""
    dev = DevSet(_trees(gold, encoding), metric)
    if not dev.words:
        raise NparseError(f"{gold}: nothing to score: it has no words with a gold HEAD")
    section = Section(gold.name, dev, split="gold")
    for output in dict.fromkeys(outputs):
        files = sorted(output.glob("*.conllu")) if output.is_dir() else [output]
        if not files or (output / "run.json").exists():
            raise NparseError(f"{output}: with --gold, give a CoNLL-U file, or a folder with one for each seed")
        settings = {"file": str(output)}
        scores = {Run(file, "finished", settings=settings): dev.score(_trees(file, encoding)) for file in files}
        section.groups.append(Group(str(output), settings, settings, list(scores), scores, len(section.groups), metric))
    section.groups.sort(key=lambda group: -group.score)
    if baseline is not None:
        named = [each for each in outputs if each.resolve() == Path(baseline.removeprefix("file=")).resolve()]
        if not named:
            raise NparseError(f"--baseline {baseline}: with --gold, it must be one of the files that are compared")
        section.wanted = {"file": str(named[0])}
    section.test()
    return [section]


def _trees(path: Path, encoding: str | None) -> list[Sentence]:
    sentences = list(read_conllu(path, encoding))
    if not sentences:
        raise NparseError(f"{path}: it has no sentences")
    for sentence in sentences:
        check_tree(sentence, single_root=False)
    return sentences
