"""Which arcs a picture of a tree shows, and where they and the words go."""

from dataclasses import dataclass
from unicodedata import normalize

from nparse.data.sentence import Sentence
from nparse.drawing.markup import columns, runs_right_to_left
from nparse.errors import NparseError
from nparse.trees.labels import base_relation

COLOURS = {"arc": "#475467", "wrong-head": "#d92d20", "wrong-label": "#b86e00", "gold": "#087f5b"}
MARGIN = 10
LEVEL_HEIGHT = 20
_PORT_SPACING = 7
WORD_SIZE, LABEL_SIZE, TAG_SIZE = 15, 11, 10


@dataclass
class DrawnArc:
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


class Layout:
    """In pixels, with y growing downwards. Arcs stand on `top`, and missed gold arcs hang from `bottom`."""

    def __init__(self, sentence: Sentence, gold: Sentence | None) -> None:
        self.above, self.below = arcs_to_draw(sentence, gold)
        self.words, self.tags = sentence.words, [tag if tag != "_" else "" for tag in sentence.upos]
        self.missed_tags = missed_tags(sentence, gold)
        widths = [
            max(
                text_width(word, WORD_SIZE),
                *(text_width(each, TAG_SIZE) for each in (tag, self.missed_tags.get(at, ""))),
            )
            for at, (word, tag) in enumerate(zip(self.words, self.tags), 1)
        ]
        for arcs in (self.above, self.below):
            _stack(arcs, len(self.words))
            _spread_ports(arcs, widths)
        self.centres = _centres(widths, self.above + self.below)
        self.width = self.centres[-1] + widths[-1] / 2 + MARGIN
        if runs_right_to_left(self.words):
            self.centres = [self.width - centre for centre in self.centres]
            for arc in self.above + self.below:
                arc.head_port, arc.dependent_port = -arc.head_port, -arc.dependent_port
        self.top = MARGIN + _depth(self.above)
        self.bottom = self.top + (50 if self.missed_tags else 38 if any(self.tags) else 24)
        self.height = self.bottom + _depth(self.below) + MARGIN


def arcs_to_draw(sentence: Sentence, gold: Sentence | None) -> tuple[list[DrawnArc], list[DrawnArc]]:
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


def missed_tags(sentence: Sentence, gold: Sentence | None) -> dict[int, str]:
    """By word, the gold UPOS where the sentence has another."""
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
    meetings: dict[int, list[tuple[int, int, DrawnArc, bool]]] = {}
    for arc in arcs:
        side = (1 if arc.head > arc.dependent else -1) if arc.head else 0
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
                widths[word - 1] = max(widths[word - 1], text_width(arc.label, LABEL_SIZE) + 2 * abs(port))


def _centres(widths: list[float], arcs: list[DrawnArc]) -> list[float]:
    """Each word's x, by its id: as tight as the words and the arcs' labels allow."""
    ending_at: dict[int, list[DrawnArc]] = {}
    for arc in arcs:
        ending_at.setdefault(arc.ends[1][0], []).append(arc)
    centres, edge = [0.0], float(MARGIN)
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
    """An estimate: the viewer chooses the font."""
    broad = sum(character.isupper() or character in "mw@%" for character in text)
    return size * (0.55 * columns(text) + 0.22 * broad) + 2
