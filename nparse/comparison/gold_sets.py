"""Reads the gold sentences of runs, and finds the runs that share theirs."""

import hashlib

from nparse.comparison.runs import ComparedRun
from nparse.comparison.scoring import DevSet
from nparse.comparison.settings import Overrides
from nparse.data.conllu.reader import read_conllu
from nparse.data.sentence import Sentence
from nparse.errors import NparseError


def by_gold_set(runs: list[ComparedRun], split: str, metric: str) -> dict[DevSet | None, list[ComparedRun]]:
    """Sort the runs by their gold sentences. Those whose sentences are not known come under None."""
    gold_of_run = _read_gold_sets(runs, f"{split}.gold.conllu", metric)
    gold_of_data: dict[frozenset[tuple[str, str]], set[DevSet]] = {}
    for run, known in gold_of_run.items():
        gold_of_data.setdefault(frozenset(data_settings(run).items()), set()).add(known)
    members: dict[DevSet | None, list[ComparedRun]] = {}
    for run in runs:
        gold = gold_of_run.get(run)
        if gold is None and run.settings is not None:
            # A run that stopped before writing its gold file belongs with the runs that were given the same data.
            candidates = gold_of_data.get(frozenset(data_settings(run).items()), set())
            if len(candidates) == 1:
                [gold] = candidates
        members.setdefault(gold, []).append(run)
    return members


def data_settings(run: ComparedRun) -> Overrides:
    return {key: value for key, value in (run.settings or {}).items() if key.startswith("data.") and value != "null"}


def check_file(run: ComparedRun, name: str) -> bool:
    """Tell whether the run has that file to be scored. A finished run that lacks it is marked."""
    if run.status == "incomplete" or run.is_lone_fold:
        return False
    missing = [path for path in run.files(name) if not path.exists()]
    if missing and run.status == "finished":
        if name.startswith("test") and not {"data.test", "data.folds"} & data_settings(run).keys():
            run.status = "untested"
            run.notes.append("it was trained without data.test")
        else:
            run.mark_damaged(f"{missing[0] if run.folds else name} is missing")
    return not missing


def read_sentences(run: ComparedRun, name: str) -> list[Sentence]:
    return [sentence for path in run.files(name) for sentence in read_conllu(path)]


def _read_gold_sets(runs: list[ComparedRun], name: str, metric: str) -> dict[ComparedRun, DevSet]:
    by_content: dict[bytes, DevSet] = {}
    by_trees: dict[str, DevSet] = {}
    gold_of_run = {}
    for run in runs:
        if run.status == "unsupported" or not check_file(run, name):
            continue
        try:
            content = hashlib.sha256(b"".join(path.read_bytes() for path in run.files(name))).digest()
            if content not in by_content:
                gold = DevSet(read_sentences(run, name), metric)
                if not gold.words:
                    raise NparseError("it has no trees")
                by_content[content] = by_trees.setdefault(gold.fingerprint, gold)
            gold_of_run[run] = by_content[content]
        except (NparseError, OSError) as error:
            run.mark_damaged(f"{name} cannot be used: {error}")
    return gold_of_run
