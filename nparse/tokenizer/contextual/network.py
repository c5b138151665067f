"""The network that says what ends at a gap. It learns in torch, and runs in NumPy, from the one function here."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from nparse.tokenizer.contextual.inputs import (
    CHARACTERS_AROUND,
    FEATURE_ROWS,
    PIECES_AROUND,
    EncodedText,
    Gaps,
    TextEncoder,
)
from nparse.tokenizer.learned.characters import Characters

# What ends at a gap. The two kinds of word end lie within a multiword token; see `cuts_of`.
NOTHING, WORD_END, CHANGED_WORD_END, TOKEN_END, SENTENCE_END = CLASSES = range(5)

_PROJECTION_SIZE = 128
_CONTEXT_SIZE = 192
_CHARACTER_SIZE = 64
_HIDDEN_SIZE = 128
_PRODUCT_SCALE = 0.3
_GAPS_AT_A_TIME = 4096

Array = Any  # NumPy's or torch's
Weights = Mapping[str, np.ndarray]


def weight_shapes(vector_size: int) -> dict[str, tuple[int, ...]]:
    """Return the shape of each weight. `mean` and `deviation` standardise the transformer's vectors."""
    return {
        "mean": (vector_size,),
        "deviation": (vector_size,),
        "projection": (vector_size, _PROJECTION_SIZE),
        "context": (len(PIECES_AROUND) * _PROJECTION_SIZE, _CONTEXT_SIZE),
        "context_bias": (_CONTEXT_SIZE,),
        "sides_from_context": (_CONTEXT_SIZE, 2 * _HIDDEN_SIZE),
        "sides_from_piece": (_PROJECTION_SIZE, 2 * _HIDDEN_SIZE),
        "likeness": (_PROJECTION_SIZE, _HIDDEN_SIZE),
        "features": (FEATURE_ROWS, _CHARACTER_SIZE),
        "spelling": (len(CHARACTERS_AROUND) * _CHARACTER_SIZE, _HIDDEN_SIZE),
        "hidden_bias": (_HIDDEN_SIZE,),
        "output": (_HIDDEN_SIZE, len(CLASSES)),
        "output_bias": (len(CLASSES),),
    }


def gap_scores(
    weights: Mapping[str, Array], projected: Array, gaps: Gaps, drop: Callable[[Array], Array] = lambda array: array
) -> Array:
    """Return scores [gap, class]. `projected` has the projection of `gaps.vectors`, and `drop` is the dropout."""
    piece_windows = drop(projected)[gaps.piece_windows]
    pieces = piece_windows[:, 1]
    context = _relu(_joined(piece_windows) @ weights["context"] + weights["context_bias"])
    # What a piece says of a gap on its right, and then of one on its left.
    sides = drop(context) @ weights["sides_from_context"] + pieces @ weights["sides_from_piece"]
    from_pieces = sides[:, :_HIDDEN_SIZE][gaps.left_pieces] + sides[:, _HIDDEN_SIZE:][gaps.right_pieces]
    # The pieces of one word tend to have like vectors.
    products = _PRODUCT_SCALE * pieces[gaps.left_pieces] * pieces[gaps.right_pieces]
    from_pieces = from_pieces + products @ weights["likeness"]

    characters = drop(weights["features"][gaps.characters].sum(1))
    from_characters = _joined(characters[gaps.character_windows]) @ weights["spelling"]

    hidden = _relu(from_pieces + from_characters + weights["hidden_bias"])
    return drop(hidden) @ weights["output"] + weights["output_bias"]


def score_text(networks: Sequence[Weights], text: Characters, encoder: TextEncoder) -> np.ndarray:
    """Return the networks' mean scores [place, class] for the gap before each character."""

    def project(vectors: np.ndarray) -> np.ndarray:
        return np.hstack([standardized(vectors, weights) @ weights["projection"] for weights in networks])

    encoded = EncodedText(text, encoder, len(networks) * _PROJECTION_SIZE, project)
    scores = np.zeros((len(text), len(CLASSES)), np.float32)
    last = len(text) - len(CHARACTERS_AROUND)
    for first in range(len(CHARACTERS_AROUND), last, _GAPS_AT_A_TIME):
        places = np.arange(first, min(first + _GAPS_AT_A_TIME, last))
        gaps = encoded.gaps(places)
        projections = np.hsplit(gaps.vectors.astype(np.float32), len(networks))
        for weights, projected in zip(networks, projections):
            scores[places] += gap_scores(weights, projected, gaps) / len(networks)
    return scores


def standardized(vectors: np.ndarray, weights: Weights) -> np.ndarray:
    """Return a transformer's vectors as the network's projection takes them."""
    return (vectors - weights["mean"]) / weights["deviation"]


def _joined(windows: Array) -> Array:
    return windows.reshape(len(windows), -1)


def _relu(array: Array) -> Array:
    return array.clip(min=0)
