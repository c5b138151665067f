"""The charts as files for a paper: one column wide, each with its legend, and readable in grey."""

import io
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase

import matplotlib.style
from matplotlib.axes import Axes

from nparse.comparison.render.catalogue import Chart, charts_across, charts_of_section, file_prefixes
from nparse.comparison.render.plots import Charts
from nparse.comparison.render.styles import add_legend, figure_of, make_room_for_labels, theme
from nparse.comparison.sections import Section
from nparse.errors import NparseError

COLUMN_INCHES = 3.03  # as in the ACL's style
_HEIGHT_SCALE = 0.8
_THEME = {"font.size": 7.5, "pdf.fonttype": 42, "lines.linewidth": 1, "lines.markersize": 3, "axes.edgecolor": "black"}
_THEME |= dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), "black")
_NO_DATES = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def choose_charts(sections: Sequence[Section], patterns: Sequence[str]) -> dict[str, Chart]:
    """Return the charts by name: those that a pattern matches by name or by subject, or all if there is none."""
    all_charts = [Charts(section, for_paper=True) for section in sections if section.dev]
    by_name = {chart.subject: chart for chart in charts_across(all_charts)}
    for charts, prefix in zip(all_charts, file_prefixes(all_charts)):
        by_name |= {prefix + chart.subject: chart for chart in charts_of_section(charts)}
    chosen: dict[str, Chart] = {}
    for pattern in patterns:
        matching = {
            name: chart
            for name, chart in by_name.items()
            if fnmatchcase(name, pattern) or fnmatchcase(chart.subject, pattern)
        }
        if not matching:
            subjects = ", ".join(dict.fromkeys(chart.subject for chart in by_name.values()))
            raise NparseError(f"--chart {pattern}: there is no such chart; choose from {subjects}")
        with theme():
            if not any(chart.draw() for chart in matching.values()):
                raise NparseError(f"--chart {pattern}: these runs have nothing to show in it")
        chosen |= matching
    return chosen if patterns else by_name


def figure_files(charts: dict[str, Chart]) -> Iterator[tuple[str, bytes]]:
    """Yield each chart's file name and content, as PDF and as SVG."""
    for name, chart in charts.items():
        with theme(), matplotlib.style.context(_THEME):
            axes = chart.draw()
            if axes is None:
                continue
            _fit_to_column(axes)
            files = {kind: io.BytesIO() for kind in _NO_DATES}
            for kind, file in files.items():
                figure_of(axes).savefig(file, format=kind, metadata=_NO_DATES[kind])
        for kind, file in files.items():
            yield f"{name}.{kind}", file.getvalue()


def _fit_to_column(axes: Axes) -> None:
    figure = figure_of(axes)
    figure.set_size_inches(COLUMN_INCHES, _HEIGHT_SCALE * figure.get_figheight())
    if not axes.yaxis_inverted():  # or else the groups are its rows, and are named there
        add_legend(axes, row_height=0.15)
    make_room_for_labels(axes)
