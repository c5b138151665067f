"""Joins the runs of a cross-validation, so that each configuration and seed has one score over all the folds."""

import os
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

from nparse.comparison.runs import ComparedRun


def is_fold(run: ComparedRun) -> bool:
    return run.settings is not None and all(run.settings.get(key, "").isdigit() for key in ("data.folds", "data.fold"))


def pooled(runs: Sequence[ComparedRun]) -> list[ComparedRun]:
    """A fold that is there twice is listed as a duplicate."""
    by_settings: dict[tuple[object, ...], list[ComparedRun]] = {}
    for run in runs:
        by_settings.setdefault((run.seed, frozenset(_shared_settings(run).items())), []).append(run)
    found = []
    for own in by_settings.values():
        by_fold: dict[int, ComparedRun] = {}
        for run in own:
            assert run.settings is not None
            first = by_fold.setdefault(int(run.settings["data.fold"]), run) if run.status == "finished" else run
            if first is not run:
                run.status, run.settings = "duplicate", _shared_settings(run)
                run.notes.append(f"same settings, seed and fold as {first.path}")
        found += [_joined(own, by_fold), *(run for run in own if run.status == "duplicate")]
    return found


def _shared_settings(run: ComparedRun) -> dict[str, str]:
    return {key: value for key, value in (run.settings or {}).items() if key != "data.fold"}


def _joined(runs: list[ComparedRun], finished: dict[int, ComparedRun]) -> ComparedRun:
    """Its curves and costs are the means over its folds."""
    settings, path = _shared_settings(runs[0]), Path(os.path.commonpath([run.path.absolute() for run in runs]))
    whole = ComparedRun(path, "finished", settings=settings, seed=runs[0].seed)
    if len(finished) < int(settings["data.folds"]):
        missing = [fold for fold in range(min(int(settings["data.folds"]), len(finished) + 20)) if fold not in finished]
        whole.status = "incomplete"
        whole.notes.append(f"seed {whole.seed} has no finished run for data.fold={','.join(map(str, missing))}")
        return whole
    whole.folds = [finished[fold] for fold in sorted(finished)]
    for cost in ("cpu_seconds", "peak_memory_mb"):
        if None not in (values := [getattr(run, cost) for run in whole.folds]):
            setattr(whole, cost, fmean(values))
    for epochs in zip(*(run.epochs for run in whole.folds)):
        whole.epochs.append({key: fmean(each[key] for each in epochs) for key in set.intersection(*map(set, epochs))})
    return whole
