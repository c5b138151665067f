"""Self-contained HTML pages: the comparison, and a file's trees."""

from collections.abc import Sequence
from typing import Any

import jinja2

from nparse.data.sentence import Sentence
from nparse.drawing.markup import printable
from nparse.drawing.svg import COLOURS, draw_svg


def render(template: str, **values: Any) -> str:
    """Fill a template of this package. Every value is escaped unless the template marks it safe."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("nparse.comparison.render", "."),
        autoescape=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(template).render(draw_svg=draw_svg, colours=COLOURS, **values)


def trees_page(title: str, trees: Sequence[tuple[str, Sentence, Sentence | None]]) -> str:
    """A page of trees, each given as caption, sentence and gold sentence."""
    return render("trees.html", title=title, trees=trees, has_gold=any(gold is not None for _, _, gold in trees))
