"""The comparison as tables: for the terminal, for LaTeX, and as CSV and JSON."""

import csv
import io
import json
from dataclasses import asdict

from nparse.comparison.groups import METRICS, Group
from nparse.comparison.render.wording import cells, conclusion, describe, glossary
from nparse.comparison.sections import Section
from nparse.trees.markup import printable, text_table

_NUMERIC = ("runs", "LAS", "UAS", "ΔLAS", "95% interval", "p (Holm)", "words/s", "CPU s")
_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[]*"}  # after \\ they would be its argument
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "±": r"$\pm$", "Δ": r"$\Delta$"}
)


def as_text(sections: list[Section]) -> str:
    lines = []
    for section in sections:
        lines += [f"{section.title}: {describe(section)}", ""]
        if section.dev:
            lines += [*_aligned(*_table(section)), "", conclusion(section)]
        lines += section.notes
        for run in section.runs:
            if run.status != "finished" or run.notes:
                lines.append(f"  {run.status}: {run.path}" + (f": {'; '.join(run.notes)}" if run.notes else ""))
        lines.append("")
    lines += [f"{term}: {meaning}" for term, meaning in glossary(sections).items()]
    return "\n".join(map(printable, lines)).rstrip() + "\n"


def as_latex(sections: list[Section]) -> str:
    lines = [r"% Needs \usepackage{booktabs}"]
    for section in sections:
        headings, rows = _table(section, leave_out=("words/s", "CPU s", "95% interval"))
        caption = [f"{section.title}: mean ± standard deviation over seeds.", conclusion(section), *section.notes]
        escaped = [
            [f"${cell}$" if cell and key == "ΔLAS" else _latex(cell) for key, cell in zip(headings, row)]
            for row in rows
        ]
        # tabulate's booktabs style would escape the cells a second time.
        rules = iter((r"\toprule", r"\midrule", r"\bottomrule"))
        tabular = [next(rules) if line == r"\hline" else line for line in _aligned(headings, escaped, "latex_raw")]
        lines += [r"\begin{table}", r"\centering\footnotesize\setlength{\tabcolsep}{3pt}", *tabular]
        lines += [rf"\caption{{{_latex(' '.join(caption))}}}", r"\end{table}", ""]
    return "\n".join(lines)


def as_csv(sections: list[Section]) -> str:
    varying = list(dict.fromkeys(key for section in sections for key in section.varying))
    rows = []
    for section in sections:
        for group in section.groups:
            row: dict[str, object] = {"dev": section.title, "group": group.name}
            row |= {f"config/{key}": group.settings.get(key) for key in varying}
            row |= {"runs": len(group.runs), "finished": len(group.finished)}
            for metric in METRICS:
                row[metric], row[f"{metric}_sd"] = group.estimate(metric) or (None, None)
            row |= _test(group)
            row["marks"] = "; ".join(f"{run.status}: {run.path}" for run in group.runs if run.status != "finished")
            rows.append({key: _spreadsheet_cell(value) for key, value in row.items()})
    output = io.StringIO()
    writer = csv.DictWriter(output, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return output.getvalue()


def as_json(sections: list[Section]) -> str:
    return json.dumps({"sections": [_section_record(section) for section in sections]}, indent=2) + "\n"


def _table(section: Section, leave_out: tuple[str, ...] = ()) -> tuple[list[str], list[list[str]]]:
    """Headings and rows, without the columns that are empty."""
    keys = section.varying
    rows = []
    for group in section.groups:
        row = {key: group.distinctive.get(key, "") for key in keys or ["group"]}
        if not group.distinctive:
            row[next(iter(row))] = group.name
        row |= cells(group)
        row["against"] = group.baseline.name if group.baseline and len(section.baselines) > 1 else ""
        rows.append(row)
    headings = [key for key in rows[0] if key not in leave_out and any(row[key] for row in rows)]
    return headings, [[row[key] for key in headings] for row in rows]


def _aligned(headings: list[str], rows: list[list[str]], style: str = "simple") -> list[str]:
    numeric = [column for column, heading in enumerate(headings) if heading in _NUMERIC]
    return text_table(rows, numeric, list(map(_latex, headings)) if style == "latex_raw" else headings, style)


def _latex(text: str) -> str:
    return printable(text).translate(_LATEX)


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


def _section_record(section: Section) -> dict[str, object]:
    dev = section.dev
    return {
        "title": section.title,
        "dev": dev and {"sentences": len(dev.sentences), "words": dev.words, "fingerprint": dev.fingerprint},
        "varying": section.varying,
        "conclusion": conclusion(section),
        "notes": section.notes,
        "groups": [_group_record(section, group) for group in section.groups],
    }


def _group_record(section: Section, group: Group) -> dict[str, object]:
    estimates = {metric: group.estimate(metric) for metric in METRICS}
    breakdowns = section.dev.breakdowns if section.dev and group.scores else {}
    return {
        "name": group.name,
        "settings": group.distinctive,
        "finished": len(group.finished),
        "metrics": {metric: estimate and estimate._asdict() for metric, estimate in estimates.items()},
        **_test(group),
        "LAS_by": {
            name: {each.name: {"words": len(each.words), "LAS": las} for each, las in zip(bins, group.las_by(bins))}
            for name, bins in breakdowns.items()
        },
        "runs": [
            {
                "path": str(run.path),
                "seed": run.seed,
                "status": run.status,
                "notes": run.notes,
                "best_epoch": run.best_epoch,
                "metrics": {metric: group.measure(run, metric) for metric in METRICS},
            }
            for run in group.runs
        ],
    }
