"""Joins the runs of a cross-validation, so that each configuration and seed has one score over all the folds."""

import os
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

from nparse.comparison.runs import ComparedRun
from nparse.comparison.settings import Overrides

_MOST_NAMED_FOLDS = 20


def is_fold(run: ComparedRun) -> bool:
    return run.settings is not None and all(run.settings.get(key, "").isdigit() for key in ("data.folds", "data.fold"))


def pooled(runs: Sequence[ComparedRun]) -> list[ComparedRun]:
    """Return one run for each configuration and seed, followed by its folds that failed or are there twice."""
    by_settings: dict[tuple[object, ...], list[ComparedRun]] = {}
    for run in runs:
        by_settings.setdefault((run.seed, frozenset(_shared_settings(run).items())), []).append(run)
    result = []
    for members in by_settings.values():
        whole = _joined(members, _finished_by_fold(members))
        result.append(whole)
        for run in members:
            if run.status != "finished":
                run.is_lone_fold = True
                run.settings = _shared_settings(run)
                result.append(run)
    return result


def _shared_settings(run: ComparedRun) -> Overrides:
    return {key: value for key, value in (run.settings or {}).items() if key != "data.fold"}


def _finished_by_fold(runs: list[ComparedRun]) -> dict[int, ComparedRun]:
    """Choose one finished run for each fold, and mark any others as duplicates."""
    by_fold: dict[int, ComparedRun] = {}
    for run in sorted(runs, key=ComparedRun.sort_key):
        if run.status == "finished" and run.settings is not None:
            first = by_fold.setdefault(int(run.settings["data.fold"]), run)
            if first is not run:
                run.status = "duplicate"
                run.notes.append(f"same settings, seed and fold as {first.path}")
    return by_fold


def _joined(runs: list[ComparedRun], finished: dict[int, ComparedRun]) -> ComparedRun:
    """Make the run that stands for all the folds. Its curves and costs are their means."""
    settings = _shared_settings(runs[0])
    path = Path(os.path.commonpath([run.path.absolute() for run in runs]))
    whole = ComparedRun(path, "finished", settings=settings, seed=runs[0].seed, swept=runs[0].swept)
    whole.folds = [finished[fold] for fold in sorted(finished)]
    fold_count = int(settings["data.folds"])
    if len(finished) < fold_count:
        named_folds = range(min(fold_count, len(finished) + _MOST_NAMED_FOLDS))
        missing = ",".join(str(fold) for fold in named_folds if fold not in finished)
        whole.status = "incomplete"
        whole.notes.append(f"seed {whole.seed} has no finished run for data.fold={missing}")
        return whole
    for cost in ("cpu_seconds", "peak_memory_mb"):
        values = [getattr(run, cost) for run in whole.folds]
        if None not in values:
            setattr(whole, cost, fmean(values))
    for epochs in zip(*(run.epochs for run in whole.folds)):
        shared_metrics = set.intersection(*map(set, epochs))
        whole.epochs.append({metric: fmean(epoch[metric] for epoch in epochs) for metric in shared_metrics})
    return whole
