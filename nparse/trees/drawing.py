"""Dependency trees as SVG. Styles are attributes and there are no ids, so any number of trees can share a page."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple
from unicodedata import normalize

from nparse.data.sentence import Sentence
from nparse.errors import NparseError
from nparse.trees.markup import columns, escape, runs_right_to_left
from nparse.trees.metrics import base_relation

COLOURS = {"arc": "#475467", "wrong-head": "#d92d20", "wrong-label": "#b86e00", "gold": "#087f5b"}
_MEANINGS = {"arc": "", "wrong-head": " (wrong head)", "wrong-label": " (wrong label)", "gold": " (gold)"}
_MARGIN = 10
_LEVEL_HEIGHT = 20
_PORT_SPACING = 7
_WORD_SIZE, _LABEL_SIZE, _TAG_SIZE = 15, 11, 10


class _Picture(NamedTuple):
    width: float
    height: float
    body: str


@dataclass
class _Arc:
    head: int
    dependent: int
    label: str
    kind: str
    level: int = 1
    head_port: float = 0  # where the arc meets the word, from the word's centre
    dependent_port: float = 0

    @property
    def ends(self) -> list[tuple[int, float]]:
        """Word and port of the left end, then of the right end."""
        return sorted([(self.head or self.dependent, self.head_port), (self.dependent, self.dependent_port)])


def draw_svg(sentence: Sentence, gold: Sentence | None = None) -> str:
    """The sentence's tree as an SVG element. With `gold`, wrong arcs are coloured and the right ones hang below."""
    return _svg(_draw(sentence, gold))


def draw_sheet(trees: Sequence[tuple[str, Sentence, Sentence | None]]) -> str:
    """One SVG of several trees, each given as caption, sentence and gold sentence."""
    width, height, parts = 0.0, 0.0, []
    for caption, sentence, gold in trees:
        picture = _draw(sentence, gold)
        parts.append(_text(_MARGIN, height + 22, caption, 12, COLOURS["arc"], 'text-anchor="start"'))
        parts.append(f'<g transform="translate(0 {height + 26:.0f})">{picture.body}</g>')
        width = max(width, picture.width, _text_width(caption, 12) + 2 * _MARGIN)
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
    above, below = _arcs(sentence, gold)
    words = sentence.words
    tags = [tag if tag != "_" else "" for tag in sentence.upos]
    widths = [max(_text_width(word, _WORD_SIZE), _text_width(tag, _TAG_SIZE)) for word, tag in zip(words, tags)]
    for arcs in (above, below):
        _stack(arcs, len(words))
        _spread_ports(arcs, widths)
    centres = _centres(widths, above + below)
    width = centres[-1] + widths[-1] / 2 + _MARGIN
    if runs_right_to_left(words):
        centres = [width - centre for centre in centres]
        for arc in above + below:
            arc.head_port, arc.dependent_port = -arc.head_port, -arc.dependent_port

    top = _MARGIN + _depth(above)
    bottom = top + (38 if any(tags) else 24)
    parts = [_arc_line(arc, words, centres, top, -1) for arc in above]
    parts += [_arc_line(arc, words, centres, bottom, 1) for arc in below]
    # Labels come last, so that no crossing arc strikes through them.
    parts += [_arc_label(arc, centres, top, -1) for arc in above if arc.label]
    parts += [_arc_label(arc, centres, bottom, 1) for arc in below if arc.label]
    word_colours = {arc.dependent: COLOURS["wrong-head"] for arc in below}
    word_colours |= {arc.dependent: COLOURS[arc.kind] for arc in above if arc.kind != "arc"}
    for index, (word, tag) in enumerate(zip(words, tags), 1):
        colour = word_colours.get(index, "#101828")
        parts.append(_text(centres[index], top + 17, word, _WORD_SIZE, colour, 'class="word"'))
        if tag:
            parts.append(_text(centres[index], top + 32, tag, _TAG_SIZE, "#667085", 'class="tag"'))
    return _Picture(width, bottom + _depth(below) + _MARGIN, "".join(parts))


def _arcs(sentence: Sentence, gold: Sentence | None) -> tuple[list[_Arc], list[_Arc]]:
    """The sentence's arcs, and the gold arcs that it misses."""
    own = _known_arcs(sentence, "arc")
    if gold is None:
        return list(own.values()), []
    if [normalize("NFC", word) for word in gold.words] != [normalize("NFC", word) for word in sentence.words]:
        raise NparseError(f"{sentence.where()} does not have the words of its gold sentence, {gold.where()}")
    missed = []
    for dependent, wanted in _known_arcs(gold, "gold").items():
        arc = own.get(dependent)
        if arc and arc.head != wanted.head:
            arc.kind = "wrong-head"
        elif arc and wanted.label and base_relation(arc.label) != base_relation(wanted.label):
            arc.kind = "wrong-label"
        if not arc or arc.kind != "arc":
            missed.append(wanted)
    return list(own.values()), missed


def _known_arcs(sentence: Sentence, kind: str) -> dict[int, _Arc]:
    arcs = {}
    for dependent, (head, label) in enumerate(zip(sentence.heads, sentence.deprels), 1):
        if head is None:
            continue
        if not 0 <= head <= len(sentence.words):
            raise NparseError(
                f"{sentence.where(dependent)}: word {dependent} has head {head}, which is outside the sentence"
            )
        arcs[dependent] = _Arc(head, dependent, label if label != "_" else "", kind)
    return arcs


def _stack(arcs: list[_Arc], length: int) -> None:
    """Lift each arc above the shorter ones that it covers or crosses."""
    heights = [0] * (length + 2)  # over the gap to the right of each word
    for arc in sorted(arcs, key=lambda arc: abs(arc.head - arc.dependent) if arc.head else length):
        (left, _), (right, _) = arc.ends
        if left == right:
            left, right = left - 1, right + 1
        arc.level = 1 + max(heights[left:right])
        heights[left:right] = [arc.level] * (right - left)


def _spread_ports(arcs: list[_Arc], widths: list[float]) -> None:
    """Give each arc its own place on a word, the highest in the middle, and widen the words that lack room."""
    meetings: dict[int, list[tuple[int, int, _Arc, bool]]] = {}
    for arc in arcs:
        side = 0 if arc.head == 0 else 1 if arc.head > arc.dependent else -1
        meetings.setdefault(arc.dependent, []).append((side, -side * arc.level, arc, False))
        if arc.head:
            meetings.setdefault(arc.head, []).append((-side, side * arc.level, arc, True))
    for word, ends in meetings.items():
        widths[word - 1] = max(widths[word - 1], len(ends) * _PORT_SPACING)
        for place, (_, _, arc, is_head) in enumerate(sorted(ends, key=lambda end: end[:2])):
            port = (place - (len(ends) - 1) / 2) * _PORT_SPACING
            if is_head:
                arc.head_port = port
            else:
                arc.dependent_port = port
            if arc.head == 0:
                arc.head_port = port
                widths[word - 1] = max(widths[word - 1], _text_width(arc.label, _LABEL_SIZE) + 2 * abs(port))


def _centres(widths: list[float], arcs: list[_Arc]) -> list[float]:
    """Each word's x, by its id: as tight as the words and the arcs' labels allow."""
    ending_at: dict[int, list[_Arc]] = {}
    for arc in arcs:
        ending_at.setdefault(arc.ends[1][0], []).append(arc)
    centres, edge = [0.0], float(_MARGIN)
    for word, width in enumerate(widths, 1):
        centre = edge + width / 2
        for arc in ending_at.get(word, []):
            (left, left_port), (_, right_port) = arc.ends
            if left < word:
                centre = max(centre, centres[left] + left_port + _text_width(arc.label, _LABEL_SIZE) + 12 - right_port)
        centres.append(centre)
        edge = centre + width / 2 + 10
    return centres


def _depth(arcs: list[_Arc]) -> float:
    return max((arc.level * _LEVEL_HEIGHT + 6 for arc in arcs), default=0)


def _arc_line(arc: _Arc, words: list[str], centres: list[float], base: float, direction: int) -> str:
    start = centres[arc.head or arc.dependent] + arc.head_port
    end = centres[arc.dependent] + arc.dependent_port
    top = base + direction * arc.level * _LEVEL_HEIGHT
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


def _arc_label(arc: _Arc, centres: list[float], base: float, direction: int) -> str:
    x = sum(centres[word] + port for word, port in arc.ends) / 2
    y = base + direction * arc.level * _LEVEL_HEIGHT
    width = _text_width(arc.label, _LABEL_SIZE)
    backing = f'<rect x="{x - width / 2:.0f}" y="{y - 6:.0f}" width="{width:.0f}" height="13" fill="#fff"/>'
    weight = ' font-weight="bold"' if arc.kind == "wrong-label" else ""
    return backing + _text(x, y + 4, arc.label, _LABEL_SIZE, COLOURS[arc.kind], f'class="label"{weight}')


def _text(x: float, y: float, text: str, size: int, colour: str, attributes: str) -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" font-size="{size}" fill="{colour}" {attributes}>{escape(text)}</text>'


def _text_width(text: str, size: int) -> float:
    """An estimate: the viewer chooses the font."""
    broad = sum(character.isupper() or character in "mw@%" for character in text)
    return size * (0.55 * columns(text) + 0.22 * broad) + 2
