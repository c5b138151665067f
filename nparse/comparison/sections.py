"""Runs sorted into a section for each dev set, grouped by configuration and tested against a baseline."""

import hashlib
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path, PurePath

import numpy as np

from nparse.comparison.groups import Group
from nparse.comparison.runs import Run, find_runs
from nparse.comparison.scoring import DevSet, Scores
from nparse.comparison.settings import Settings, distinguish, spell
from nparse.comparison.significance import differences, holm
from nparse.data.reader import read_conllu
from nparse.errors import NparseError

_GOLD, _PREDICTED = "dev.gold.conllu", "dev.conllu"


@dataclass
class Section:
    """The groups that share a dev set, best first. Without `dev`, the runs whose dev set is not known."""

    title: str
    dev: DevSet | None
    groups: list[Group] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def varying(self) -> list[str]:
        fullest_first = sorted((group.distinctive for group in self.groups), key=len, reverse=True)
        return list(dict.fromkeys(key for distinctive in fullest_first for key in distinctive))

    @property
    def baselines(self) -> list[Group]:
        return [group for group in self.groups if group.verdict == "baseline"]

    @property
    def scored(self) -> list[Group]:
        return [group for group in self.groups if group.scores]

    @property
    def runs(self) -> list[Run]:
        return [run for group in self.groups for run in group.runs]


def compare(folders: Sequence[Path], baseline: str | None = None) -> list[Section]:
    """Compare the runs below the folders. `baseline` holds overrides such as `oracle=static`; by default, the best."""
    wanted = None if baseline is None else _parse_baseline(baseline)
    sections = [_section(dev, runs) for dev, runs in _by_dev_set(find_runs(folders)).items()]
    sections.sort(key=lambda section: (section.dev is None, section.title))
    if wanted and not any(_matches(group, wanted) for section in sections for group in section.groups):
        names = dict.fromkeys(group.name for section in sections for group in section.groups)
        raise NparseError(f"--baseline {baseline}: no run has these settings; the groups are: {'; '.join(names)}")
    titles = Counter(section.title for section in sections)
    for section in sections:
        if section.dev is None:
            section.notes.append("These runs have no readable gold dev data, so they are not compared.")
            continue
        if titles[section.title] > 1:
            section.title += f" ({section.dev.fingerprint[:6]})"
        if sum(other.dev is not None for other in sections) > 1:
            section.notes.append("Not comparable with the other sections: their dev data differs.")
        _test(section, section.dev, wanted)
    return sections


def _parse_baseline(text: str) -> Settings:
    pairs = [override.partition("=") for override in re.split(r"[ ,]+(?=[\w.]+=)", text.strip())]
    if not all(key and sign for key, sign, _ in pairs):
        raise NparseError(f"--baseline {text}: expected settings, such as 'system=arc_eager oracle=static'")
    return {key.removesuffix(".kind"): value for key, _, value in pairs}


def _matches(group: Group, wanted: Settings) -> bool:
    return wanted.items() <= group.settings.items()


def _by_dev_set(runs: list[Run]) -> dict[DevSet | None, list[Run]]:
    own = _read_dev_sets(runs)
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


def _read_dev_sets(runs: list[Run]) -> dict[Run, DevSet]:
    by_content: dict[bytes, DevSet] = {}
    by_trees: dict[str, DevSet] = {}
    dev_sets = {}
    for run in runs:
        if run.status == "unsupported" or not _has(run, _GOLD):
            continue
        try:
            content = hashlib.sha256((run.path / _GOLD).read_bytes()).digest()
            if content not in by_content:
                dev = DevSet(list(read_conllu(run.path / _GOLD)))
                if not dev.words:
                    raise NparseError("it has no trees")
                by_content[content] = by_trees.setdefault(dev.fingerprint, dev)
            dev_sets[run] = by_content[content]
        except (NparseError, OSError) as error:
            run.mark_damaged(f"{_GOLD} cannot be used: {error}")
    return dev_sets


def _has(run: Run, name: str) -> bool:
    exists = (run.path / name).exists()
    if not exists and run.status == "finished":
        run.mark_damaged(f"{name} is missing")
    return exists


def _data(run: Run) -> Settings:
    return {key: value for key, value in (run.settings or {}).items() if key.startswith("data.") and value != "null"}


def _section(dev: DevSet | None, runs: list[Run]) -> Section:
    configurations: dict[frozenset[tuple[str, str]], tuple[Settings, list[Run]]] = {}
    for run in runs:
        if run.settings is not None:
            # One dev set may be reached by several paths.
            settings = {key: value for key, value in run.settings.items() if not (dev and key == "data.dev")}
            configurations.setdefault(frozenset(settings.items()), (settings, []))[1].append(run)
    distinctives, notes = distinguish([settings for settings, _ in configurations.values()])
    groups: list[Group] = []
    for distinctive, (settings, members) in zip(distinctives, configurations.values()):
        name = spell(distinctive or {key: settings[key] for key in ("system", "oracle") if key in settings})
        groups.append(Group(name or "all runs", distinctive, settings, members, _score(dev, members), len(groups)))
    for run in runs:
        if run.settings is None:
            groups.append(Group(str(run.path), {}, {}, [run], _score(dev, [run]), len(groups)))
    groups.sort(key=lambda group: (not group.finished, -group.las))
    return Section(_title(runs) if dev else "Unknown dev data", dev, groups, notes if dev else [])


def _title(runs: list[Run]) -> str:
    data = next(filter(None, map(_data, runs)), {})
    if "data.treebank" in data:
        return data["data.treebank"]
    if "data.dev" in data:
        return PurePath(data["data.dev"]).name
    return f"Held out from {PurePath(data['data.train']).name}" if "data.train" in data else "Dev data"


def _score(dev: DevSet | None, runs: list[Run]) -> dict[Run, Scores]:
    scores = {}
    by_seed: dict[str | None, Run] = {}
    for run in runs:
        if dev is None or not _has(run, _PREDICTED):
            continue
        try:
            scores[run] = dev.score(list(read_conllu(run.path / _PREDICTED)))
        except (NparseError, OSError) as error:
            run.mark_damaged(f"{_PREDICTED} cannot be scored: {error}")
        # Counting a seed twice would make the seeds seem to agree.
        if run.status == "finished" and run.seed is not None and by_seed.setdefault(run.seed, run) is not run:
            run.status = "duplicate"
            run.notes.append(f"same settings and seed as {by_seed[run.seed].path}")
    return scores


def _test(section: Section, dev: DevSet, wanted: Settings | None) -> None:
    groups = [group for group in section.groups if group.finished]
    if len(groups) < 2:
        return
    named = [index for index, group in enumerate(groups) if wanted and _matches(group, wanted)]
    if wanted and not named:
        section.notes.append(f"No finished run here has {spell(wanted)}, so the best group is the baseline.")
    if named:
        others = [index for index in range(len(groups)) if index not in named]
        pairs = [(other, min(named, key=lambda index: _distance(groups[index], groups[other]))) for other in others]
    else:
        # Picking the best has already compared every pair, so the correction counts them all.
        pairs = [(worse, better) for better, worse in combinations(range(len(groups)), 2)]
    right = [np.array([dev.by_sentence(group.scores[run].right) for run in group.finished]) for group in groups]
    results = differences(right, dev.words_by_sentence, pairs)
    for (other, baseline), result, corrected_p in zip(pairs, results, holm([result.p for result in results])):
        if named or baseline == 0:
            group = groups[other]
            group.baseline, group.difference, group.corrected_p = groups[baseline], result, corrected_p


def _distance(first: Group, second: Group) -> tuple[int, int]:
    """How many kinds differ, then how many settings."""
    keys = {key for key, _ in first.distinctive.items() ^ second.distinctive.items()}
    return sum("." not in key for key in keys), len(keys)
