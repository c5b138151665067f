"""The list of all charts, which the page shows and --figures writes."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from matplotlib.axes import Axes

from nparse.comparison.errors import FACTORS
from nparse.comparison.groups import Group
from nparse.comparison.labels import TREEBANK
from nparse.comparison.pivot import pivot
from nparse.comparison.render.across import across_treebanks
from nparse.comparison.render.plots import Charts
from nparse.comparison.trends import trends

_SEEDS = "mean ± sd over seeds"
_INTERVAL = "95% interval over sentences and seeds, uncorrected"
_ORACLE_CHARTS = (
    ("oracle/off_gold_share", "Share of states off the gold path", "in training"),
    ("oracle/correct_moves", "Correct moves per state", "in training"),
    ("oracle/chosen_cost", "Mean cost of the chosen move", "in training"),
    ("dev/UAS_after_error", "UAS after a first error", "on dev"),
)


class Chart(NamedTuple):
    subject: str  # its file's name, after the treebank's
    topic: str  # the heading on the page that it stands under
    heading: str
    hint: str
    draw: Callable[[], Axes | None]


def file_prefixes(all_charts: Sequence[Charts]) -> list[str]:
    """Return what each section's files begin with: its treebank's name, or nothing if it is the only one."""
    if len(all_charts) == 1:
        return [""]
    names = [plain_name(charts.section.short_title)[:80].strip("._") or "treebank" for charts in all_charts]
    folded = [name.casefold() for name in names]  # as some file systems do
    return [
        f"{name}-{number}-" if folded.count(name.casefold()) > 1 else f"{name}-" for number, name in enumerate(names, 1)
    ]


def plain_name(text: str) -> str:
    return re.sub(r"[^\w.-]+", "_", text)


def charts_across(all_charts: Sequence[Charts]) -> Iterator[Chart]:
    """Yield the charts that show several treebanks together."""
    if len([charts for charts in all_charts if charts.section.tested]) < 2:
        return
    table = pivot([charts.section for charts in all_charts], [], [TREEBANK])
    styles = {group: style for charts in all_charts for group, style in charts.styles.items()}
    draw = partial(across_treebanks, table, styles)
    metric = table.sections[0].metric
    yield Chart("across-treebanks", "", f"{metric} by treebank", _SEEDS, partial(draw, shows_gain=False))
    if table.sections[0].wanted:
        heading = "Difference from the baseline, by treebank"
        yield Chart("gain-across-treebanks", "", heading, _INTERVAL, partial(draw, shows_gain=True))


def charts_of_section(charts: Charts) -> Iterator[Chart]:
    section = charts.section
    yield Chart("grid", "", f"{section.metric} by {charts.grid.title}", _SEEDS, charts.heat_map)
    yield Chart("differences", "", "Difference from the baseline", _INTERVAL, charts.intervals)
    for trend in trends(section):
        heading = f"{section.metric} by {trend.setting}"
        yield Chart(f"by-{plain_name(trend.setting)}", "By setting", heading, _SEEDS, partial(charts.trend, trend))
    yield from _training_charts(charts)
    if section.scored:
        yield from _error_charts(charts)


def _training_charts(charts: Charts) -> Iterator[Chart]:
    topic = "Learning curves"
    by_time = partial(charts.curves, "dev/LAS", "cpu_seconds")
    yield Chart("LAS-by-epoch", topic, "Dev LAS", _SEEDS, partial(charts.curves, "dev/LAS"))
    yield Chart("LAS-by-cpu_seconds", topic, "Dev LAS by training time", "", by_time)
    yield Chart("loss-by-epoch", topic, "Training loss", "", partial(charts.curves, "train/loss"))
    topic = "Accuracy against speed"
    parsing = partial(charts.against_score, "words_per_second", "words a second")
    yield Chart("parsing-speed", topic, "Parsing", "faint marks are single runs", parsing)
    yield Chart("training-time", topic, "Training", "", partial(charts.against_score, "cpu_seconds", "CPU seconds"))
    for metric, heading, hint in _ORACLE_CHARTS:
        subject = f"{metric.partition('/')[2]}-by-epoch"
        yield Chart(subject, "Oracle statistics", heading, hint, partial(charts.curves, metric))


def _error_charts(charts: Charts) -> Iterator[Chart]:
    section = charts.section
    assert section.dev is not None
    topic = "LAS by length"
    for factor, name in (("arc_length", "gold arc length"), ("sentence_length", "sentence length")):
        by_bin = partial(charts.by_bin, section.dev.breakdowns[factor], name)
        yield Chart(f"LAS-by-{factor}", topic, f"By {name}", "", partial(by_bin, Group.las_by, "LAS"))
        if len(section.tested) > 1:
            gain = partial(by_bin, Group.gain_by, "ΔLAS")
            yield Chart(f"gain-by-{factor}", topic, f"By {name}, less the baseline", "", gain)
    for factor in section.errors.bins:
        for measure in section.errors.measures(factor):
            heading = f"{measure.capitalize()} by {FACTORS[factor]}"
            draw = partial(charts.errors_by, factor, measure)
            yield Chart(f"{measure}-by-{factor}", "Precision and recall", heading, "labelled; 95% intervals", draw)
