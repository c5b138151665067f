"""The table for a paper, with its caption: for the terminal, LaTeX, CSV and JSON."""

import re
from dataclasses import asdict

from nparse.comparison.labels import TREEBANK
from nparse.comparison.pivot import Cell, Pivot
from nparse.comparison.render.wording import count, mean_and_sd
from nparse.comparison.settings import spell
from nparse.drawing.markup import latex, text_table

MISSING = "–"
_MARKS = {"better": "↑", "worse": "↓", "better (one seed)": "(↑)", "worse (one seed)": "(↓)"}
_COLUMN_CHARACTERS = 48  # about what fits in one column of a two-column page
_SCORE_CHARACTERS = 13


def mark(cell: Cell) -> str:
    return _MARKS.get(cell.verdict, "")


def corner(table: Pivot) -> str:
    return ", ".join(table.row_keys)


def caption(table: Pivot) -> str:
    """Say what the cells hold and what their marks mean."""
    cells = [cell for row in table.cells for cell in row]
    sentences = [_describe_scores(table), _describe_best(table)]
    if any(cell.difference for cell in cells):
        significance = "p < 0.05 after Holm’s correction"
        sentences.append(f"↑ and ↓ mark a score significantly above or below {_baseline(table)} ({significance}).")
    if any(mark(cell).startswith("(") for cell in cells):
        sentences.append("A mark in brackets rests on a single seed.")
    if any(cell.estimate is None for cell in cells):
        sentences.append("A dash stands where runs are missing.")
    for section in table.sections:
        sentences += [f"{section.short_title}: {note}" for note in section.notes]
    return " ".join(sentences)


def _describe_scores(table: Pivot) -> str:
    first = table.sections[0]
    splits = " and ".join(dict.fromkeys(section.split for section in table.sections))
    subject = first.metric if first.split == "gold" else f"{splits.capitalize()} {first.metric}"
    if TREEBANK not in table.row_keys + table.column_keys:
        subject += f" on {first.short_title}"
    seeds = [len(group.finished) for section in table.sections for group in section.tested]
    if max(seeds, default=1) == 1:
        return f"{subject}, from one run each."
    fewest = f"{min(seeds)} to " if min(seeds) < max(seeds) else ""
    return f"{subject}: mean ± standard deviation over {fewest}{count(max(seeds), 'seed')}."


def _describe_best(table: Pivot) -> str:
    if table.is_best_by_row:
        return "The best of each row is in bold."
    within = ", for each treebank," if TREEBANK in table.row_keys else ""
    return f"The best of each column{within} is in bold."


def _baseline(table: Pivot) -> str:
    first = table.sections[0]
    if not first.wanted:
        return "the best on the same treebank"
    name = first.labels.name(first.wanted, first.wanted, spell)
    has_several = any(len(section.baselines) > 1 for section in table.sections)
    return f"the most similar group with {name}" if has_several else name


def text_lines(table: Pivot) -> list[str]:
    """Bold is written as in Markdown, which survives a pipe."""
    rows = [[name, *map(_text_cell, cells)] for name, cells in zip(table.row_names, table.cells)]
    return [*text_table(rows, (), [corner(table), *table.column_names], "simple"), "", caption(table)]


def _text_cell(cell: Cell) -> str:
    score = mean_and_sd(cell.estimate) or MISSING
    return f"**{score}** {mark(cell)}" if cell.is_best else f"{score} {mark(cell)}"


def latex_lines(table: Pivot) -> list[str]:
    width = max(map(len, table.row_names)) + sum(max(len(name), _SCORE_CHARACTERS) for name in table.column_names)
    environment = "table*" if width > _COLUMN_CHARACTERS else "table"
    first = table.sections[0]
    label = re.sub(
        r"[^a-z0-9]+", "-", " ".join([first.split, first.metric, *table.row_keys, *table.column_keys]).lower()
    )
    rows = [[latex(name), *map(_latex_cell, cells)] for name, cells in zip(table.row_names, table.cells)]
    return [
        rf"\begin{{{environment}}}",
        r"\centering\footnotesize\setlength{\tabcolsep}{3pt}",
        rf"\begin{{tabular}}{{l{'l' * len(table.column_names)}}}",
        r"\toprule",
        " & ".join(map(latex, [corner(table), *table.column_names])) + r" \\",
        r"\midrule",
        *(" & ".join(row) + r" \\" for row in rows),
        r"\bottomrule",
        r"\end{tabular}",
        rf"\caption{{{latex(caption(table))}}}",
        rf"\label{{tab:{label}}}",
        rf"\end{{{environment}}}",
    ]


def _latex_cell(cell: Cell) -> str:
    if cell.estimate is None:
        return latex(MISSING)
    text = f"{cell.estimate.mean:.2f}"
    if cell.is_best:
        text = rf"\textbf{{{text}}}"
    if cell.estimate.sd is not None:
        text += rf"{{\scriptsize\,$\pm$\,{cell.estimate.sd:.2f}}}"
    return text + (rf"\,{latex(mark(cell))}" if mark(cell) else "")


def csv_rows(table: Pivot) -> list[list[object]]:
    """Each of the table's columns becomes four, so that numbers stay numbers."""
    headings: list[object] = [corner(table)]
    for name in table.column_names:
        headings += [name, f"{name} sd", f"{name} verdict", f"{name} best"]
    rows = [headings]
    for name, cells in zip(table.row_names, table.cells):
        row: list[object] = [name]
        for cell in cells:
            row += [*(cell.estimate or (None, None)), cell.verdict, "yes" if cell.is_best else ""]
        rows.append(row)
    return rows


def record(table: Pivot) -> dict[str, object]:
    return {
        "caption": caption(table),
        "rows": table.row_names,
        "columns": table.column_names,
        "cells": [list(map(_cell_record, cells)) for cells in table.cells],
    }


def _cell_record(cell: Cell) -> dict[str, object] | None:
    if cell.estimate is None:
        return None
    difference = cell.difference and asdict(cell.difference)
    return {**cell.estimate._asdict(), "difference": difference, "verdict": cell.verdict or None, "best": cell.is_best}
