"""Sorts runs into a section for each gold set and a group for each configuration, and tests the groups."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from nparse.comparison.beams import at_widths, count_search_errors, parse_again
from nparse.comparison.folds import is_fold, pooled
from nparse.comparison.gold_sets import by_gold_set, check_file, data_settings, read_sentences
from nparse.comparison.graph import drop_implied_settings, is_graph
from nparse.comparison.groups import Group
from nparse.comparison.runs import ComparedRun, find_runs
from nparse.comparison.scoring import DevSet, Scores
from nparse.comparison.sections import Section
from nparse.comparison.settings import Overrides, distinguish, spell
from nparse.comparison.spelling import as_stored, read_overrides, respell_keys
from nparse.comparison.titles import title_of, treebank_of
from nparse.errors import NparseError


def compare(
    folders: Sequence[Path],
    baseline: str | None = None,
    split: str | None = None,
    metric: str = "LAS",
    widths: Sequence[int] = (),
    typed_keys: Sequence[str] = (),
) -> list[Section]:
    """Compare the runs below the folders. `baseline` holds overrides such as `oracle=static`; by default, the best.

    Without a `split` that is dev, but the runs of a cross-validation are pooled and scored on their folds.
    A setting that has two names goes by the one in `baseline` or `typed_keys`.
    """
    typed_baseline = {} if baseline is None else read_overrides(baseline, "--baseline")
    runs = find_runs(folders)
    if split == "test" and not any((run.path / "test.conllu").exists() for run in runs):
        raise NparseError("--split test: no run has test predictions; train with data.test=FILE")
    respell_keys(runs, [*typed_keys, *typed_baseline])
    folds = [run for run in runs if is_fold(run) and split != "dev"]
    whole_runs = [run for run in runs if run not in folds]
    sections = _sections(whole_runs, split or "dev", metric, widths) + _sections(pooled(folds), "test", metric, widths)
    sections.sort(key=lambda section: (section.dev is None, section.title, section.dev and section.dev.fingerprint))
    _tell_apart(sections)
    wanted = as_stored(typed_baseline, runs)
    groups = [group for section in sections for group in section.groups]
    if wanted and not any(group.has(wanted) for group in groups):
        names = "; ".join(dict.fromkeys(group.name for group in groups))
        raise NparseError(f"--baseline {baseline}: no run has these settings; the groups are: {names}")
    for section in sections:
        if section.dev is not None:
            section.wanted = wanted or None
            section.test()
    return sections


def _sections(runs: list[ComparedRun], split: str, metric: str, widths: Sequence[int]) -> list[Section]:
    if widths:
        runs = at_widths(runs, widths)
    sections = [_section(gold, members, split, metric) for gold, members in by_gold_set(runs, split, metric).items()]
    for section in sections:
        if widths and any(is_graph(group.settings) for group in section.scored):
            section.notes.append("Beams do not apply to system=graph, so its stored predictions are scored.")
    return sections


def _tell_apart(sections: list[Section]) -> None:
    """Give each section a title and a treebank name of its own."""
    titles = Counter(section.title for section in sections)
    treebanks = Counter(section.treebank for section in sections)
    for section in sections:
        if section.dev is None:
            continue
        if titles[section.title] > 1:
            section.title += f" ({section.dev.fingerprint[:6]})"
        if treebanks[section.treebank] > 1:
            section.treebank += f"-{section.dev.fingerprint[:6]}"


def _section(gold: DevSet | None, runs: list[ComparedRun], split: str, metric: str) -> Section:
    # One gold file may be reached by several paths, and test data has no say in training.
    unused_keys = (f"data.{split}", "data.test") if gold else ()
    members: dict[frozenset[tuple[str, str]], list[ComparedRun]] = {}
    configurations: list[Overrides] = []
    for run in runs:
        if run.settings is not None:
            settings = {key: value for key, value in run.settings.items() if key not in unused_keys}
            if frozenset(settings.items()) not in members:
                configurations.append(settings)
            members.setdefault(frozenset(settings.items()), []).append(run)
    distinctives, notes = distinguish(configurations)
    drop_implied_settings(configurations, distinctives)
    groups: list[Group] = []
    for settings, distinctive, seeds in zip(configurations, distinctives, members.values()):
        name = spell(distinctive or {key: settings[key] for key in ("system", "oracle") if key in settings})
        seeds.sort(key=ComparedRun.sort_key)
        scores = _score_seeds(gold, seeds, split)
        groups.append(Group(name or "all runs", distinctive, settings, seeds, scores, len(groups), metric))
    for run in runs:
        if run.settings is None:
            groups.append(Group(str(run.path), {}, {}, [run], _score_seeds(gold, [run], split), len(groups), metric))
    groups.sort(key=lambda group: (not group.finished, -group.score, group.name))
    if gold is None:
        note = f"These runs have no readable gold {split} data, so they are not compared."
        return Section(f"Unknown {split} data", None, groups, [note], split)
    count_search_errors(gold, {run: scores for group in groups for run, scores in group.scores.items()})
    if any(run.search_errors is not None for run in runs):
        notes.append("A search error is a sentence for which exact decoding finds another tree.")
    data = min(filter(None, map(data_settings, runs)), key=spell, default={})
    return Section(title_of(data, split), gold, groups, notes, split, treebank=treebank_of(data, split))


def _score_seeds(gold: DevSet | None, runs: list[ComparedRun], split: str) -> dict[ComparedRun, Scores]:
    scores = {}
    by_seed: dict[str, ComparedRun] = {}
    for run in runs:
        if gold is None or not check_file(run, f"{split}.conllu"):
            continue
        if run_scores := _score(gold, run, split):
            scores[run] = run_scores
        if run.status == "finished" and run.seed is not None:
            first = by_seed.setdefault(run.seed, run)
            if first is not run:  # counting a seed twice would make the seeds seem to agree
                run.status = "duplicate"
                run.notes.append(f"same settings and seed as {first.place}")
    return scores


def _score(gold: DevSet, run: ComparedRun, split: str) -> Scores | None:
    """Score the run's predictions. If that fails, the run is marked."""
    try:
        return gold.score(parse_again(run, split) if run.beam else read_sentences(run, f"{split}.conllu"))
    except (NparseError, OSError) as error:
        if run.beam is None:
            run.mark_damaged(f"{split}.conllu cannot be scored: {error}")
        else:
            run.notes.append(f"--beams cannot parse with its checkpoint: {error}")
            if run.status == "finished":
                run.status = "unparsed"
        return None
