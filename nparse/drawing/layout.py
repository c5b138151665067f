"""Which arcs a picture of a tree shows, and where they and the words go."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple
from unicodedata import normalize

from nparse.data.sentence import Sentence
from nparse.drawing.markup import columns, runs_right_to_left
from nparse.errors import NparseError
from nparse.trees.labels import base_relation

COLOURS = {"arc": "#475467", "wrong-head": "#d92d20", "wrong-label": "#b86e00", "gold": "#087f5b"}
MARGIN = 10
LEVEL_HEIGHT = 20
WORD_SIZE = 15
LABEL_SIZE = 11
TAG_SIZE = 10
_PORT_SPACING = 7


@dataclass
class DrawnArc:
    """An arc with its place in the picture. Its `level` says how high it runs above the words, from 1."""

    head: int
    dependent: int
    label: str
    kind: str
    level: int = 1
    head_port: float = 0  # where the arc meets the word, from the word's centre
    dependent_port: float = 0

    @property
    def ends(self) -> list[tuple[int, float]]:
        """The word and the port of its left end, and then of its right end."""
        return sorted([(self.head or self.dependent, self.head_port), (self.dependent, self.dependent_port)])


class _ArcEnd(NamedTuple):
    """Where an arc meets a word."""

    arc: DrawnArc
    side: int  # towards which the arc leaves the word: -1 is left, 1 is right, and 0 straight up
    is_head: bool


class Layout:
    """The places of a tree's parts, in pixels, with y growing downwards.

    Arcs stand on `top`, and missed gold arcs hang from `bottom`.
    """

    def __init__(self, sentence: Sentence, gold: Sentence | None) -> None:
        self.above, self.below = arcs_to_draw(sentence, gold)
        self.words = sentence.words
        self.tags = [tag if tag != "_" else "" for tag in sentence.upos]
        self.missed_tags = missed_tags(sentence, gold)
        widths = [self._word_width(word) for word in range(1, len(self.words) + 1)]
        for arcs in (self.above, self.below):
            _stack(arcs, len(self.words))
            _spread_ports(arcs, widths)
        self.centres = _centres(widths, self.above + self.below)
        self.width = self.centres[-1] + widths[-1] / 2 + MARGIN
        if runs_right_to_left(self.words):
            self._mirror()
        self.top = MARGIN + _depth(self.above)
        self.bottom = self.top + self._text_height()
        self.height = self.bottom + _depth(self.below) + MARGIN

    def _word_width(self, word: int) -> float:
        return max(
            text_width(self.words[word - 1], WORD_SIZE),
            text_width(self.tags[word - 1], TAG_SIZE),
            text_width(self.missed_tags.get(word, ""), TAG_SIZE),
        )

    def _text_height(self) -> int:
        if self.missed_tags:
            return 50
        return 38 if any(self.tags) else 24

    def _mirror(self) -> None:
        self.centres = [self.width - centre for centre in self.centres]
        for arc in self.above + self.below:
            arc.head_port = -arc.head_port
            arc.dependent_port = -arc.dependent_port


def arcs_to_draw(sentence: Sentence, gold: Sentence | None) -> tuple[list[DrawnArc], list[DrawnArc]]:
    """Return the sentence's arcs, and the gold arcs that it misses."""
    arcs_of_sentence = _known_arcs(sentence, "arc")
    if gold is None:
        return list(arcs_of_sentence.values()), []
    if [normalize("NFC", word) for word in gold.words] != [normalize("NFC", word) for word in sentence.words]:
        raise NparseError(f"{sentence.where()} does not have the words of its gold sentence, {gold.where()}")
    missed = []
    for dependent, wanted in _known_arcs(gold, "gold").items():
        arc = arcs_of_sentence.get(dependent)
        if arc and arc.head != wanted.head:
            arc.kind = "wrong-head"
        elif arc and wanted.label and base_relation(arc.label) != base_relation(wanted.label):
            arc.kind = "wrong-label"
        if not arc or arc.kind != "arc":
            missed.append(wanted)
    return list(arcs_of_sentence.values()), missed


def missed_tags(sentence: Sentence, gold: Sentence | None) -> dict[int, str]:
    """Return, by word, the gold UPOS where the sentence has another."""
    pairs = enumerate(zip(sentence.upos, gold.upos if gold else ()), 1)
    return {word: wanted for word, (tag, wanted) in pairs if tag != wanted and "_" not in (tag, wanted)}


def _known_arcs(sentence: Sentence, kind: str) -> dict[int, DrawnArc]:
    arcs = {}
    for dependent, (head, label) in enumerate(zip(sentence.heads, sentence.deprels), 1):
        if head is None:
            continue
        if not 0 <= head <= len(sentence.words):
            raise NparseError(
                f"{sentence.where(dependent)}: word {dependent} has head {head}, which is outside the sentence"
            )
        arcs[dependent] = DrawnArc(head, dependent, label if label != "_" else "", kind)
    return arcs


def _stack(arcs: list[DrawnArc], length: int) -> None:
    """Lift each arc above the shorter ones that it covers or crosses."""
    heights = [0] * (length + 2)  # over the gap to the right of each word
    for arc in sorted(arcs, key=lambda arc: abs(arc.head - arc.dependent) if arc.head else length):
        (left, _), (right, _) = arc.ends
        if left == right:
            left, right = left - 1, right + 1
        arc.level = 1 + max(heights[left:right])
        heights[left:right] = [arc.level] * (right - left)


def _spread_ports(arcs: list[DrawnArc], widths: list[float]) -> None:
    """Give each arc its own place on a word, the highest in the middle, and widen the words that lack room."""
    for word, ends in _ends_by_word(arcs).items():
        widths[word - 1] = max(widths[word - 1], len(ends) * _PORT_SPACING)
        ends.sort(key=lambda end: (end.side, -end.side * end.arc.level))
        for place, (arc, _, is_head) in enumerate(ends):
            port = (place - (len(ends) - 1) / 2) * _PORT_SPACING
            if is_head:
                arc.head_port = port
            else:
                arc.dependent_port = port
            if arc.head == 0:
                arc.head_port = port
                widths[word - 1] = max(widths[word - 1], text_width(arc.label, LABEL_SIZE) + 2 * abs(port))


def _ends_by_word(arcs: list[DrawnArc]) -> dict[int, list[_ArcEnd]]:
    ends: dict[int, list[_ArcEnd]] = defaultdict(list)
    for arc in arcs:
        if arc.head == 0:
            ends[arc.dependent].append(_ArcEnd(arc, side=0, is_head=False))
            continue
        side = 1 if arc.head > arc.dependent else -1
        ends[arc.dependent].append(_ArcEnd(arc, side, is_head=False))
        ends[arc.head].append(_ArcEnd(arc, -side, is_head=True))
    return ends


def _centres(widths: list[float], arcs: list[DrawnArc]) -> list[float]:
    """Return each word's x, by its id: as tight as the words and the arcs' labels allow."""
    ending_at: dict[int, list[DrawnArc]] = {}
    for arc in arcs:
        ending_at.setdefault(arc.ends[1][0], []).append(arc)
    centres = [0.0]
    edge = float(MARGIN)
    for word, width in enumerate(widths, 1):
        centre = edge + width / 2
        for arc in ending_at.get(word, []):
            (left, left_port), (_, right_port) = arc.ends
            if left < word:
                centre = max(centre, centres[left] + left_port + text_width(arc.label, LABEL_SIZE) + 12 - right_port)
        centres.append(centre)
        edge = centre + width / 2 + 10
    return centres


def _depth(arcs: list[DrawnArc]) -> float:
    return max((arc.level * LEVEL_HEIGHT + 6 for arc in arcs), default=0)


def text_width(text: str, size: int) -> float:
    """Estimate the text's width in pixels. It cannot be known, since the viewer chooses the font."""
    broad = sum(character.isupper() or character in "mw@%" for character in text)
    return size * (0.55 * columns(text) + 0.22 * broad) + 2
