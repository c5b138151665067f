"""Logistic regression over hashed features, which is all that the learned tokenizer needs."""

from dataclasses import dataclass

import numpy as np

from nparse.tokenizer.learned.features import WEIGHT_BITS, sums

_BATCH = 128
_LEARNING_RATE = 0.12


@dataclass
class Classifier:
    """Answers yes or no for an example, which is a row of places in its weights."""

    weights: np.ndarray

    @classmethod
    def empty(cls) -> "Classifier":
        return cls(np.zeros(1 << WEIGHT_BITS, np.float32))

    def scores(self, rows: np.ndarray) -> list[float]:
        """Return each example's log-odds."""
        return sums(self.weights.data, rows.data)

    def trained(self, rows: np.ndarray, labels: np.ndarray, epochs: int, dropout: float, seed: int) -> "Classifier":
        """Return a copy that is trained further, with Adagrad. Dropping features teaches it to do without them."""
        weights = self.weights.copy()
        squares = np.full(len(self.weights), 0.01, np.float32)
        chance = np.random.default_rng(seed)
        for _ in range(epochs if len(rows) else 0):
            for batch in np.array_split(chance.permutation(len(rows)), len(rows) // _BATCH + 1):
                features = rows[batch]
                kept = (chance.random(features.shape, np.float32) >= dropout) / np.float32(1 - dropout)
                errors = 0.5 + 0.5 * np.tanh(0.5 * (weights[features] * kept).sum(1)) - labels[batch]
                unsure = np.abs(errors) > 1e-3
                places = features[unsure].ravel()
                gradient = (errors[unsure, None] * kept[unsure]).astype(np.float32).ravel()
                np.add.at(squares, places, gradient * gradient)
                np.add.at(weights, places, gradient * (-_LEARNING_RATE / np.sqrt(squares[places])))
        return Classifier(weights.astype(np.float16).astype(np.float32))  # as it is stored

    def tensors(self, name: str) -> dict[str, np.ndarray]:
        places = np.flatnonzero(self.weights).astype(np.int32)
        return {f"{name}.places": places, f"{name}.weights": self.weights[places].astype(np.float16)}

    @classmethod
    def from_tensors(cls, tensors: dict[str, np.ndarray], name: str) -> "Classifier":
        classifier = cls.empty()
        classifier.weights[tensors[f"{name}.places"]] = tensors[f"{name}.weights"]
        return classifier
