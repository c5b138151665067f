"""A section's charts. What belongs to a group carries its number, so that the page can highlight it."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from nparse.comparison.errors import FACTORS, Point
from nparse.comparison.groups import Group
from nparse.comparison.labels import TREEBANK
from nparse.comparison.render.styles import (
    COLOURS,
    GREY,
    PATTERNS,
    WIDTH,
    Style,
    add_legend,
    distinct_style,
    legend_name,
    make_room_for_labels,
    new_axes,
    shortened,
    wrapped,
)
from nparse.comparison.scoring import Bin
from nparse.comparison.sections import Section
from nparse.comparison.trends import Trend

_INCHES_A_CHARACTER = 0.068
_INCHES_A_LINE = 0.16


class Grid:
    """The groups as rows and columns. The oracle makes the columns, and all else that varies makes the rows."""

    def __init__(self, section: Section) -> None:
        groups = [group for group in sorted(section.groups, key=lambda group: group.number) if group.distinctive]
        shared = [key for key in section.varying if all(key in group.distinctive for group in groups)]
        across = [key for key in section.varying if key.partition(".")[0] == "oracle"] or shared[-1:]
        down = [key for key in section.varying if key not in across]

        def name(group: Group, keys: list[str]) -> str:
            shown = {key: value for key, value in group.distinctive.items() if key in keys}
            fixed = {key: value for key, value in group.settings.items() if key not in down + across}
            return section.labels.name(shown, fixed | shown | {TREEBANK: section.treebank})

        self.places = {group: (name(group, down), name(group, across)) for group in groups}
        self.rows = list(dict.fromkeys(row for row, _ in self.places.values()))
        self.columns = list(dict.fromkeys(column for _, column in self.places.values()))
        self.is_useful = 1 < len(self.rows) < len(self.places) and len(self.columns) > 1
        self.title = f"{', '.join(down)} × {', '.join(across)}"

    def style(self, group: Group) -> Style:
        """Give a row one colour, and a column one pattern, if there are enough of them."""
        if not self.is_useful or len(self.rows) > len(COLOURS) or len(self.columns) > len(PATTERNS):
            pattern, colour = divmod(group.number, len(COLOURS))
            return Style(COLOURS[colour], *PATTERNS[pattern % len(PATTERNS)])
        if group not in self.places:
            return Style("#98a2b3", *PATTERNS[0])
        row, column = self.places[group]
        return Style(COLOURS[self.rows.index(row)], *PATTERNS[self.columns.index(column)])


class Charts:
    """Each method draws a chart, or returns None if the runs have nothing for it."""

    def __init__(self, section: Section, *, for_paper: bool = False) -> None:
        self.section = section
        self.grid = Grid(section)
        self._for_paper = for_paper
        self._groups = sorted(section.groups, key=lambda group: group.number)
        self.styles = {
            group: distinct_style(group.number) if for_paper else self.grid.style(group) for group in self._groups
        }

    def heat_map(self) -> Axes | None:
        grid = self.grid
        estimates = {group: score for group in grid.places if (score := group.estimate(group.metric))}
        if not grid.is_useful or not estimates:
            return None
        row_names = [wrapped(row, 16) for row in grid.rows]
        names_width = _INCHES_A_CHARACTER * max(len(line) for name in row_names for line in name.split("\n"))
        is_roomy = len(grid.columns) <= 2
        width = max(WIDTH, 0.2 + names_width + 0.66 * len(grid.columns))
        axes = new_axes(width=width, height=max(2.2, 0.7 + 0.44 * len(grid.rows)))
        cells = np.full((len(grid.rows), len(grid.columns)), np.nan)
        high = max(score.mean for score in estimates.values())
        # At least two points of range, so that a tenth of a point does not look like a gulf.
        low = min(high - 2, *(score.mean for score in estimates.values()))
        for group, (row, column) in grid.places.items():
            y = grid.rows.index(row)
            x = grid.columns.index(column)
            text = "no result"
            colour = "#667085"
            if score := estimates.get(group):
                cells[y, x] = score.mean
                text = f"{score.mean:.2f}"
                if score.sd is not None:
                    text += (" " if is_roomy else "\n") + f"± {score.sd:.2f}"
                if not group.finished:
                    text += "\nprovisional"
                colour = "white" if score.mean > low + 0.65 * (high - low) else "#101828"
            axes.text(x + 0.5, y + 0.5, text, ha="center", va="center", color=colour)
        margin = 0.15 * (high - low)
        axes.grid(False)
        axes.pcolormesh(cells, cmap="Blues", vmin=low - margin, vmax=high + margin, ec="w")
        column_names = [wrapped(column or "–", 18 if is_roomy else 9) for column in grid.columns]
        axes.set_xticks(np.arange(len(grid.columns)) + 0.5, column_names)
        axes.set_yticks(np.arange(len(grid.rows)) + 0.5, row_names)
        axes.invert_yaxis()
        axes.xaxis.tick_top()
        axes.spines[:].set_visible(False)
        make_room_for_labels(axes)
        return axes

    def intervals(self) -> Axes | None:
        tested = [(group, group.difference) for group in self.section.groups if group.difference]
        if not tested:
            return None
        names = [wrapped(group.short_name) for group, _ in tested]
        row_height = 0.04 + _INCHES_A_LINE * max(name.count("\n") + 1 for name in names)
        axes = new_axes(f"Δ{self.section.metric}", height=max(1.5, 0.7 + row_height * len(tested)))
        axes.axvline(0, color=GREY, linewidth=0.8)
        for row, (group, difference) in enumerate(tested):
            self._line(axes, group, [difference.low, difference.high], [row, row], marker="", linestyle="-")
            self._line(axes, group, [difference.delta], [row], markersize=5)
        axes.set_yticks(range(len(tested)), names)
        axes.set_ylim(len(tested) - 0.4, -0.6)
        axes.xaxis.set_major_locator(MaxNLocator(4))
        make_room_for_labels(axes)
        return axes

    def curves(self, metric: str, against: str = "epoch") -> Axes | None:
        """Draw each group's mean over seeds, in a band of one standard deviation, while all its seeds last."""
        axes = new_axes("epoch" if against == "epoch" else "CPU seconds", metric.replace("/", " ").replace("_", " "))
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
                sd = values.std(axis=0, ddof=1)
                band = axes.fill_between(x, mean - sd, mean + sd, color=self.styles[group].colour, alpha=0.1, lw=0)
                _assign(band, group)
        if not axes.lines:
            return None
        if metric.startswith("dev/"):
            _zoom(axes)
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=against == "epoch", min_n_ticks=1))
        return axes

    def against_score(self, metric: str, name: str) -> Axes | None:
        """Draw a large mark for each group's mean, and a faint one for each of its runs."""
        axes = new_axes(name, self.section.metric)
        for group in self.section.scored:
            if estimate := group.estimate(metric):
                runs = [run for run in group.counted if group.measure(run, metric) is not None]
                costs = [group.measure(run, metric) for run in runs]
                scores = [group.measure(run, group.metric) for run in runs]
                self._line(axes, group, costs, scores, linestyle="", alpha=0.3, markeredgewidth=0)
                self._line(axes, group, [estimate.mean], [group.score], markersize=8, markeredgecolor="white", zorder=3)
        axes.xaxis.set_major_locator(MaxNLocator(4))
        axes.xaxis.set_major_formatter("{x:,g}")
        return axes if axes.lines else None

    def by_bin(
        self, bins: list[Bin], name: str, values: Callable[[Group, list[Bin]], list[float]], unit: str
    ) -> Axes | None:
        axes = new_axes(f"{name} (and words in the bin)", unit)
        for group in self.section.scored:
            if by_bin := values(group, bins):
                self._line(axes, group, range(len(bins)), by_bin)
        axes.set_xticks(range(len(bins)), [f"{part.name}\n({len(part.words):,})" for part in bins], fontsize="small")
        axes.figure.subplots_adjust(bottom=0.22)
        return axes if axes.lines else None

    def trend(self, trend: Trend) -> Axes:
        """Draw each series in a band of one standard deviation. The lines are grey, since colours mean groups."""
        axes = new_axes(shortened(trend.setting, 44), self.section.metric)
        for number, (name, points) in enumerate(trend.series.items()):
            x = [value for value, _ in points]
            estimates = [group.estimate(group.metric) for _, group in points]
            mean = np.array([group.score for _, group in points])
            sd = np.array([(estimate.sd or 0) if estimate else 0 for estimate in estimates])
            style = distinct_style(number)._replace(colour=GREY)
            axes.plot(x, mean, **style.of_line(), label=legend_name(name))
            axes.fill_between(x, mean - sd, mean + sd, color=GREY, alpha=0.12, linewidth=0)
            if not self._for_paper:  # where no legend explains the groups
                for value, group in points:
                    ring = {"marker": "o", "markersize": 9, "markerfacecolor": "none", "label": None}
                    self._line(axes, group, [value], [group.score], **ring)
        values = sorted({value for points in trend.series.values() for value, _ in points})
        if 0 < 8 * values[0] <= values[-1]:
            axes.set_xscale("log")
            axes.minorticks_off()
        if len(values) <= 8:
            axes.set_xticks(values, [f"{value:g}" for value in values])
        if not self._for_paper:
            add_legend(axes, row_height=0.19)
        return axes

    def errors_by(self, factor: str, measure: str) -> Axes:
        """Draw each point with its 95% interval. The groups stand a little apart, so that those can be told apart."""
        errors = self.section.errors
        names = list(errors.bins[factor])
        curves = {group: errors.curve(group.counted_scores, factor, measure) for group in self._groups if group.scores}
        axes = new_axes(
            f"{FACTORS[factor]} (and arcs in the bin)", measure, width=max(WIDTH, 0.7 + 0.13 * len(names)), height=3.3
        )
        joining = {"linestyle": ""} if factor in ("upos", "relation") else {}
        for number, (group, points) in enumerate(curves.items()):
            value, low, high = np.array([point[:3] if point else [np.nan] * 3 for point in points]).T
            x = np.arange(len(names)) + (number - (len(curves) - 1) / 2) * min(0.16, 0.6 / len(curves))
            self._line(axes, group, x, value, **joining)
            _assign(axes.vlines(x, low, high, color=self.styles[group].colour, linewidth=0.7), group)
        ticks = [f"{shortened(name, 14)} ({_arcs(points)})" for name, points in zip(names, zip(*curves.values()))]
        axes.set_xticks(range(len(names)), ticks, rotation=90, fontsize="small")
        axes.set_xlim(-0.6, len(names) - 0.4)
        make_room_for_labels(axes)
        return axes

    def _line(self, axes: Axes, group: Group, x: Any, y: Any, **changes: Any) -> None:
        look: dict[str, Any] = {**self.styles[group].of_line(), "label": legend_name(group.short_name), **changes}
        [line] = axes.plot(x, y, **look)
        _assign(line, group)


def _arcs(points: Sequence[Point | None]) -> str:
    """Say how many arcs lie behind a bin's points: one number, or the range over the groups."""
    counts = [max(1, round(point.arcs)) if point else 0 for point in points]
    return f"{min(counts):,}" if min(counts) == max(counts) else f"{min(counts):,}–{max(counts):,}"


def _zoom(axes: Axes) -> None:
    """Let the steep start of long curves leave the picture: it would squeeze their ends together."""
    curves = [np.asarray(line.get_ydata()) for line in axes.lines]
    low = min(curve[len(curve) // 7 :].min() for curve in curves)
    high = axes.dataLim.ymax
    if high > low > min(curve.min() for curve in curves):
        axes.set_ylim(low - 0.05 * (high - low), high + 0.05 * (high - low))


def _assign(artist: Artist, group: Group) -> None:
    artist.set_gid(f"group-{group.number}")
