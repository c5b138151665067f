"""Scores a model on the dev sentences, and calibrates its confidence on them."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch

from nparse.data.sentence import Sentence
from nparse.decoding.confidence import calibrate
from nparse.decoding.decoder import Decoder
from nparse.model.device import choose_precision
from nparse.model.model import Model
from nparse.training.corpus import Split
from nparse.trees.metrics import evaluate


class Stopwatch:
    """CPU time or wall time, whichever is less, so that other jobs on the machine do not count."""

    def __init__(self) -> None:
        self.wall, self.cpu = time.perf_counter(), time.process_time()

    def seconds(self) -> float:
        return max(min(time.perf_counter() - self.wall, time.process_time() - self.cpu), 1e-6)


@dataclass
class Validation:
    metrics: dict[str, Any]
    predicted: list[Sentence]


class Validator:
    def __init__(self, model: Model, dev: Split) -> None:
        self.model, self.dev = model, dev
        precision = choose_precision(model.description.encoder.parse_precision, model.network.device)
        self.decoder = Decoder(model, model.description.beam, with_evidence=True, precision=precision)
        self.gold_heads = np.array([-1 if head is None else head for s in dev.sentences for head in s.heads])
        self.untagged = [sentence._without_tags() for sentence in dev.sentences]

    def run(self) -> Validation:
        self.model.network.eval()
        sentences, stopwatch = self.dev.sentences, Stopwatch()
        analyses: list[Any] = [None] * len(sentences)
        for batch in self.decoder.batches(sentences):
            treebanks = [self.dev.treebanks[index] for index in batch]
            results = self.decoder.decode([sentences[index] for index in batch], [None] * len(batch), treebanks)
            for index, [analysis] in zip(batch, results):
                analyses[index] = analysis
        speed = len(self.gold_heads) / stopwatch.seconds()
        predicted = [Sentence.annotate(s, a.heads, a.labels, *a.tags) for s, a in zip(self.untagged, analyses)]
        evaluation = evaluate(sentences, predicted)
        known = self.gold_heads >= 0
        right = np.array([head for analysis in analyses for head in analysis.heads]) == self.gold_heads
        features = np.concatenate([analysis.features for analysis in analyses])
        self.model.network.calibration.copy_(torch.from_numpy(calibrate(features[known], right[known])))
        # The words that were attached after their sentence's first wrong attachment.
        lengths = np.array([len(sentence) for sentence in sentences])
        steps = np.concatenate([analysis.steps for analysis in analyses])
        first_error = np.minimum.reduceat(np.where(known & ~right, steps, np.inf), np.cumsum(lengths) - lengths)
        later = known & (steps > np.repeat(first_error, lengths))
        metrics: dict[str, Any] = {f"dev/{name}": value for name, value in evaluation.summary().items()}
        metrics["dev/UAS_after_error"] = 100 * float(right[later].mean()) if later.any() else None
        metrics["dev/words_per_second"] = speed
        return Validation(metrics, predicted)
