"""Sorts runs, or any parsers' files, into a section for each gold set and a group for each configuration."""

import hashlib
import logging
import re
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PurePath

from nparse.comparison.folds import is_fold, pooled
from nparse.comparison.groups import Group
from nparse.comparison.runs import ComparedRun, find_runs
from nparse.comparison.scoring import DevSet, Scores
from nparse.comparison.sections import Section
from nparse.comparison.settings import Overrides, distinguish, spell
from nparse.data.conllu.reader import read_conllu
from nparse.data.sentence import Sentence
from nparse.decoding.decoder import Decoder
from nparse.errors import NparseError
from nparse.model.loading import load_model
from nparse.trees.checks import check_tree

log = logging.getLogger(__name__)


def compare(
    folders: Sequence[Path],
    baseline: str | None = None,
    split: str | None = None,
    metric: str = "LAS",
    widths: Sequence[int] = (),
) -> list[Section]:
    """Compare the runs below the folders. `baseline` holds overrides such as `oracle=static`; by default, the best.

    Without a `split` that is dev, but the runs of a cross-validation are pooled and scored on their folds.
    """
    wanted = None if baseline is None else _parse_baseline(baseline)
    runs = find_runs(folders)
    if split == "test" and not any((run.path / "test.conllu").exists() for run in runs):
        raise NparseError("--split test: no run has test predictions; train with data.test=FILE")
    folds = [run for run in runs if is_fold(run) and split != "dev"]
    sections = []
    for kind, own in ((split or "dev", [run for run in runs if run not in folds]), ("test", pooled(folds))):
        by_gold = _by_dev_set(at_widths(own, widths) if widths else own, kind, metric)
        sections += [_section(dev, members, kind, metric) for dev, members in by_gold.items()]
    sections.sort(key=lambda section: (section.dev is None, section.title))
    if wanted and not any(_matches(group, wanted) for section in sections for group in section.groups):
        names = dict.fromkeys(group.name for section in sections for group in section.groups)
        raise NparseError(f"--baseline {baseline}: no run has these settings; the groups are: {'; '.join(names)}")
    titles = Counter(section.title for section in sections)
    for section in sections:
        if section.dev is None:
            section.notes.append(f"These runs have no readable gold {section.split} data, so they are not compared.")
            continue
        if titles[section.title] > 1:
            section.title += f" ({section.dev.fingerprint[:6]})"
        if sum(other.dev is not None for other in sections) > 1:
            section.notes.append(f"Not comparable with the other sections: their {section.split} data differs.")
        section.wanted = wanted
        section.test()
    return sections


def _parse_baseline(text: str) -> Overrides:
    pairs = [override.partition("=") for override in re.split(r"[ ,]+(?=[\w.]+=)", text.strip())]
    if not all(key and sign for key, sign, _ in pairs):
        raise NparseError(f"--baseline {text}: expected settings, such as 'system=arc_eager oracle=static'")
    return {key.removesuffix(".kind"): value for key, _, value in pairs}


def _matches(group: Group, wanted: Overrides) -> bool:
    return wanted.items() <= group.settings.items()


def _by_dev_set(runs: list[ComparedRun], split: str, metric: str) -> dict[DevSet | None, list[ComparedRun]]:
    own = _read_dev_sets(runs, f"{split}.gold.conllu", metric)
    # A run that stopped before writing its gold file belongs with the runs that were given the same data.
    by_data: dict[frozenset[tuple[str, str]], set[DevSet]] = {}
    for run, dev in own.items():
        by_data.setdefault(frozenset(_data(run).items()), set()).add(dev)
    sections: dict[DevSet | None, list[ComparedRun]] = {}
    for run in runs:
        candidates = {own[run]} if run in own else by_data.get(frozenset(_data(run).items()), set())
        is_known = run in own or (len(candidates) == 1 and run.settings is not None)
        sections.setdefault(next(iter(candidates)) if is_known else None, []).append(run)
    return sections


def _read_dev_sets(runs: list[ComparedRun], name: str, metric: str) -> dict[ComparedRun, DevSet]:
    by_content: dict[bytes, DevSet] = {}
    by_trees: dict[str, DevSet] = {}
    dev_sets = {}
    for run in runs:
        if run.status == "unsupported" or not _has(run, name):
            continue
        try:
            content = hashlib.sha256(b"".join(path.read_bytes() for path in run.files(name))).digest()
            if content not in by_content:
                dev = DevSet(_read(run, name), metric)
                if not dev.words:
                    raise NparseError("it has no trees")
                by_content[content] = by_trees.setdefault(dev.fingerprint, dev)
            dev_sets[run] = by_content[content]
        except (NparseError, OSError) as error:
            run.mark_damaged(f"{name} cannot be used: {error}")
    return dev_sets


def _has(run: ComparedRun, name: str) -> bool:
    if run.status == "incomplete" or (run.status == "duplicate" and "data.folds" in _data(run)):
        return False
    exists = all(path.exists() for path in run.files(name))
    if not exists and run.status == "finished":
        if name.startswith("test") and not {"data.test", "data.folds"} & _data(run).keys():
            run.status = "untested"
            run.notes.append("it was trained without data.test")
        else:
            run.mark_damaged(f"{name} is missing")
    return exists


def _read(run: ComparedRun, name: str) -> list[Sentence]:
    return [sentence for path in run.files(name) for sentence in read_conllu(path)]


def _data(run: ComparedRun) -> Overrides:
    return {key: value for key, value in (run.settings or {}).items() if key.startswith("data.") and value != "null"}


def _section(dev: DevSet | None, runs: list[ComparedRun], split: str, metric: str) -> Section:
    configurations: dict[frozenset[tuple[str, str]], tuple[Overrides, list[ComparedRun]]] = {}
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


def _title(runs: list[ComparedRun], split: str) -> str:
    data = next(filter(None, map(_data, runs)), {})
    if "data.folds" in data and split == "test":
        source = data.get("data.treebank") or _file_names(data.get("data.train", "the sample"))
        return f"{data['data.folds']} folds of {source}"
    if "data.treebank" in data:
        return data["data.treebank"]
    if f"data.{split}" in data:
        return _file_names(data[f"data.{split}"])
    return f"Held out from {_file_names(data['data.train'])}" if "data.train" in data else "Dev data"


def _file_names(paths: str) -> str:
    """Of a path, or of a list of them as an override spells it."""
    listed = paths[1:-1].split(",") if paths.startswith("[") and paths.endswith("]") else [paths]
    return ", ".join(PurePath(path).name for path in listed)


def _score(dev: DevSet | None, runs: list[ComparedRun], split: str) -> dict[ComparedRun, Scores]:
    scores, name = {}, f"{split}.conllu"
    by_seed: dict[str | None, ComparedRun] = {}
    for run in runs:
        if dev is None or not _has(run, name):
            continue
        try:
            scores[run] = dev.score(parse_again(run, split) if run.beam else _read(run, name))
        except (NparseError, OSError) as error:
            run.mark_damaged(f"{'best' if run.beam else name} cannot be scored: {error}")
        # Counting a seed twice would make the seeds seem to agree.
        if run.status == "finished" and run.seed is not None and by_seed.setdefault(run.seed, run) is not run:
            run.status = "duplicate"
            run.notes.append(f"same settings and seed as {by_seed[run.seed].path}")
    return scores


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
        scores = {ComparedRun(file, "finished", settings=settings): dev.score(_trees(file, encoding)) for file in files}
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


def at_widths(runs: Sequence[ComparedRun], widths: Sequence[int]) -> list[ComparedRun]:
    """A copy of each run for each width, which is its setting `beam`."""
    return [
        replace(run, beam=width, settings=run.settings and run.settings | {"beam": str(width)}, notes=list(run.notes))
        for run in runs
        for width in widths
    ]


def parse_again(run: ComparedRun, split: str) -> list[Sentence]:
    assert run.beam is not None
    predicted, seconds = [], 0.0
    for checkpoint, path in zip(run.files("best"), run.files(f"{split}.gold.conllu")):
        model, gold = load_model(checkpoint, one_thread=True), list(read_conllu(path))
        if len(model.vocabulary.treebanks) > 1:
            raise NparseError("--beams does not work with several treebank embeddings")
        log.info("Parsing with %s at width %d.", checkpoint, run.beam)
        decoder, started = Decoder(model, run.beam, retags=True), time.process_time()
        for sentence in gold:
            decoder.admit(sentence)
        found = decoder.best_analyses(gold, [0] * len(gold))
        seconds += time.process_time() - started
        predicted += [analysis.in_place_of(sentence) for sentence, analysis in zip(gold, found)]
    run.speed = sum(map(len, predicted)) / max(seconds, 1e-6)
    return predicted
