"""The means and deviations by which a frozen transformer's vectors are standardized. Free of torch."""

from collections.abc import Iterable
from typing import Any

import numpy as np

_LEAST_DEVIATION = 1e-2  # so that a number which the training data hardly varies is not blown up in other text


def mean_and_deviation(batches: Iterable[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean and the standard deviation of each column, over all the rows of the batches."""
    count = 0
    sums: Any = 0.0
    squares: Any = 0.0
    for vectors in batches:
        wide = vectors.astype(np.float64)
        count += len(wide)
        sums += wide.sum(0)
        squares += (wide * wide).sum(0)
    mean = sums / count
    variance = squares / count - mean**2
    return mean, np.sqrt(variance.clip(min=_LEAST_DEVIATION**2))
