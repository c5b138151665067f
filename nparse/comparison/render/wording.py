"""The comparison in words and table cells, shared by the terminal, LaTeX and the page."""

from collections import Counter

from nparse.comparison.findings import Finding
from nparse.comparison.groups import SEARCH_ERRORS, Estimate, Group
from nparse.comparison.sections import Section
from nparse.comparison.significance import Difference

VERDICTS = {
    "better": "ahead by more than sentences and seeds explain",
    "worse": "behind by more than sentences and seeds explain",
    "within noise": "the 95% interval includes zero; this does not show that the two are equal",
    "inconclusive": "significant alone, but not after Holm's correction for the number of comparisons",
    "(one seed)": "a side has a single run, so another seed may change the verdict",
    "provisional": "no run has finished; scores so far, not tested",
}


def describe(section: Section) -> str:
    """Say how large the section is."""
    runs = sum(group.attempts for group in section.groups)
    size = f"{count(runs, 'run')} in {count(len(section.groups), 'group')}"
    if section.dev is None:
        return size
    return (
        f"{size}; {count(len(section.dev.sentences), f'{section.split} sentence')}, {count(section.dev.words, 'word')}"
    )


def notes(section: Section, sections: list[Section]) -> list[str]:
    """Return the section's notes, for a report that shows it among the `sections`."""
    if section.dev is None or len([other for other in sections if other.dev is not None]) == 1:
        return section.notes
    return [*section.notes, f"Not comparable with the other sections: their {section.split} data differs."]


def conclusion(section: Section) -> str:
    """Say what the section shows, in a sentence or two."""
    best = section.groups[0]
    if not best.finished:
        return "No finished run to compare."
    if len(section.tested) == 1:
        return f"Only {best.name} has a finished run ({best.metric} {best.score:.2f}): nothing to compare it with."
    opening = f"Highest {best.metric}: {best.name} ({best.score:.2f})."
    verdicts = Counter(group.verdict for group in section.groups if group.difference)
    baselines = section.baselines
    if not verdicts:
        return f"{opening} Every group matches the baseline, so none is tested."
    if baselines == [best]:
        against = "it"
    elif len(baselines) == 1:
        against = baselines[0].name
    else:
        against = "the nearest baseline"
    if set(verdicts) == {"within noise"}:
        return f"{opening} Every difference from {against} is within noise."
    return f"{opening} Against {against}: {', '.join(f'{n} {verdict}' for verdict, n in verdicts.items())}."


def overall(findings: list[Finding], metric: str) -> str:
    """State the findings that hold, in a sentence each."""
    sentences = [
        f"{finding.first} is {finding.verdict} than {finding.second}: "
        f"{finding.difference.delta:+.2f} {metric} on average, "
        f"and ahead in {finding.ahead} of {finding.pairs} pairs on {count(finding.sections, 'data set')}."
        for finding in findings
        if finding.verdict.startswith(("better", "worse"))
    ]
    return " ".join(sentences) or "No setting is ahead on the whole by more than sentences and seeds explain."


def finding_cells(finding: Finding, metric: str) -> dict[str, str]:
    return {
        "setting": finding.first,
        "against": finding.second,
        "ahead in": f"{finding.ahead} of {finding.pairs}",
        f"Δ{metric}": f"{finding.difference.delta:+.2f}",
        "95% interval": _interval(finding.difference),
        "p (Holm)": _p_value(finding.corrected_p),
        "verdict": finding.verdict,
    }


def glossary(sections: list[Section], findings: list[Finding]) -> dict[str, str]:
    """Return the meanings of the verdicts that occur."""
    used = {group.verdict for section in sections for group in section.groups} | {
        finding.verdict for finding in findings
    }
    return {term: meaning for term, meaning in VERDICTS.items() if any(term in verdict for verdict in used)}


def cells(group: Group) -> dict[str, str]:
    """Return the group's row of the results, by column heading."""
    difference = group.difference
    left_out = group.attempts - len(group.finished)
    return {
        "runs": f"{len(group.finished)} of {group.attempts}" if left_out else str(group.attempts),
        **{metric: mean_and_sd(group.estimate(metric)) for metric in (group.metric, "LAS", "UAS")},
        f"Δ{group.metric}": f"{difference.delta:+.2f}" if difference else "",
        "95% interval": _interval(difference) if difference else "",
        "p (Holm)": _p_value(group.corrected_p),
        "verdict": group.verdict,
        "search errors": _percentage(group.estimate(SEARCH_ERRORS)),
        "words/s": _whole(group.estimate("words_per_second")),
        "CPU s": _whole(group.estimate("cpu_seconds")),
    }


def headings(groups: list[Group]) -> list[str]:
    """Return the headings of the columns in which any of the groups has a value."""
    rows = [cells(group) for group in groups]
    return [heading for heading in rows[0] if any(row[heading] for row in rows)]


def mean_and_sd(estimate: Estimate | None, digits: int = 2) -> str:
    if estimate is None:
        return ""
    return f"{estimate.mean:.{digits}f}" + ("" if estimate.sd is None else f" ± {estimate.sd:.{digits}f}")


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _interval(difference: Difference) -> str:
    return f"[{difference.low:+.2f}, {difference.high:+.2f}]"


def _whole(estimate: Estimate | None) -> str:
    return f"{estimate.mean:,.0f}" if estimate else ""


def _percentage(estimate: Estimate | None) -> str:
    return f"{estimate.mean:.1f}%" if estimate else ""


def _p_value(p: float | None) -> str:
    if p is None:
        return ""
    return "<0.001" if p < 0.001 else f"{p:.3f}"
