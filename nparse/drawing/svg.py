"""Dependency trees as SVG. Styles are attributes and there are no ids, so any number of trees can share a page."""

from collections.abc import Sequence
from typing import NamedTuple

from nparse.data.sentence import Sentence
from nparse.drawing.layout import (
    COLOURS,
    LABEL_SIZE,
    LEVEL_HEIGHT,
    MARGIN,
    TAG_SIZE,
    WORD_SIZE,
    DrawnArc,
    Layout,
    text_width,
)
from nparse.drawing.markup import escape

_ERROR_NOTES = {"wrong-head": " (wrong head)", "wrong-label": " (wrong label)", "gold": " (gold)"}
_PROPOSAL_NOTES = {"wrong-head": " (disputed head)", "wrong-label": " (disputed label)", "gold": " (proposed)"}
_CAPTION_SIZE = 12


class _Picture(NamedTuple):
    width: float
    height: float
    body: str


def draw_svg(sentence: Sentence, gold: Sentence | None = None) -> str:
    """Draw the sentence's tree as an SVG element. With `gold`, wrong arcs are coloured and right ones hang below."""
    return _svg(_draw(sentence, gold, _ERROR_NOTES))


def draw_proposal(sentence: Sentence, proposal: Sentence | None) -> str:
    """Draw as `draw_svg` does, against a tree that is only proposed, so that nothing is called wrong."""
    return _svg(_draw(sentence, proposal, _PROPOSAL_NOTES))


def draw_sheet(trees: Sequence[tuple[str, Sentence, Sentence | None]]) -> str:
    """Draw several trees in one SVG. Each is given as caption, sentence and gold sentence."""
    width = 0.0
    height = 0.0
    parts = []
    for caption, sentence, gold in trees:
        heading = _caption(caption, height)
        picture = _draw(sentence, gold, _ERROR_NOTES)
        parts += [heading.body, f'<g transform="translate(0 {height + 26:.0f})">{picture.body}</g>']
        width = max(width, picture.width, heading.width)
        height += picture.height + heading.height
    return _svg(_Picture(width, height, "".join(parts)))


def draw_message(text: str) -> str:
    """Draw a line of text, for a sheet that has no tree to show."""
    return _svg(_caption(text, top=0))


def _caption(text: str, top: float) -> _Picture:
    body = _text(MARGIN, top + 22, text, _CAPTION_SIZE, COLOURS["arc"], 'text-anchor="start"')
    return _Picture(text_width(text, _CAPTION_SIZE) + 2 * MARGIN, 32, body)


def _svg(picture: _Picture) -> str:
    width = round(picture.width)
    height = round(picture.height)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" '
        'font-family="Helvetica,Arial,sans-serif" text-anchor="middle">'
        f'<rect width="100%" height="100%" fill="#fff"/>{picture.body}</svg>'
    )


def _draw(sentence: Sentence, gold: Sentence | None, notes: dict[str, str]) -> _Picture:
    """Draw a tree. `notes` has what the tooltips say about each kind of arc."""
    layout = Layout(sentence, gold)
    parts = [_arc_line(arc, layout, layout.top, -1, notes) for arc in layout.above]
    parts += [_arc_line(arc, layout, layout.bottom, 1, notes) for arc in layout.below]
    # Labels come last, so that no crossing arc strikes through them.
    parts += [_arc_label(arc, layout.centres, layout.top, -1) for arc in layout.above if arc.label]
    parts += [_arc_label(arc, layout.centres, layout.bottom, 1) for arc in layout.below if arc.label]
    return _Picture(layout.width, layout.height, "".join(parts + _words(layout)))


def _words(layout: Layout) -> list[str]:
    """Draw the words and their tags. A word with an error has `data-marked`, so that a page can scroll to it."""
    colours = {arc.dependent: COLOURS["wrong-head"] for arc in layout.below}
    colours |= {arc.dependent: COLOURS[arc.kind] for arc in layout.above if arc.kind != "arc"}
    parts = []
    for word, (form, tag) in enumerate(zip(layout.words, layout.tags), 1):
        x = layout.centres[word]
        gold_tag = layout.missed_tags.get(word)
        attributes = 'class="word" data-marked=""' if word in colours or gold_tag else 'class="word"'
        parts.append(_text(x, layout.top + 17, form, WORD_SIZE, colours.get(word, "#101828"), attributes))
        if gold_tag:
            style = 'class="tag wrong-tag" font-weight="bold"'
            parts.append(_text(x, layout.top + 32, tag, TAG_SIZE, COLOURS["wrong-head"], style))
            parts.append(_text(x, layout.top + 44, gold_tag, TAG_SIZE, COLOURS["gold"], 'class="gold-tag"'))
        elif tag:
            parts.append(_text(x, layout.top + 32, tag, TAG_SIZE, "#667085", 'class="tag"'))
    return parts


def _arc_line(arc: DrawnArc, layout: Layout, base: float, direction: int, notes: dict[str, str]) -> str:
    start = layout.centres[arc.head or arc.dependent] + arc.head_port
    end = layout.centres[arc.dependent] + arc.dependent_port
    top = base + direction * arc.level * LEVEL_HEIGHT
    if arc.head:
        turn = min(7, abs(end - start) / 2) * (1 if end > start else -1)
        path = (
            f"M{start:.0f} {base:.0f}V{top - 7 * direction:.0f}Q{start:.0f} {top:.0f} {start + turn:.0f} {top:.0f}"
            f"H{end - turn:.0f}Q{end:.0f} {top:.0f} {end:.0f} {top - 7 * direction:.0f}"
        )
    else:
        path = f"M{end:.0f} {top:.0f}"
    colour = COLOURS[arc.kind]
    style = {"gold": ' stroke-dasharray="4 3"', "wrong-head": ' stroke-width="2"'}.get(arc.kind, "")
    head = layout.words[arc.head - 1] if arc.head else "ROOT"
    title = f"{head} → {layout.words[arc.dependent - 1]} {arc.label}".rstrip()
    return (
        f'<g class="{arc.kind}" data-head="{arc.head}" data-dependent="{arc.dependent}">'
        f"<title>{escape(title)}{notes.get(arc.kind, '')}</title>"
        f'<path d="{path}V{base + 5 * direction:.0f}" fill="none" stroke="{colour}"{style}/>'
        f'<path d="M{end:.0f} {base:.0f}l-3 {7 * direction}h6z" fill="{colour}"/></g>'
    )


def _arc_label(arc: DrawnArc, centres: list[float], base: float, direction: int) -> str:
    x = sum(centres[word] + port for word, port in arc.ends) / 2
    y = base + direction * arc.level * LEVEL_HEIGHT
    width = text_width(arc.label, LABEL_SIZE)
    backing = f'<rect x="{x - width / 2:.0f}" y="{y - 6:.0f}" width="{width:.0f}" height="13" fill="#fff"/>'
    weight = ' font-weight="bold"' if arc.kind == "wrong-label" else ""
    return backing + _text(x, y + 4, arc.label, LABEL_SIZE, COLOURS[arc.kind], f'class="label"{weight}')


def _text(x: float, y: float, text: str, size: int, colour: str, attributes: str) -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" font-size="{size}" fill="{colour}" {attributes}>{escape(text)}</text>'
