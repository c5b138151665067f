"""Self-contained HTML pages: the comparison, a file's trees, and an audit's findings."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from nparse.data.sentence import Sentence
from nparse.drawing.layout import arcs_to_draw, missed_tags
from nparse.drawing.markup import printable, runs_right_to_left
from nparse.drawing.svg import COLOURS, draw_proposal, draw_svg
from nparse.trees.labels import base_relation

CaptionedTree = tuple[str, Sentence, Sentence | None]  # a caption, the sentence, and the tree to hold against it


class _Differences(NamedTuple):
    heads: int
    labels: int
    tags: int
    relations: list[str]  # of the other tree's arcs that the sentence lacks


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
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.get_template(template).render(draw_svg=draw_svg, colours=COLOURS, direction=direction, **values)


def direction(sentence: Sentence) -> str:
    """Return the value of HTML's `dir` for the sentence."""
    return "rtl" if runs_right_to_left(sentence.words) else "ltr"


def trees_page(title: str, trees: Sequence[CaptionedTree], notes: Sequence[str] = ()) -> str:
    """Make a page of trees, with their errors where they have gold trees. The `notes` stand above them."""
    return _page(title, trees, notes, warnings=(), is_audit=False)


def audit_page(
    findings: Sequence[CaptionedTree], *, file: str, model: str, total: int, warnings: Sequence[str] = ()
) -> str:
    """Make the page of an audit. Each finding has the file's tree and the proposed one; `total` counts them all."""
    notes = [f"{file} was audited with {model}."]
    if total == 0:
        notes.append("There are no findings.")
    elif total > len(findings):
        notes.append(f"These are the likeliest {len(findings):,} of {total:,} findings; -n shows more.")
    else:
        notes.append(f"All findings are shown, the likeliest first: {total:,}.")
    if total:
        notes.append(
            "A finding is a place where the model disagrees with the file, and either may be right. It begins with a "
            "score from 0 to 1: how sure the model is of its proposal, and of the arcs and tags around it. That ranks "
            "the findings, but is not the chance that the file is mistaken."
        )
    return _page(f"Audit of {Path(file).name}", findings, notes, warnings, is_audit=True)


def _page(
    title: str, trees: Sequence[CaptionedTree], notes: Sequence[str], warnings: Sequence[str], *, is_audit: bool
) -> str:
    differences = [_differences(sentence, other) for _, sentence, other in trees]
    return render(
        "trees.html",
        title=title,
        notes=notes,
        warnings=warnings,
        trees=trees,
        differences=differences,
        relations=sorted({relation for difference in differences for relation in difference.relations} - {""}),
        has_gold=any(other is not None for _, _, other in trees),
        is_audit=is_audit,
        draw=draw_proposal if is_audit else draw_svg,
    )


def _differences(sentence: Sentence, other: Sentence | None) -> _Differences:
    arcs, missed = arcs_to_draw(sentence, other)
    labels = len([arc for arc in arcs if arc.kind == "wrong-label"])
    relations = sorted({base_relation(arc.label) for arc in missed})
    return _Differences(len(missed) - labels, labels, len(missed_tags(sentence, other)), relations)
