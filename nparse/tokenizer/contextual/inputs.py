"""A text as the tokenizer's network reads it: each character with its own features and with its piece's vector."""

import unicodedata
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple, Protocol

import numpy as np

from nparse.tokenizer.learned.characters import MARGIN, Characters

# One table has a row for each of these: a character's hash, its Unicode category, and its place in its piece.
_CHARACTER_ROWS = 8191
_CATEGORY_NAMES = "Lu Ll Lt Lm Lo Mn Mc Me Nd Nl No Pc Pd Ps Pe Pi Pf Po Sm Sc Sk So Zs Zl Zp Cc Cf Cs Co Cn"
_CATEGORY_ROWS = {name: _CHARACTER_ROWS + number for number, name in enumerate(_CATEGORY_NAMES.split())}
_FIRST_EDGE_ROW = _CHARACTER_ROWS + len(_CATEGORY_ROWS)
_BEGINS_PIECE = 1
_ENDS_PIECE = 2
FEATURE_ROWS = _FIRST_EDGE_ROW + _BEGINS_PIECE + _ENDS_PIECE + 1

CHARACTERS_AROUND = np.array([-2, -1, 0, 1])  # a gap, which lies before the character of its index
PIECES_AROUND = np.array([-1, 0, 1])
_BLANK_PIECES = 2  # around each paragraph, so that no piece sees the next paragraph
_FEWEST_SHOUTED_WORDS = 6  # fewer may be acronyms


class CutParagraph(NamedTuple):
    """A paragraph, cut as a transformer reads it."""

    ids: list[int]
    starts: np.ndarray  # in characters
    ends: np.ndarray


class TextEncoder(Protocol):
    """A transformer that reads running text."""

    def cut(self, paragraph: str) -> CutParagraph:
        """Return the paragraph's pieces, of which there is at least one."""

    def vectors(self, paragraphs: Sequence[CutParagraph]) -> Iterator[tuple[int, int, np.ndarray]]:
        """Yield the vectors of all pieces in parts, in any order: a paragraph's index, its first piece, the vectors."""


class Gaps(NamedTuple):
    """What the network needs to score some gaps. Each piece and character is there once, however many gaps see it."""

    vectors: np.ndarray  # [vector, size]
    piece_windows: np.ndarray  # [piece, 3]: rows of `vectors`, for the piece and its neighbours
    left_pieces: np.ndarray  # [gap]: rows of `piece_windows`
    right_pieces: np.ndarray
    characters: np.ndarray  # [character, 3]: rows of the table of features
    character_windows: np.ndarray  # [gap, 4]: rows of `characters`


class EncodedText:
    """Paragraphs end to end, at the same places as in their `Characters`."""

    def __init__(
        self, text: Characters, encoder: TextEncoder, size: int, convert: Callable[[np.ndarray], np.ndarray]
    ) -> None:
        """`convert` turns the transformer's vectors into the `size` numbers that are kept for each piece."""
        paragraphs = [
            _without_shouting(text.text[start : following - MARGIN])
            for start, following in zip(text.starts, text.starts[1:])
        ]
        pieces = [encoder.cut(paragraph) for paragraph in paragraphs]
        counts = [len(cut.ids) + _BLANK_PIECES for cut in pieces]
        first_rows = np.cumsum([_BLANK_PIECES, *counts])

        self.vectors = np.zeros((first_rows[-1], size), np.float16)
        self.is_piece = np.zeros(len(self.vectors), bool)
        for number, first_piece, vectors in encoder.vectors(pieces):
            row = first_rows[number] + first_piece
            self.vectors[row : row + len(vectors)] = convert(vectors)
            self.is_piece[row : row + len(vectors)] = True

        self.piece_of = np.ones(len(text), np.int32)  # between paragraphs, a blank piece
        edges = np.zeros(len(text), np.int16)
        for paragraph, cut, start, first_row in zip(paragraphs, pieces, text.starts, first_rows):
            places = slice(start, start + len(paragraph))
            self.piece_of[places] = first_row + _covering_pieces(paragraph, cut)
            edges[start + cut.starts] |= _BEGINS_PIECE
            edges[start + cut.ends - 1] |= _ENDS_PIECE
        margin = "\n" * MARGIN
        self.features = np.column_stack(
            [_character_rows(margin + margin.join(paragraphs) + margin), _FIRST_EDGE_ROW + edges]
        )

    def gaps(self, places: np.ndarray) -> Gaps:
        """Gather what the network reads around the gaps before these characters."""
        pieces, sides = _distinct(self.piece_of[places[:, None] + [-1, 0]])
        rows, piece_windows = _distinct(pieces[:, None] + PIECES_AROUND)
        characters, character_windows = _distinct(places[:, None] + CHARACTERS_AROUND)
        return Gaps(
            vectors=self.vectors[rows],
            piece_windows=piece_windows,
            left_pieces=sides[:, 0],
            right_pieces=sides[:, 1],
            characters=self.features[characters].astype(np.int64),
            character_windows=character_windows,
        )


def _distinct(numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct numbers, and where each of the given ones is among them."""
    distinct, places = np.unique(numbers.ravel(), return_inverse=True)
    return distinct, places.reshape(numbers.shape)


def _covering_pieces(paragraph: str, pieces: CutParagraph) -> np.ndarray:
    """Return each character's piece. A blank goes with the piece after it, and what no piece covers with the last."""
    is_blank = _code_points(paragraph) == ord(" ")
    places = np.arange(len(paragraph)) + is_blank
    return (np.searchsorted(pieces.starts, places, side="right") - 1).clip(min=0)


def _character_rows(text: str) -> np.ndarray:
    """Return [character, 2]: the rows of each character without its case, and of its category."""
    codes, places = _distinct(_code_points(text))
    rows = [
        (ord(character.lower()[0]) % _CHARACTER_ROWS, _CATEGORY_ROWS[unicodedata.category(character)])
        for character in map(chr, codes)
    ]
    return np.array(rows, np.int16)[places]


def _code_points(text: str) -> np.ndarray:
    return np.frombuffer(text.encode("utf-32-le", errors="surrogatepass"), np.uint32)


def _without_shouting(paragraph: str) -> str:
    """Put runs of words in capitals into lower case, which a transformer knows far better. The length stays."""
    is_all_capitals = paragraph.isupper() and " " in paragraph
    words = []
    for _, group in groupby(paragraph.split(" "), key=lambda word: word == word.upper()):
        run = list(group)
        if is_all_capitals or sum(word.isupper() for word in run) >= _FEWEST_SHOUTED_WORDS:
            run = ["".join(letter.lower()[0] for letter in word) for word in run]
        words += run
    return " ".join(words)
