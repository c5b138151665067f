"""Self-contained HTML pages: the comparison, and a file's trees."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import jinja2

from nparse.data.sentence import Sentence
from nparse.drawing.layout import arcs_to_draw, missed_tags
from nparse.drawing.markup import printable
from nparse.drawing.svg import COLOURS, draw_svg
from nparse.trees.labels import base_relation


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


def trees_page(title: str, trees: Sequence[tuple[str, Sentence, Sentence | None]], right: str = "gold") -> str:
    """A page of trees, each given as caption, sentence and gold sentence. `right` is what to call the last."""
    errors = [_errors_of(sentence, gold) for _, sentence, gold in trees]
    relations = sorted({relation for each in errors for relation in each.relations} - {""})
    has_gold = any(gold is not None for _, _, gold in trees)
    return render(
        "trees.html", title=title, trees=trees, has_gold=has_gold, errors=errors, relations=relations, right=right
    )


class _Errors(NamedTuple):
    heads: int
    labels: int
    tags: int
    relations: list[str]  # of the gold arcs that were missed


def _errors_of(sentence: Sentence, gold: Sentence | None) -> _Errors:
    own, missed = arcs_to_draw(sentence, gold)
    labels, relations = sum(arc.kind == "wrong-label" for arc in own), {base_relation(arc.label) for arc in missed}
    return _Errors(len(missed) - labels, labels, len(missed_tags(sentence, gold)), sorted(relations))
