"""The comparison as tables: for the terminal, for LaTeX, and as CSV and JSON."""

import csv
import io
import json
from dataclasses import asdict

from nparse.comparison.errors import ErrorAnalysis
from nparse.comparison.findings import Finding, findings
from nparse.comparison.groups import Group
from nparse.comparison.pivot import Pivot
from nparse.comparison.render import pivot_table
from nparse.comparison.render.wording import cells, conclusion, describe, finding_cells, glossary, notes, overall
from nparse.comparison.runs import ComparedRun
from nparse.comparison.sections import Section
from nparse.comparison.trends import trends
from nparse.drawing.markup import latex, printable, text_table
from nparse.evaluation.metrics import DETAILS, SUMMARY

_NUMERIC = ("runs", "ahead in", *SUMMARY, *DETAILS, "95% interval", "p (Holm)", "search errors", "words/s", "CPU s")


def as_text(sections: list[Section], table: Pivot | None = None) -> str:
    """Write the report for the terminal. A `table` takes the place of each section's own."""
    lines = []
    if table:
        lines += pivot_table.text_lines(table)
        lines += [line for section in sections for line in _troubles(section)]
        lines.append("")
    else:
        for section in sections:
            lines += [f"{section.title}: {describe(section)}", ""]
            if section.dev:
                lines += [*_aligned(*_table(section)), "", conclusion(section)]
            lines += [*notes(section, sections), *_troubles(section), ""]
    overall_findings = findings(sections)
    if overall_findings:
        metric = sections[0].metric
        lines += [f"Overall: {overall(overall_findings, metric)}", ""]
        lines += [*_aligned(*_findings_table(overall_findings, metric)), ""]
    lines += [f"{term}: {meaning}" for term, meaning in glossary([] if table else sections, overall_findings).items()]
    return "\n".join(map(printable, lines)).rstrip() + "\n"


def _troubles(section: Section) -> list[str]:
    return [f"  {_trouble(run)}" for run in section.troubled_runs]


def _trouble(run: ComparedRun) -> str:
    cause = f": {'; '.join(run.notes)}" if run.notes else ""
    return f"{run.status}: {run.place}{cause}"


def as_latex(sections: list[Section], table: Pivot | None = None) -> str:
    lines = [r"% Needs \usepackage{booktabs}"]
    if table:
        return "\n".join([*lines, *pivot_table.latex_lines(table), ""])
    for section in sections:
        headings, rows = _table(section, leave_out=("words/s", "CPU s", "95% interval"))
        caption = [f"{section.title}: mean ± standard deviation over seeds.", conclusion(section)]
        caption += notes(section, sections)
        lines += _latex_table(headings, rows, " ".join(caption))
    if overall_findings := findings(sections):
        metric = sections[0].metric
        lines += _latex_table(
            *_findings_table(overall_findings, metric), f"Overall: {overall(overall_findings, metric)}"
        )
    return "\n".join(lines)


def _latex_table(headings: list[str], rows: list[list[str]], caption: str) -> list[str]:
    escaped = [
        [f"${cell}$" if cell and key[0] == "Δ" else latex(cell) for key, cell in zip(headings, row)] for row in rows
    ]
    # tabulate's booktabs style would escape the cells a second time.
    rules = iter((r"\toprule", r"\midrule", r"\bottomrule"))
    tabular = [next(rules) if line == r"\hline" else line for line in _aligned(headings, escaped, "latex_raw")]
    opening = [r"\begin{table}", r"\centering\footnotesize\setlength{\tabcolsep}{3pt}"]
    return [*opening, *tabular, rf"\caption{{{latex(caption)}}}", r"\end{table}", ""]


def as_csv(sections: list[Section], table: Pivot | None = None) -> str:
    rows = pivot_table.csv_rows(table) if table else _rows_of_groups(sections)
    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows(map(_spreadsheet_cell, row) for row in rows)
    return output.getvalue()


def _rows_of_groups(sections: list[Section]) -> list[list[object]]:
    """Return the headings, and then a row for each group."""
    varying = list(dict.fromkeys(key for section in sections for key in section.varying))
    rows = []
    for section in sections:
        for group in section.groups:
            row: dict[str, object] = {"dev": section.title, "group": group.name}
            row |= {f"config/{key}": group.settings.get(key) for key in varying}
            row |= {"runs": group.attempts, "finished": len(group.finished)}
            for metric in group.metrics:
                row[metric], row[f"{metric}_sd"] = group.estimate(metric) or (None, None)
            row |= _test(group)
            row["marks"] = "; ".join(_trouble(run) for run in group.runs if run.status != "finished")
            rows.append(row)
    return [list(rows[0]), *(list(row.values()) for row in rows)]


def as_json(sections: list[Section], table: Pivot | None = None) -> str:
    record: dict[str, object] = {
        "split": sections[0].split,
        "metric": sections[0].metric,
        "sections": [_section_record(section, sections) for section in sections],
        "overall": list(map(asdict, findings(sections))),
    }
    if table:
        record["table"] = pivot_table.record(table)
    return json.dumps(record, indent=2) + "\n"


def _findings_table(overall_findings: list[Finding], metric: str) -> tuple[list[str], list[list[str]]]:
    rows = [finding_cells(finding, metric) for finding in overall_findings]
    return list(rows[0]), [list(row.values()) for row in rows]


def _table(section: Section, leave_out: tuple[str, ...] = ()) -> tuple[list[str], list[list[str]]]:
    """Return the headings and the rows, without the columns that are empty."""
    keys = [] if any(group.label for group in section.groups) else section.varying
    rows = []
    for group in section.groups:
        row = {key: group.distinctive.get(key, "") for key in keys or ["group"]}
        if not group.distinctive or not keys:
            row[next(iter(row))] = group.name
        row |= cells(group)
        row["against"] = group.baseline.name if group.baseline and len(section.baselines) > 1 else ""
        rows.append(row)
    headings = [key for key in rows[0] if key not in leave_out and any(row[key] for row in rows)]
    return headings, [[row[key] for key in headings] for row in rows]


def _aligned(headings: list[str], rows: list[list[str]], style: str = "simple") -> list[str]:
    numeric = [column for column, heading in enumerate(headings) if heading.removeprefix("Δ") in _NUMERIC]
    return text_table(rows, numeric, list(map(latex, headings)) if style == "latex_raw" else headings, style)


def _spreadsheet_cell(value: object) -> object:
    if isinstance(value, str):
        text = printable(value)
        return f"'{text}" if text.lstrip().startswith(tuple("=+-@")) else text
    return f"{value:.6g}" if isinstance(value, float) else value


def _test(group: Group) -> dict[str, object]:
    return {
        "baseline": group.baseline.name if group.baseline else None,
        **(asdict(group.difference) if group.difference else dict.fromkeys(("delta", "low", "high", "p"))),
        "p_holm": group.corrected_p,
        "verdict": group.verdict,
    }


def _section_record(section: Section, sections: list[Section]) -> dict[str, object]:
    dev = section.dev
    return {
        "title": section.title,
        "treebank": section.treebank or None,
        "dev": dev and {"sentences": len(dev.sentences), "words": dev.words, "fingerprint": dev.fingerprint},
        "varying": section.varying,
        "conclusion": conclusion(section),
        "notes": notes(section, sections),
        "curves": {
            trend.setting: {
                name: [{"value": value, "group": group.name, "score": group.score} for value, group in points]
                for name, points in trend.series.items()
            }
            for trend in trends(section)
        },
        "groups": [_group_record(section, group) for group in section.groups],
    }


def _group_record(section: Section, group: Group) -> dict[str, object]:
    estimates = {metric: group.estimate(metric) for metric in group.metrics}
    breakdowns = section.dev.breakdowns if section.dev and group.scores else {}
    return {
        "name": group.name,
        "settings": group.distinctive,
        "finished": len(group.finished),
        "metrics": {metric: estimate and estimate._asdict() for metric, estimate in estimates.items()},
        **_test(group),
        "LAS_by": {
            name: {part.name: {"words": len(part.words), "LAS": las} for part, las in zip(bins, group.las_by(bins))}
            for name, bins in breakdowns.items()
        },
        "errors": _errors_record(section.errors, group) if breakdowns else {},
        "runs": [
            {
                "path": str(run.path),
                **({"folds": [str(fold.path) for fold in run.folds]} if run.folds else {}),
                "seed": run.seed,
                "status": run.status,
                "notes": run.notes,
                "best_epoch": run.best_epoch,
                "metrics": {metric: group.measure(run, metric) for metric in group.metrics},
            }
            for run in group.runs
        ],
    }


def _errors_record(errors: ErrorAnalysis, group: Group) -> dict[str, object]:
    record: dict[str, object] = {"confusions": [pair._asdict() for pair in errors.confusions(group.counted_scores)]}
    for factor, bins in errors.bins.items():
        curves = {measure: errors.curve(group.counted_scores, factor, measure) for measure in errors.measures(factor)}
        record[factor] = {
            measure: {name: point and point._asdict() for name, point in zip(bins, points)}
            for measure, points in curves.items()
        }
    return record
