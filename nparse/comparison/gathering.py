"""Sorts runs into a section for each set of gold sentences, and into groups by their settings."""

import hashlib
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path, PurePath

from nparse.comparison.groups import Group
from nparse.comparison.runs import Run, find_runs
from nparse.comparison.scoring import DevSet, Scores
from nparse.comparison.sections import Section
from nparse.comparison.settings import Settings, distinguish, spell
from nparse.comparison.widths import at_widths, parse_again
from nparse.data.reader import read_conllu
from nparse.errors import NparseError


def compare(
    folders: Sequence[Path],
    baseline: str | None = None,
    split: str = "dev",
    metric: str = "LAS",
    widths: Sequence[int] = (),
) -> list[Section]:
    """Compare the runs below the folders. `baseline` holds overrides such as `oracle=static`; by default, the best."""
    wanted = None if baseline is None else _parse_baseline(baseline)
    runs = find_runs(folders)
    if split == "test" and not any((run.path / "test.conllu").exists() for run in runs):
        raise NparseError("--split test: no run has test predictions; train with data.test=FILE")
    by_gold = _by_dev_set(at_widths(runs, widths) if widths else runs, split, metric)
    sections = [_section(dev, own, split, metric) for dev, own in by_gold.items()]
    sections.sort(key=lambda section: (section.dev is None, section.title))
    if wanted and not any(_matches(group, wanted) for section in sections for group in section.groups):
        names = dict.fromkeys(group.name for section in sections for group in section.groups)
        raise NparseError(f"--baseline {baseline}: no run has these settings; the groups are: {'; '.join(names)}")
    titles = Counter(section.title for section in sections)
    for section in sections:
        if section.dev is None:
            section.notes.append(f"These runs have no readable gold {split} data, so they are not compared.")
            continue
        if titles[section.title] > 1:
            section.title += f" ({section.dev.fingerprint[:6]})"
        if sum(other.dev is not None for other in sections) > 1:
            section.notes.append(f"Not comparable with the other sections: their {split} data differs.")
        section.wanted = wanted
        section.test()
    return sections


def _parse_baseline(text: str) -> Settings:
    pairs = [override.partition("=") for override in re.split(r"[ ,]+(?=[\w.]+=)", text.strip())]
    if not all(key and sign for key, sign, _ in pairs):
        raise NparseError(f"--baseline {text}: expected settings, such as 'system=arc_eager oracle=static'")
    return {key.removesuffix(".kind"): value for key, _, value in pairs}


def _matches(group: Group, wanted: Settings) -> bool:
    return wanted.items() <= group.settings.items()


def _by_dev_set(runs: list[Run], split: str, metric: str) -> dict[DevSet | None, list[Run]]:
    own = _read_dev_sets(runs, f"{split}.gold.conllu", metric)
    # A run that stopped before writing its gold file belongs with the runs that were given the same data.
    by_data: dict[frozenset[tuple[str, str]], set[DevSet]] = {}
    for run, dev in own.items():
        by_data.setdefault(frozenset(_data(run).items()), set()).add(dev)
    sections: dict[DevSet | None, list[Run]] = {}
    for run in runs:
        candidates = {own[run]} if run in own else by_data.get(frozenset(_data(run).items()), set())
        is_known = run in own or (len(candidates) == 1 and run.settings is not None)
        sections.setdefault(next(iter(candidates)) if is_known else None, []).append(run)
    return sections


def _read_dev_sets(runs: list[Run], name: str, metric: str) -> dict[Run, DevSet]:
    by_content: dict[bytes, DevSet] = {}
    by_trees: dict[str, DevSet] = {}
    dev_sets = {}
    for run in runs:
        if run.status == "unsupported" or not _has(run, name):
            continue
        try:
            content = hashlib.sha256((run.path / name).read_bytes()).digest()
            if content not in by_content:
                dev = DevSet(list(read_conllu(run.path / name)), metric)
                if not dev.words:
                    raise NparseError("it has no trees")
                by_content[content] = by_trees.setdefault(dev.fingerprint, dev)
            dev_sets[run] = by_content[content]
        except (NparseError, OSError) as error:
            run.mark_damaged(f"{name} cannot be used: {error}")
    return dev_sets


def _has(run: Run, name: str) -> bool:
    exists = (run.path / name).exists()
    if not exists and run.status == "finished":
        if name.startswith("test") and "data.test" not in _data(run):
            run.status = "untested"
            run.notes.append("it was trained without data.test")
        else:
            run.mark_damaged(f"{name} is missing")
    return exists


def _data(run: Run) -> Settings:
    return {key: value for key, value in (run.settings or {}).items() if key.startswith("data.") and value != "null"}


def _section(dev: DevSet | None, runs: list[Run], split: str, metric: str) -> Section:
    configurations: dict[frozenset[tuple[str, str]], tuple[Settings, list[Run]]] = {}
    for run in runs:
        if run.settings is not None:
            # One gold file may be reached by several paths, and test data has no say in training.
            unused = (f"data.{split}", "data.test") if dev else ()
            settings = {key: value for key, value in run.settings.items() if key not in unused}
            configurations.setdefault(frozenset(settings.items()), (settings, []))[1].append(run)
    distinctives, notes = distinguish([settings for settings, _ in configurations.values()])
    groups: list[Group] = []
    for distinctive, (settings, members) in zip(distinctives, configurations.values()):
        name = spell(distinctive or {key: settings[key] for key in ("system", "oracle") if key in settings})
        groups.append(
            Group(name or "all runs", distinctive, settings, members, _score(dev, members, split), len(groups), metric)
        )
    for run in runs:
        if run.settings is None:
            groups.append(Group(str(run.path), {}, {}, [run], _score(dev, [run], split), len(groups), metric))
    groups.sort(key=lambda group: (not group.finished, -group.score))
    return Section(_title(runs, split) if dev else f"Unknown {split} data", dev, groups, notes if dev else [], split)


def _title(runs: list[Run], split: str) -> str:
    data = next(filter(None, map(_data, runs)), {})
    if "data.treebank" in data:
        return data["data.treebank"]
    if f"data.{split}" in data:
        return PurePath(data[f"data.{split}"]).name
    return f"Held out from {PurePath(data['data.train']).name}" if "data.train" in data else "Dev data"


def _score(dev: DevSet | None, runs: list[Run], split: str) -> dict[Run, Scores]:
    scores, name = {}, f"{split}.conllu"
    by_seed: dict[str | None, Run] = {}
    for run in runs:
        if dev is None or not _has(run, name):
            continue
        try:
            scores[run] = dev.score(parse_again(run, dev.sentences) if run.beam else list(read_conllu(run.path / name)))
        except (NparseError, OSError) as error:
            run.mark_damaged(f"{'best' if run.beam else name} cannot be scored: {error}")
        # Counting a seed twice would make the seeds seem to agree.
        if run.status == "finished" and run.seed is not None and by_seed.setdefault(run.seed, run) is not run:
            run.status = "duplicate"
            run.notes.append(f"same settings and seed as {by_seed[run.seed].path}")
    return scores
