"""A dependency tree as pixels, for viewers that show no SVG."""

import warnings
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import Affine2D

from nparse.data.sentence import Sentence
from nparse.drawing.layout import COLOURS, LABEL_SIZE, LEVEL_HEIGHT, TAG_SIZE, WORD_SIZE, DrawnArc, Layout
from nparse.drawing.markup import printable

_ZOOM = 1.5
_MAX_WIDTH = 4000


def draw_pixels(sentence: Sentence, gold: Sentence | None = None) -> np.ndarray:
    """Draw the tree as an array [row, column, RGB], in the colours of `draw_svg`."""
    layout = Layout(sentence, gold)
    figure = Figure((min(layout.width, _MAX_WIDTH) / 72, layout.height / 72), dpi=72 * _ZOOM, facecolor="white")
    place = Affine2D().translate(0, -layout.height).scale(_ZOOM, -_ZOOM)

    def write(x: float, y: float, text: str, size: int, colour: str) -> None:
        box = {"facecolor": "white", "edgecolor": "none", "pad": 0}
        style: dict[str, Any] = {"ha": "center", "va": "center", "parse_math": False, "usetex": False, "zorder": 3}
        figure.text(x, y, printable(text[:100]), size=0.88 * size, color=colour, bbox=box, transform=place, **style)

    for arcs, base, direction in ((layout.above, layout.top, -1), (layout.below, layout.bottom, 1)):
        for arc in arcs:
            start = layout.centres[arc.head or arc.dependent] + arc.head_port
            end = layout.centres[arc.dependent] + arc.dependent_port
            top = base + direction * arc.level * LEVEL_HEIGHT
            xs = [start, start, end, end]
            ys = [base if arc.head else top, top, top, base + 3 * direction]
            figure.add_artist(Line2D(xs, ys, transform=place, **_line_style(arc, is_above=direction < 0)))
            write((start + end) / 2, top, arc.label, LABEL_SIZE, COLOURS[arc.kind])
    for centre, word, tag in zip(layout.centres[1:], layout.words, layout.tags):
        write(centre, layout.top + 12, word, WORD_SIZE, "#101828")
        write(centre, layout.top + 28, tag, TAG_SIZE, "#667085")
    canvas = FigureCanvasAgg(figure)
    with warnings.catch_warnings(action="ignore"):  # of scripts that the font lacks
        canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., :3].copy()


def _line_style(arc: DrawnArc, *, is_above: bool) -> dict[str, Any]:
    return {
        "color": COLOURS[arc.kind],
        "linewidth": 2 if arc.kind == "wrong-head" else 1,
        "linestyle": "--" if arc.kind == "gold" else "-",
        "marker": "v" if is_above else "^",
        "markevery": [3],  # the end at the dependent
        "markersize": 5,
    }
