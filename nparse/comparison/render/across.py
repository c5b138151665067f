"""Charts that show all the treebanks together."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from nparse.comparison.groups import Group
from nparse.comparison.pivot import Cell, Pivot
from nparse.comparison.render.styles import (
    GREY,
    Style,
    distinct_style,
    legend_name,
    make_room_for_labels,
    new_axes,
    wrapped,
)

_MOST_LEVEL_NAMES = 4
_NO_POINT = (np.nan, np.nan, np.nan)


def across_treebanks(table: Pivot, styles: Mapping[Group, Style], *, shows_gain: bool) -> Axes | None:
    """Draw a table whose columns are treebanks: scores with their deviations, or gains with their intervals."""
    metric = table.sections[0].metric
    point_of = _gain if shows_gain else _score
    rows = [
        (name, cells) for name, cells in zip(table.row_names, table.cells) if set(map(point_of, cells)) != {_NO_POINT}
    ]
    if not rows:
        return None
    row_styles = [next(styles[entry.group] for cell in cells for entry in cell.entries) for _, cells in rows]
    if len(set(row_styles)) < len(rows):  # the treebanks have different groups
        row_styles = list(map(distinct_style, range(len(rows))))
    axes = new_axes(y_name=f"Δ{metric}" if shows_gain else metric)
    if shows_gain:
        axes.axhline(0, color=GREY, linewidth=0.8)
    for number, ((name, cells), style) in enumerate(zip(rows, row_styles)):
        value, low, high = np.array(list(map(point_of, cells))).T
        x = np.arange(len(cells)) + (number - (len(rows) - 1) / 2) * min(0.16, 0.7 / len(rows))
        axes.plot(x, value, color=style.colour, marker=style.marker, linestyle="", label=legend_name(name))
        axes.vlines(x, low, high, color=style.colour, linewidth=0.7)
    is_level = len(table.column_names) <= _MOST_LEVEL_NAMES
    names = [wrapped(name, 11 if is_level else 22) for name in table.column_names]
    axes.set_xticks(range(len(names)), names, rotation=0 if is_level else 90)
    axes.set_xlim(-0.5, len(names) - 0.5)
    axes.grid(False, axis="x")
    make_room_for_labels(axes)
    return axes


def _score(cell: Cell) -> tuple[float, float, float]:
    if cell.estimate is None:
        return _NO_POINT
    mean, sd = cell.estimate
    return mean, mean - (sd or 0), mean + (sd or 0)


def _gain(cell: Cell) -> tuple[float, float, float]:
    if cell.difference is None:
        return _NO_POINT
    return cell.difference.delta, cell.difference.low, cell.difference.high
