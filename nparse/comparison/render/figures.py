"""The dashboard's charts as files for a paper: one column wide, each with its legend, and readable in grey."""

import io
import re
from collections.abc import Callable, Iterator
from functools import partial

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator

from nparse.comparison.groups import ORACLE_STATISTICS, Group
from nparse.comparison.render.dashboard import gain_by
from nparse.comparison.render.plots import Charts, Style, distinct_style, theme
from nparse.comparison.sections import Section
from nparse.comparison.trends import trends

COLUMN_INCHES = 3.03  # as in the ACL's style
_HEIGHT, _LEGEND_ROW = 2.1, 0.15
_LEGEND_CHARACTERS = 44  # about what fits on a line
_THEME = {"font.size": 7.5, "pdf.fonttype": 42, "lines.linewidth": 1, "lines.markersize": 3, "axes.edgecolor": "black"}
_THEME |= dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), "black")
_NO_DATES = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


class _PaperCharts(Charts):
    figure: Figure

    def _style(self, group: Group) -> Style:
        return distinct_style(group.number)

    def _svg(self, axes: Axes, fit_labels: bool = False) -> str:
        """Keeps the figure instead."""
        assert isinstance(axes.figure, Figure)
        self.figure, height = axes.figure, _HEIGHT
        lines = {str(line.get_label()): line for line in axes.lines if not str(line.get_label()).startswith("_")}
        if axes.yaxis_inverted():  # the groups are its rows
            height = max(1.2, 0.6 + 0.22 * len(axes.get_yticks()))
        elif len(lines) > 1:
            if legend := axes.get_legend():
                legend.remove()
            columns = max(1, min(len(lines), _LEGEND_CHARACTERS // (max(map(len, lines)) + 7)))
            self.figure.legend(lines.values(), lines, loc="outside upper center", ncols=columns, frameon=False)
            height += _LEGEND_ROW * -(-len(lines) // columns)
        if (
            isinstance(axes.xaxis.get_major_locator(), FixedLocator)
            and sum(len(each.get_text()) + 1 for each in axes.get_xticklabels()) > 38
        ):
            axes.tick_params("x", labelrotation=90)
            height += 0.3
        self.figure.set_size_inches(COLUMN_INCHES, height)
        self.figure.set_layout_engine("constrained")
        return "drawn"


def figure_files(sections: list[Section]) -> Iterator[tuple[str, bytes]]:
    """Each figure's name and content, as PDF and as SVG."""
    for number, section in enumerate(sections, 1):
        charts = _PaperCharts(section, "")
        for name, draw in _charts_of(section, charts) if section.dev else ():
            with theme(), matplotlib.style.context(_THEME):
                if not draw():
                    continue
                files = {kind: io.BytesIO() for kind in _NO_DATES}
                for kind, file in files.items():
                    charts.figure.savefig(file, format=kind, metadata=_NO_DATES[kind])
            stem = (f"{number}-" if len(sections) > 1 else "") + re.sub(r"[^\w.-]", "_", name)
            yield from ((f"{stem}.{kind}", file.getvalue()) for kind, file in files.items())


def _charts_of(section: Section, charts: Charts) -> Iterator[tuple[str, Callable[[], str]]]:
    assert section.dev is not None
    yield "grid", charts.heat_map
    yield "differences", charts.intervals
    for trend in trends(section):
        yield f"by-{trend.setting}", partial(charts.trend, trend)
    for metric in ("dev/LAS", "train/loss", *ORACLE_STATISTICS):
        yield f"{metric.partition('/')[2]}-by-epoch", partial(charts.curves, metric)
    yield "LAS-by-cpu_seconds", partial(charts.curves, "dev/LAS", "cpu_seconds")
    yield "parsing-speed", partial(charts.against_score, "words_per_second", "words a second")
    yield "training-time", partial(charts.against_score, "cpu_seconds", "CPU seconds")
    if not section.scored:
        return
    for factor in ("arc_length", "sentence_length"):
        by_bin = partial(charts.by_bin, section.dev.breakdowns[factor], factor.replace("_", " "))
        yield f"LAS-by-{factor}", partial(by_bin, Group.las_by, "LAS")
        if len(section.tested) > 1:
            yield f"gain-by-{factor}", partial(by_bin, gain_by, "ΔLAS")
    for factor in section.errors.bins:
        for measure in section.errors.measures(factor):
            yield f"{measure}-by-{factor}", partial(charts.errors_by, factor, measure)
