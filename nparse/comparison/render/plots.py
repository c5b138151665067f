"""A section's charts, as inline SVG. What belongs to a group carries `data-group`, for the page to highlight."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from typing import Any, NamedTuple

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

from nparse.comparison.errors import FACTORS
from nparse.comparison.groups import Group
from nparse.comparison.scoring import Bin
from nparse.comparison.sections import Section
from nparse.comparison.settings import abbreviate
from nparse.comparison.trends import Trend
from nparse.drawing.markup import printable

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#5b3f9e", "#8c564b", "#6b7f1a", "#222")
_PATTERNS = (("o", "●", ()), ("s", "■", (4, 2)), ("^", "▲", (1, 1.5)), ("D", "◆", (6, 2, 1, 2)), ("v", "▼", (8, 3)))
_THEME = {
    "svg.fonttype": "none",
    "svg.hashsalt": "nparse",
    "text.parse_math": False,
    "font.size": 9,
    "text.color": "#344054",
    "axes.labelcolor": "#475467",
    "axes.edgecolor": "#d0d5dd",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#eef0f3",
    "xtick.color": "#475467",
    "ytick.color": "#475467",
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
}
_SMALL, _WIDE = (4.2, 3.0), (6.4, 2.9)


class Style(NamedTuple):
    colour: str
    marker: str
    symbol: str  # the marker as a character
    dashes: tuple[float, ...]


@contextmanager
def theme() -> Iterator[None]:
    """Draw inside this: it sets aside the user's matplotlibrc."""
    with matplotlib.style.context(["default", _THEME]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "(Glyph .* missing|Matplotlib currently does not support)")  # browsers do
        yield


def distinct_style(number: int) -> Style:
    """Neighbours differ in marker and dashes too, so that they need no colour."""
    marker, symbol, _ = _PATTERNS[number % len(_PATTERNS)]
    dashes = _PATTERNS[(number + number // len(_PATTERNS)) % len(_PATTERNS)][2]
    return Style(_COLOURS[number % len(_COLOURS)], marker, symbol, dashes)


def label(group: Group) -> str:
    return abbreviate(group.distinctive) or group.name


class Charts:
    """Each method gives a chart, or "" if the runs have nothing for it. `name` keeps a page's ids apart."""

    def __init__(self, section: Section, name: str) -> None:
        self._section = section
        self._ids = (f"{name}-{number}-" for number in count())
        self._groups = sorted(section.groups, key=lambda group: group.number)
        # The oracle makes the columns of a grid, and everything else that varies makes its rows.
        varying = section.varying
        shared = [key for key in varying if all(key in each.distinctive for each in self._groups if each.distinctive)]
        across = [key for key in varying if key.partition(".")[0] == "oracle"] or shared[-1:]
        self._places = {
            group: (
                abbreviate({key: value for key, value in group.distinctive.items() if key not in across}),
                abbreviate({key: value for key, value in group.distinctive.items() if key in across}),
            )
            for group in self._groups
            if group.distinctive
        }
        self._rows = list(dict.fromkeys(row for row, _ in self._places.values()))
        self._columns = list(dict.fromkeys(column for _, column in self._places.values()))
        self._is_grid = 1 < len(self._rows) < len(self._places) and len(self._columns) > 1
        self.grid_title = " × ".join(", ".join(keys) for keys in ([k for k in varying if k not in across], across))
        self.styles = {group: self._style(group) for group in self._groups}

    def _style(self, group: Group) -> Style:
        if not self._is_grid or len(self._rows) > len(_COLOURS) or len(self._columns) > len(_PATTERNS):
            pattern, colour = divmod(group.number, len(_COLOURS))
            return Style(_COLOURS[colour], *_PATTERNS[pattern % len(_PATTERNS)])
        if group not in self._places:
            return Style("#98a2b3", *_PATTERNS[0])
        row, column = self._places[group]
        return Style(_COLOURS[self._rows.index(row)], *_PATTERNS[self._columns.index(column)])

    def heat_map(self) -> str:
        estimates = {group: score for group in self._places if (score := group.estimate(group.metric))}
        if not self._is_grid or not estimates:
            return ""
        axes = _axes((6.4, max(2.4, 0.7 + 0.42 * len(self._rows))))
        cells = np.full((len(self._rows), len(self._columns)), np.nan)
        low, high = min(score.mean for score in estimates.values()), max(score.mean for score in estimates.values())
        low = min(low, high - 2)  # so that a tenth of a point does not look like a gulf
        for group, (row, column) in self._places.items():
            y, x = self._rows.index(row), self._columns.index(column)
            text, colour = "no result", "#667085"
            if score := estimates.get(group):
                cells[y, x] = score.mean
                text = f"{score.mean:.2f}" + ("" if score.sd is None else f" ± {score.sd:.2f}")
                text += "" if group.finished else "\nprovisional"
                colour = "white" if score.mean > low + 0.65 * (high - low) else "#101828"
            axes.text(x + 0.5, y + 0.5, text, ha="center", va="center", color=colour)
        axes.grid(False)
        axes.pcolormesh(cells, cmap="Blues", vmin=low - 0.15 * (high - low), vmax=high + 0.15 * (high - low), ec="w")
        axes.set_xticks(np.arange(len(self._columns)) + 0.5, map(_tick, self._columns))
        axes.set_yticks(np.arange(len(self._rows)) + 0.5, map(_tick, self._rows))
        axes.invert_yaxis()
        axes.xaxis.tick_top()
        axes.spines[:].set_visible(False)
        return self._svg(axes, fit_labels=True)

    def intervals(self) -> str:
        tested = [(group, group.difference) for group in self._section.groups if group.difference]
        if not tested:
            return ""
        axes = _axes((6.4, max(2.4, 0.7 + 0.19 * len(tested))), f"Δ{self._section.metric}")
        axes.axvline(0, color="#475467", linewidth=0.8)
        for row, (group, difference) in enumerate(tested):
            self._line(axes, group, [difference.low, difference.high], [row, row], marker="", linestyle="-")
            self._line(axes, group, [difference.delta], [row], markersize=5)
        axes.set_yticks(range(len(tested)), [_tick(label(group)) for group, _ in tested])
        axes.set_ylim(len(tested) - 0.4, -0.6)
        return self._svg(axes, fit_labels=True)

    def curves(self, metric: str, against: str = "epoch", wide: bool = False) -> str:
        """Each group's mean over seeds, in a band of one standard deviation, while all its seeds last."""
        x_name = "epoch" if against == "epoch" else "CPU seconds"
        axes = _axes(_WIDE if wide else _SMALL, x_name, metric.replace("/", " ").replace("_", " "))
        for group in self._groups:
            logs = [(run.curve(against), run.curve(metric)) for run in group.counted or group.runs]
            logs = [(xs, ys) for xs, ys in logs if xs and ys]
            epochs = sorted(set.intersection(*(xs.keys() & ys.keys() for xs, ys in logs))) if logs else []
            if not epochs:
                continue
            x = np.mean([[xs[epoch] for epoch in epochs] for xs, _ in logs], axis=0)
            values = np.array([[ys[epoch] for epoch in epochs] for _, ys in logs])
            mean = values.mean(axis=0)
            self._line(axes, group, x, mean, markevery=[len(x) - 1])
            if len(values) > 1:
                sd, colour = values.std(axis=0, ddof=1), self.styles[group].colour
                _own(axes.fill_between(x, mean - sd, mean + sd, color=colour, alpha=0.1, linewidth=0), group)
        if metric.startswith("dev/") and axes.lines:
            _zoom(axes)
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
        return self._svg(axes) if axes.lines else ""

    def against_score(self, metric: str, name: str) -> str:
        """A large mark for each group's mean, and a faint one for each of its runs."""
        axes = _axes(_WIDE, name, self._section.metric)
        for group in self._section.scored:
            if estimate := group.estimate(metric):
                runs = [run for run in group.counted if group.measure(run, metric) is not None]
                xs, ys = ([group.measure(run, each) for run in runs] for each in (metric, group.metric))
                self._line(axes, group, xs, ys, linestyle="", alpha=0.3, markeredgewidth=0)
                self._line(axes, group, [estimate.mean], [group.score], markersize=8, markeredgecolor="white", zorder=3)
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
        return self._svg(axes) if axes.lines else ""

    def by_bin(self, bins: list[Bin], name: str, values: Callable[[Group, list[Bin]], list[float]], unit: str) -> str:
        axes = _axes(_WIDE, f"{name} (and words in the bin)", unit)
        for group in self._section.scored:
            if found := values(group, bins):
                self._line(axes, group, range(len(bins)), found)
        axes.set_xticks(range(len(bins)), [f"{each.name} ({len(each.words):,})" for each in bins], fontsize=8)
        return self._svg(axes) if axes.lines else ""

    def trend(self, trend: Trend) -> str:
        """Each series in a band of one standard deviation over seeds."""
        axes = _axes(_WIDE, _tick(trend.setting), self._section.metric)
        for number, (name, points) in enumerate(trend.series.items()):
            style, x = distinct_style(number), [value for value, _ in points]
            mean = np.array([group.score for _, group in points])
            sd = np.array([(own.sd or 0) if (own := group.estimate(group.metric)) else 0 for _, group in points])
            axes.plot(x, mean, color=style.colour, marker=style.marker, linestyle=(0, style.dashes), label=_tick(name))
            axes.fill_between(x, mean - sd, mean + sd, color=style.colour, alpha=0.15, linewidth=0)
        values = sorted({value for points in trend.series.values() for value, _ in points})
        if 0 < 8 * values[0] <= values[-1]:
            axes.set_xscale("log")
            axes.minorticks_off()
        if len(values) <= 8:
            axes.set_xticks(values, [f"{value:g}" for value in values])
        if len(trend.series) > 1:
            axes.legend(frameon=False)
        return self._svg(axes)

    def errors_by(self, factor: str, measure: str) -> str:
        """Each point with its 95% interval. The groups stand a little apart, so that those can be told apart."""
        errors, groups = self._section.errors, [group for group in self._groups if group.scores]
        names, axes = list(errors.bins[factor]), _axes(_WIDE, FACTORS[factor], measure)
        is_ordered = factor not in ("upos", "relation")
        for number, group in enumerate(groups):
            points = errors.curve(group.counted_scores, factor, measure)
            value, low, high = np.array([point[:3] if point else [np.nan] * 3 for point in points]).T
            x = np.arange(len(names)) + (number - (len(groups) - 1) / 2) * min(0.16, 0.6 / len(groups))
            self._line(axes, group, x, value, **({} if is_ordered else {"linestyle": ""}))
            _own(axes.vlines(x, low, high, color=self.styles[group].colour, linewidth=0.7), group)
        axes.set_xticks(range(len(names)), [_tick(name, 14) for name in names], rotation=0 if is_ordered else 90)
        return self._svg(axes, fit_labels=True)

    def _line(self, axes: Axes, group: Group, x: Any, y: Any, **changes: Any) -> None:
        style = self.styles[group]
        look: dict[str, Any] = {"color": style.colour, "marker": style.marker, "linestyle": (0, style.dashes)}
        look["label"] = _tick(label(group))
        _own(axes.plot(x, y, **look | changes)[0], group)

    def _svg(self, axes: Axes, fit_labels: bool = False) -> str:
        figure = axes.figure
        assert isinstance(figure, Figure)
        if fit_labels:
            figure.set_layout_engine("constrained")
        output = io.StringIO()
        figure.savefig(output, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
        svg, prefix = output.getvalue(), next(self._ids)

        def rewrite(tag: re.Match[str]) -> str:
            marked = tag[0].replace(' id="group-', ' data-group="')
            return re.sub(r'( id="|href="#|url\(#)', rf"\g<1>{prefix}", marked)

        return re.sub(r"<(?!!)[^>]*>", rewrite, svg[svg.index("<svg") :])


def _axes(size: tuple[float, float], x_name: str = "", y_name: str = "") -> Axes:
    width, height = size
    axes = Figure(size).add_subplot(xlabel=x_name, ylabel=y_name)
    axes.figure.subplots_adjust(left=(0.6 if y_name else 0.45) / width, right=0.98, bottom=0.45 / height, top=0.97)
    return axes


def _zoom(axes: Axes) -> None:
    """Let the steep start of long curves leave the picture: it would squeeze their ends together."""
    curves = [np.asarray(line.get_ydata()) for line in axes.lines]
    low, high = min(curve[len(curve) // 7 :].min() for curve in curves), axes.dataLim.ymax
    if high > low > min(curve.min() for curve in curves):
        axes.set_ylim(low - 0.05 * (high - low), high + 0.05 * (high - low))


def _own(artist: Artist, group: Group) -> None:
    artist.set_gid(f"group-{group.number}")


def _tick(text: str, longest: int = 44) -> str:
    text = printable(text)
    return text if len(text) <= longest else f"{text[: longest // 2 - 2]}…{text[-longest // 2 - 1 :]}"
