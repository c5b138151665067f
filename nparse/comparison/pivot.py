"""The table that papers print: some settings down, others across, and a score in each cell."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import fmean, stdev
from typing import NamedTuple

from nparse.comparison.findings import Match, pooled_tests
from nparse.comparison.graph import is_graph
from nparse.comparison.groups import Estimate, Group
from nparse.comparison.labels import TREEBANK
from nparse.comparison.sections import Section
from nparse.comparison.settings import as_number, shared_settings
from nparse.comparison.significance import Difference
from nparse.comparison.spelling import key_in, plain_key
from nparse.errors import NparseError

AVERAGE = "Average"
_ALL = "\0"  # the value that an average has for the keys that it runs over

Heading = tuple[str | None, ...]  # the values of a row's or a column's keys; None where a key does not apply
Place = tuple[Heading, Heading]  # row and column


class Entry(NamedTuple):
    section: Section
    group: Group

    def heading(self, keys: Sequence[str]) -> Heading:
        settings = self.group.distinctive | self.group.settings | {TREEBANK: self.section.treebank}
        if is_graph(settings) and settings["oracle"] == "none" and "oracle" not in self.group.distinctive:
            del settings["oracle"]
        return tuple(settings.get(key) for key in keys)


@dataclass
class Cell:
    entries: list[Entry]  # several for an average
    estimate: Estimate | None = None  # None without a finished run
    difference: Difference | None = None
    verdict: str = ""
    is_best: bool = False


@dataclass
class Pivot:
    sections: list[Section]
    row_keys: list[str]
    column_keys: list[str]
    row_names: list[str] = field(default_factory=list)
    column_names: list[str] = field(default_factory=list)
    cells: list[list[Cell]] = field(default_factory=list)  # by row and column

    @property
    def is_best_by_row(self) -> bool:
        """Scores on different treebanks do not compete, so rows that are treebanks each have a best score."""
        return self.row_keys == [TREEBANK]


def read_axes(text: str) -> tuple[list[str], list[str]]:
    """Read the keys of the rows and of the columns from `system+oracle,treebank`."""
    sides = [[plain_key(key) for key in side.replace("+", " ").split()] for side in text.split(",")]
    if len(sides) != 2 or not all(sides):
        raise NparseError(f"--table {text}: expected ROWS,COLUMNS, such as system,treebank or system+oracle,treebank")
    return sides[0], sides[1]


def pivot(sections: Sequence[Section], row_keys: Sequence[str], column_keys: Sequence[str]) -> Pivot:
    """Lay the groups out in a table.

    Whatever else tells them apart is never averaged. It is added to the rows or, if those are treebanks, the columns.
    """
    compared = [section for section in sections if section.dev is not None]
    entries = [Entry(section, group) for section in compared for group in section.groups if group.settings]
    keys = _checked_keys([*row_keys, *column_keys], entries)
    table = Pivot(compared, keys[: len(row_keys)], keys[len(row_keys) :])
    if TREEBANK not in keys and len(compared) > 1:
        table.row_keys.insert(0, TREEBANK)
    places = _places(table, entries)
    while key := _missing_key(table, places):
        (table.column_keys if TREEBANK in row_keys else table.row_keys).append(key)
        places = _places(table, entries)
    cells = {place: _cell(entry) for place, [entry] in places.items()}
    cells |= _averages(table, cells)
    rows = _named_headings(table, table.row_keys, [(row, cell) for (row, _), cell in cells.items()])
    columns = _named_headings(table, table.column_keys, [(column, cell) for (_, column), cell in cells.items()])
    _mark_best(table, cells)
    table.row_names = list(rows.values())
    table.column_names = list(columns.values())
    table.cells = [[cells.get((row, column), Cell([])) for column in columns] for row in rows]
    return table


def _checked_keys(typed_keys: list[str], entries: list[Entry]) -> list[str]:
    if not entries:
        raise NparseError("--table: no run has been scored; without --table, compare lists the runs and their errors")
    known = {TREEBANK, *(key for entry in entries for key in entry.group.settings)}
    keys = [key_in(known, key) for key in typed_keys]
    for key in keys:
        if key not in known:
            varying = dict.fromkeys([TREEBANK, *(key for entry in entries for key in entry.group.distinctive)])
            raise NparseError(f"--table: the groups have no setting {key}; choose from {', '.join(varying)}")
        if keys.count(key) > 1:
            raise NparseError(f"--table: {key} is named twice")
    return keys


def _places(table: Pivot, entries: list[Entry]) -> dict[Place, list[Entry]]:
    """Place each entry. One to which a column's key does not apply stands under every value of that key."""
    columns = list(dict.fromkeys(entry.heading(table.column_keys) for entry in entries))
    fullest = [column for column in columns if not any(other != column and _fits(column, other) for other in columns)]
    places: dict[Place, list[Entry]] = {}
    for entry in entries:
        for column in fullest:
            if _fits(entry.heading(table.column_keys), column):
                places.setdefault((entry.heading(table.row_keys), column), []).append(entry)
    return places


def _fits(heading: Heading, column: Heading) -> bool:
    return all(value in (None, wanted) for value, wanted in zip(heading, column))


def _missing_key(table: Pivot, places: dict[Place, list[Entry]]) -> str | None:
    """Return a setting that separates entries which share a cell, if any do."""
    for entries in places.values():
        for key in entries[0].section.varying:
            is_new = key not in table.row_keys + table.column_keys
            if is_new and len({entry.heading([key]) for entry in entries}) > 1:
                return key
    return None


def _cell(entry: Entry) -> Cell:
    group = entry.group
    estimate = group.estimate(group.metric) if group.finished else None
    return Cell([entry], estimate, group.difference, group.verdict)


def _averages(table: Pivot, cells: dict[Place, Cell]) -> dict[Place, Cell]:
    """Average over the treebanks or, if there is only one, over the columns."""
    is_over_treebanks = len(table.sections) > 1
    keys = [TREEBANK] if is_over_treebanks else table.column_keys
    needed = len(table.sections) if is_over_treebanks else len({column for _, column in cells})
    if needed == 1:
        return {}
    members: dict[Place, list[Entry]] = {}
    for (row, column), cell in cells.items():
        average_row = tuple(_ALL if key in keys else value for key, value in zip(table.row_keys, row))
        average_column = tuple(_ALL if key in keys else value for key, value in zip(table.column_keys, column))
        members.setdefault((average_row, average_column), []).extend(cell.entries)
    averages = {place: Cell(entries) for place, entries in members.items()}
    for cell in averages.values():
        finished = [entry.group for entry in cell.entries if entry.group.finished]
        if len(finished) == needed:
            cell.estimate = _mean_estimate(finished)
    if is_over_treebanks:
        _test_averages([cell for cell in averages.values() if cell.estimate])
    return averages


def _mean_estimate(groups: list[Group]) -> Estimate:
    """The deviation is that of each seed's average, so it needs the same seeds in every group."""
    by_seed = [{run.seed: group.scores[run].summary[group.metric] for run in group.finished} for group in groups]
    seeds = by_seed[0].keys()
    deviation = None
    if len(seeds) > 1 and all(scores.keys() == seeds for scores in by_seed):
        deviation = stdev(fmean(scores[seed] for scores in by_seed) for seed in seeds)
    return Estimate(fmean(group.score for group in groups), deviation)


def _test_averages(averages: list[Cell]) -> None:
    """Test each average whose groups were all tested against a named baseline."""
    families: dict[tuple[Group, ...], list[Match]] = {}  # one group may stand in several columns
    for cell in averages:
        matches = [
            Match(section, group, group.baseline)
            for section, group in cell.entries
            if section.wanted and group.baseline and group.baseline.has(section.wanted)
        ]
        if len(matches) == len(cell.entries):
            families[tuple(entry.group for entry in cell.entries)] = matches
    results = dict(zip(families, pooled_tests(list(families.values()))))
    for cell in averages:
        if finding := results.get(tuple(entry.group for entry in cell.entries)):
            cell.difference = finding.difference
            cell.verdict = finding.verdict


def _named_headings(table: Pivot, keys: list[str], cells: list[tuple[Heading, Cell]]) -> dict[Heading, str]:
    """Name the rows or the columns, and put them in order."""
    labels = table.sections[0].labels
    baseline = table.sections[0].wanted or {}
    members: dict[Heading, list[Entry]] = {}
    for heading, cell in cells:
        members.setdefault(heading, []).extend(cell.entries)
    names = {}
    ranks = {}
    for heading, entries in members.items():
        shown = {key: value for key, value in zip(keys, heading) if value is not None and value != _ALL}
        context = shared_settings([group.settings | {TREEBANK: section.treebank} for section, group in entries])
        parts = [AVERAGE if _ALL in heading else "", labels.name(shown, context | shown)]
        names[heading] = ", ".join(filter(None, parts)) or "all"
        positions = labels.positions(shown, context | shown)
        ranks[heading] = [_rank(value, positions.get(key), baseline.get(key)) for key, value in zip(keys, heading)]
    return {heading: names[heading] for heading in sorted(names, key=ranks.__getitem__)}


def _rank(value: str | None, label_position: int | None, of_baseline: str | None) -> tuple[object, ...]:
    """Labelled values come in the order of their labels, then the baseline's, numbers, other text and averages."""
    number = as_number(value or "")
    return (
        value == _ALL,
        math.inf if label_position is None else label_position,
        value != of_baseline,
        math.inf if number is None else number,
        value or "",
    )


def _mark_best(table: Pivot, cells: dict[Place, Cell]) -> None:
    contests: dict[object, list[tuple[float, Cell]]] = {}
    for (row, column), cell in cells.items():
        if cell.estimate is not None:
            treebank = dict(zip(table.row_keys, row)).get(TREEBANK)
            contest = treebank if table.is_best_by_row else (treebank, column)
            contests.setdefault(contest, []).append((round(cell.estimate.mean, 2), cell))
    for rivals in contests.values():
        best = max(score for score, _ in rivals)
        for score, cell in rivals:
            cell.is_best = score == best
