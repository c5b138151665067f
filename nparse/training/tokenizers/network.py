"""Trains the network of a contextual tokenizer. It is small, so this always runs on one thread of the CPU."""

import math
from functools import partial

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional
from tqdm import trange

from nparse.model.torch.device import one_torch_thread
from nparse.tokenizer.contextual.inputs import EncodedText
from nparse.tokenizer.contextual.network import Weights, gap_scores, weight_shapes

_STRETCHES_IN_A_BATCH = 32
_STRETCH_CHARACTERS = 64
_STEPS_BY_SIZE = 4  # times the square root of the text's characters
_MOST_EPOCHS = 30
_WARMUP_STEPS = 20
_LEARNING_RATE = 8e-3
_FINE_TUNING_RATE = 2e-3
_WEIGHT_DECAY = 0.8
_VECTOR_DROPOUT = 0.4
_DROPOUT = 0.15
_LEAST_DEVIATION = 1e-2
_FIXED = ("mean", "deviation")
_ROWS_AT_A_TIME = 4096


def train_network(
    text: EncodedText, places: np.ndarray, classes: np.ndarray, start: Weights | None, seed: int, shows_bar: bool
) -> Weights:
    """Return weights that give these `classes` to the gaps at these `places`, going on from `start` if there is one.

    The vectors of `text` are standardised in place.
    """
    chance = np.random.default_rng(seed)
    initial = start or _initial_weights(text, chance)
    _standardize(text, initial)
    weights = {name: torch.tensor(initial[name], requires_grad=True) for name in initial if name not in _FIXED}
    peak_rate = _FINE_TUNING_RATE if start else _LEARNING_RATE
    optimizer = torch.optim.AdamW(
        weights.values(), peak_rate, betas=(0.9, 0.98), weight_decay=_WEIGHT_DECAY, fused=True
    )
    steps = _steps(len(text.piece_of)) if len(places) else 0
    drop = partial(_dropped, rate=_DROPOUT, chance=chance)
    with one_torch_thread():
        for step in trange(steps, desc="the tokenizer learns", leave=False, disable=None if shows_bar else True):
            batch = _random_stretches(places, chance)
            gaps = text.gaps(places[batch])
            vectors = _dropped(torch.from_numpy(gaps.vectors).float(), _VECTOR_DROPOUT, chance)
            scores = gap_scores(weights, vectors @ weights["projection"], gaps, drop)
            functional.cross_entropy(scores, torch.from_numpy(classes[batch])).backward()
            torch.nn.utils.clip_grad_norm_(weights.values(), 1.0)
            optimizer.param_groups[0]["lr"] = peak_rate * min((step + 1) / _WARMUP_STEPS, 1 - step / steps)
            optimizer.step()
            optimizer.zero_grad()
    return {**initial, **{name: _as_stored(weight.detach().numpy()) for name, weight in weights.items()}}


def _steps(characters: int) -> int:
    most = _MOST_EPOCHS * characters / (_STRETCHES_IN_A_BATCH * _STRETCH_CHARACTERS)
    return math.ceil(min(_STEPS_BY_SIZE * math.sqrt(characters), most))


def _random_stretches(places: np.ndarray, chance: np.random.Generator) -> np.ndarray:
    """Return indices into `places`. Neighbouring gaps share their pieces, so stretches are cheaper than single gaps."""
    firsts = chance.integers(len(places), size=_STRETCHES_IN_A_BATCH)
    ends = np.searchsorted(places, places[firsts] + _STRETCH_CHARACTERS)
    return np.concatenate([np.arange(first, end) for first, end in zip(firsts, ends)])


def _dropped(tensor: Tensor, rate: float, chance: np.random.Generator) -> Tensor:
    """Apply dropout from a generator of its own, so that the parser's random numbers stay the same."""
    is_kept = chance.integers(256, size=tensor.shape, dtype=np.uint8) >= 256 * rate
    return tensor * torch.from_numpy(is_kept * np.float32(1 / (1 - rate)))


def _initial_weights(text: EncodedText, chance: np.random.Generator) -> Weights:
    weights = {}
    for name, shape in weight_shapes(text.vectors.shape[1]).items():
        # Rows of features start at zero, so that a character which training never saw adds nothing.
        bound = 0 if len(shape) == 1 or name == "features" else shape[0] ** -0.5
        weights[name] = chance.uniform(-bound, bound, shape)
    rows = np.flatnonzero(text.is_piece)
    sample = text.vectors[rows[:: len(rows) // (4 * _ROWS_AT_A_TIME) + 1]].astype(np.float32)
    weights["mean"] = sample.mean(0)
    weights["deviation"] = sample.std(0).clip(min=_LEAST_DEVIATION)
    return {name: _as_stored(weight) for name, weight in weights.items()}


def _standardize(text: EncodedText, weights: Weights) -> None:
    """The blank pieces between paragraphs stay zero."""
    rows = np.flatnonzero(text.is_piece)
    for part in np.array_split(rows, len(rows) // _ROWS_AT_A_TIME + 1):
        text.vectors[part] = (text.vectors[part] - weights["mean"]) / weights["deviation"]


def _as_stored(weight: np.ndarray) -> np.ndarray:
    return weight.astype(np.float16).astype(np.float32)
