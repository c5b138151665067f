"""How charts look: their theme, their axes and labels, and a style for each group."""

import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nparse.drawing.markup import printable

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#5b3f9e", "#8c564b", "#6b7f1a", "#222")
PATTERNS = (("o", "●", ()), ("s", "■", (4, 2)), ("^", "▲", (1, 1.5)), ("D", "◆", (6, 2, 1, 2)), ("v", "▼", (8, 3)))
GREY = "#475467"
WIDTH = 3.9  # inches: at a phone's width, text of 9 points is then about 11 pixels high
_THEME = {
    "svg.fonttype": "none",
    "svg.hashsalt": "nparse",
    "text.parse_math": False,
    "font.size": 9,
    "text.color": "#344054",
    "axes.labelcolor": GREY,
    "axes.edgecolor": "#d0d5dd",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#eef0f3",
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
}


class Style(NamedTuple):
    colour: str
    marker: str
    symbol: str  # the marker as a character
    dashes: tuple[float, ...]

    def of_line(self) -> dict[str, Any]:
        return {"color": self.colour, "marker": self.marker, "linestyle": (0, self.dashes)}


@contextmanager
def theme() -> Iterator[None]:
    """Draw inside this: it sets aside the user's matplotlibrc."""
    with matplotlib.style.context(["default", _THEME]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "(Glyph .* missing|Matplotlib currently does not support)")  # browsers do
        yield


def distinct_style(number: int) -> Style:
    """Return a style whose neighbours differ in marker and dashes too, so that they need no colour."""
    marker, symbol, _ = PATTERNS[number % len(PATTERNS)]
    _, _, dashes = PATTERNS[(number + number // len(PATTERNS)) % len(PATTERNS)]
    return Style(COLOURS[number % len(COLOURS)], marker, symbol, dashes)


def new_axes(x_name: str = "", y_name: str = "", *, width: float = WIDTH, height: float = 2.7) -> Axes:
    axes = Figure((width, height)).add_subplot(xlabel=x_name, ylabel=y_name)
    axes.figure.subplots_adjust(left=0.62 / width, right=0.96, bottom=0.45 / height, top=0.97)
    return axes


def figure_of(axes: Axes) -> Figure:
    assert isinstance(axes.figure, Figure)
    return axes.figure


def make_room_for_labels(axes: Axes) -> None:
    """Fit the margins to the labels. That is slow, so charts with short labels do without."""
    figure_of(axes).set_layout_engine("constrained")


def add_legend(axes: Axes, row_height: float) -> None:
    """Put a legend of the labelled lines above the chart, and make the figure that much taller."""
    figure = figure_of(axes)
    lines = {str(line.get_label()): line for line in axes.lines if not str(line.get_label()).startswith("_")}
    if len(lines) < 2 or figure.legends:
        return
    longest = max(len(part) for name in lines for part in name.split("\n"))
    columns = max(1, min(len(lines), 50 // (longest + 7)))  # in characters: a row's, and those of a line's sample
    figure.legend(lines.values(), lines, loc="outside upper center", ncols=columns, columnspacing=1, frameon=False)
    rows = -(-sum(name.count("\n") + 1 for name in lines) // columns)
    figure.set_figheight(figure.get_figheight() + row_height * rows)
    make_room_for_labels(axes)


def shortened(text: str, longest: int) -> str:
    text = printable(text)
    return text if len(text) <= longest else f"{text[: longest // 2 - 2]}…{text[-longest // 2 - 1 :]}"


def wrapped(text: str, width: int = 22) -> str:
    """Break a label into about three lines at most, so that it does not squeeze its chart."""
    return textwrap.fill(shortened(text, 3 * width - 3), width)


def legend_name(text: str) -> str:
    """Wrap a name for a legend, which would leave it out if it began with an underscore."""
    return f" {wrapped(text, 34)}" if text.startswith("_") else wrapped(text, 34)
