"""Trains the networks of a contextual tokenizer. They are small, so this always runs on one thread of the CPU."""

import math
from collections.abc import Iterable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional
from tqdm import tqdm

from nparse.model.frozen.statistics import mean_and_deviation
from nparse.model.torch.device import one_torch_thread
from nparse.tokenizer.contextual.inputs import EncodedText
from nparse.tokenizer.contextual.network import Weights, gap_scores, standardized, weight_shapes

_STRETCHES_IN_A_BATCH = 32
_STRETCH_CHARACTERS = 64
_STEPS_BY_SIZE = 2.5  # times the square root of the text's characters
_MOST_EPOCHS = 25
_WARMUP_STEPS = 20
_LEARNING_RATE = 6e-3
_FINE_TUNING_RATE = 2e-3
_WEIGHT_DECAY = 0.8
_VECTOR_DROPOUTS = (0.2, 0.35, 0.5)  # a network for each: three that differ beat one that trains as long
_DROPOUT = 0.15
_FIXED = ("mean", "deviation")
_ROWS_AT_A_TIME = 4096
_MOST_SAMPLED_ROWS = 16_384  # for the vectors' means and deviations


class Examples(NamedTuple):
    """A training text, and the gaps in it that are learnt from."""

    text: EncodedText
    places: np.ndarray  # of those gaps, in order
    classes: np.ndarray  # what ends at each


def train_networks(examples: Examples, starts: Sequence[Weights], seed: int, shows_bar: bool) -> list[Weights]:
    """Return trained networks, which go on from the `starts` if there are any. The text's vectors are changed."""
    chance = np.random.default_rng(seed)
    peak_rate = _FINE_TUNING_RATE if starts else _LEARNING_RATE
    starts = starts or [_initial_weights(examples.text, chance) for _ in _VECTOR_DROPOUTS]
    _standardize(examples.text, starts[0])  # all have the same means and deviations
    steps = _steps(len(examples.text.piece_of)) if len(examples.places) else 0
    rates = [peak_rate * min((step + 1) / _WARMUP_STEPS, 1 - step / steps) for step in range(steps)]
    networks = []
    for number, (start, vector_dropout) in enumerate(zip(starts, _VECTOR_DROPOUTS), 1):
        title = f"the tokenizer's network {number}/{len(starts)}"
        with one_torch_thread(), tqdm(rates, title, leave=False, disable=None if shows_bar else True) as shown_rates:
            networks.append(_trained(start, examples, shown_rates, vector_dropout, chance))
    return networks


def _trained(
    start: Weights, examples: Examples, rates: Iterable[float], vector_dropout: float, chance: np.random.Generator
) -> Weights:
    """Return the weights after a step at each of the learning rates."""
    weights = {name: torch.tensor(start[name], requires_grad=True) for name in start if name not in _FIXED}
    optimizer = torch.optim.AdamW(weights.values(), betas=(0.9, 0.98), weight_decay=_WEIGHT_DECAY, fused=True)
    drop = partial(_dropped, rate=_DROPOUT, chance=chance)
    for rate in rates:
        batch = _random_stretches(examples.places, chance)
        gaps = examples.text.gaps(examples.places[batch])
        vectors = _dropped(torch.from_numpy(gaps.vectors).float(), vector_dropout, chance)
        scores = gap_scores(weights, vectors @ weights["projection"], gaps, drop)
        functional.cross_entropy(scores, torch.from_numpy(examples.classes[batch])).backward()
        torch.nn.utils.clip_grad_norm_(weights.values(), 1.0)
        optimizer.param_groups[0]["lr"] = rate
        optimizer.step()
        optimizer.zero_grad()
    return {**start, **{name: _as_stored(weight.detach().numpy()) for name, weight in weights.items()}}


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
    sample = rows[:: len(rows) // _MOST_SAMPLED_ROWS + 1]
    weights["mean"], weights["deviation"] = mean_and_deviation(text.vectors[part] for part in _parts(sample))
    return {name: _as_stored(weight) for name, weight in weights.items()}


def _standardize(text: EncodedText, weights: Weights) -> None:
    """Standardize the text's vectors in place. The blank pieces between paragraphs stay zero."""
    for part in _parts(np.flatnonzero(text.is_piece)):
        text.vectors[part] = standardized(text.vectors[part], weights)


def _parts(rows: np.ndarray) -> list[np.ndarray]:
    return np.array_split(rows, len(rows) // _ROWS_AT_A_TIME + 1)


def _as_stored(weight: np.ndarray) -> np.ndarray:
    return weight.astype(np.float16).astype(np.float32)
