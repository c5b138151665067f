"""The comparison as one HTML page."""

import io
import re
from collections.abc import Iterable, Iterator
from itertools import count
from typing import NamedTuple

from matplotlib.axes import Axes

from nparse.comparison.findings import findings
from nparse.comparison.pivot import Pivot
from nparse.comparison.render import contrasts, pivot_table, wording
from nparse.comparison.render.catalogue import Chart, charts_across, charts_of_section, file_prefixes
from nparse.comparison.render.pages import render
from nparse.comparison.render.plots import Charts
from nparse.comparison.render.styles import add_legend, figure_of, theme
from nparse.comparison.sections import Section
from nparse.comparison.significance import RESAMPLES

_LEAST_PIXELS_AN_INCH = 80  # a chart that is wider than a phone scrolls, and does not shrink below this


class _DrawnChart(NamedTuple):
    name: str  # for --chart
    heading: str
    hint: str
    svg: str


def as_html(sections: list[Section], table: Pivot | None = None) -> str:
    all_charts = [Charts(section) for section in sections if section.dev]
    numbers = count()
    with theme():
        across = _drawn_by_topic(charts_across(all_charts), "", numbers, with_legends=True)
        by_section = [
            (charts.styles, _drawn_by_topic(charts_of_section(charts), prefix, numbers))
            for charts, prefix in zip(all_charts, file_prefixes(all_charts))
        ]
    return render(
        "dashboard.html",
        title=", ".join(section.title for section in sections),
        sections=sections,
        table=table,
        findings=findings(sections),
        metric=sections[0].metric,
        across=across.get("", []),
        by_section=by_section,
        wording=wording,
        pivot_table=pivot_table,
        contrasts=contrasts,
        resamples=RESAMPLES,
    )


def _drawn_by_topic(
    charts: Iterable[Chart], prefix: str, numbers: Iterator[int], *, with_legends: bool = False
) -> dict[str, list[_DrawnChart]]:
    by_topic: dict[str, list[_DrawnChart]] = {}
    for chart in charts:
        if axes := chart.draw():
            if with_legends:
                add_legend(axes, row_height=0.19)
            svg = _inline_svg(axes, id_prefix=f"chart-{next(numbers)}-")
            drawn = _DrawnChart(prefix + chart.subject, chart.heading, chart.hint, svg)
            by_topic.setdefault(chart.topic, []).append(drawn)
    return by_topic


def _inline_svg(axes: Axes, id_prefix: str) -> str:
    """Return the chart as an SVG element with ids of its own, and with `data-group` on what belongs to a group."""
    figure = figure_of(axes)
    output = io.StringIO()
    figure.savefig(output, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    opening = f'<svg style="min-width: {_LEAST_PIXELS_AN_INCH * figure.get_figwidth():.0f}px"'
    svg = opening + output.getvalue().partition("<svg")[2]

    def rewrite(tag: re.Match[str]) -> str:
        marked = tag[0].replace(' id="group-', ' data-group="')
        return re.sub(r'( id="|href="#|url\(#)', rf"\g<1>{id_prefix}", marked)

    return re.sub(r"<(?!!)[^>]*>", rewrite, svg)
