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

_MEANINGS = {"arc": "", "wrong-head": " (wrong head)", "wrong-label": " (wrong label)", "gold": " (gold)"}


class _Picture(NamedTuple):
    width: float
    height: float
    body: str


def draw_svg(sentence: Sentence, gold: Sentence | None = None) -> str:
    """The sentence's tree as an SVG element. With `gold`, wrong arcs are coloured and the right ones hang below."""
    return _svg(_draw(sentence, gold))


def draw_sheet(trees: Sequence[tuple[str, Sentence, Sentence | None]]) -> str:
    """One SVG of several trees, each given as caption, sentence and gold sentence."""
    width, height, parts = 0.0, 0.0, []
    for caption, sentence, gold in trees:
        picture = _draw(sentence, gold)
        parts.append(_text(MARGIN, height + 22, caption, 12, COLOURS["arc"], 'text-anchor="start"'))
        parts.append(f'<g transform="translate(0 {height + 26:.0f})">{picture.body}</g>')
        width = max(width, picture.width, text_width(caption, 12) + 2 * MARGIN)
        height += picture.height + 32
    return _svg(_Picture(width, height, "".join(parts)))


def _svg(picture: _Picture) -> str:
    width, height = round(picture.width), round(picture.height)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" '
        'font-family="Helvetica,Arial,sans-serif" text-anchor="middle">'
        f'<rect width="100%" height="100%" fill="#fff"/>{picture.body}</svg>'
    )


def _draw(sentence: Sentence, gold: Sentence | None) -> _Picture:
    layout = Layout(sentence, gold)
    above, below, words, centres = layout.above, layout.below, layout.words, layout.centres
    top, bottom = layout.top, layout.bottom
    parts = [_arc_line(arc, words, centres, top, -1) for arc in above]
    parts += [_arc_line(arc, words, centres, bottom, 1) for arc in below]
    # Labels come last, so that no crossing arc strikes through them.
    parts += [_arc_label(arc, centres, top, -1) for arc in above if arc.label]
    parts += [_arc_label(arc, centres, bottom, 1) for arc in below if arc.label]
    word_colours = {arc.dependent: COLOURS["wrong-head"] for arc in below}
    word_colours |= {arc.dependent: COLOURS[arc.kind] for arc in above if arc.kind != "arc"}
    for index, (word, tag) in enumerate(zip(words, layout.tags), 1):
        colour = word_colours.get(index, "#101828")
        parts.append(_text(centres[index], top + 17, word, WORD_SIZE, colour, 'class="word"'))
        if wanted := layout.missed_tags.get(index):
            style = 'class="tag wrong-tag" font-weight="bold"'
            parts.append(_text(centres[index], top + 32, tag, TAG_SIZE, COLOURS["wrong-head"], style))
            parts.append(_text(centres[index], top + 44, wanted, TAG_SIZE, COLOURS["gold"], 'class="gold-tag"'))
        elif tag:
            parts.append(_text(centres[index], top + 32, tag, TAG_SIZE, "#667085", 'class="tag"'))
    return _Picture(layout.width, layout.height, "".join(parts))


def _arc_line(arc: DrawnArc, words: list[str], centres: list[float], base: float, direction: int) -> str:
    start = centres[arc.head or arc.dependent] + arc.head_port
    end = centres[arc.dependent] + arc.dependent_port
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
    title = f"{words[arc.head - 1] if arc.head else 'ROOT'} → {words[arc.dependent - 1]} {arc.label}".rstrip()
    return (
        f'<g class="{arc.kind}" data-head="{arc.head}" data-dependent="{arc.dependent}">'
        f"<title>{escape(title)}{_MEANINGS[arc.kind]}</title>"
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
