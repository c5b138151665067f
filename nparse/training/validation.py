"""Scores a model on the dev sentences, and finds the calibration of its confidence that fits them."""

import logging
import time
from dataclasses import dataclass
from itertools import compress, groupby
from operator import itemgetter

import numpy as np

from nparse.config.schema import DataConfig, Files
from nparse.data.sentence import Sentence
from nparse.data.treebank_files import find_files
from nparse.decoding.confidence import calibrate
from nparse.decoding.decoder import Decoder
from nparse.decoding.scoring import parse_running_text
from nparse.errors import NparseError
from nparse.evaluation.metrics import evaluate
from nparse.model.base import Model
from nparse.runs.record import Metrics
from nparse.training.data.corpus import Split, read_split
from nparse.training.data.treebank_embeddings import point_at_embeddings
from nparse.transitions.targets import known_heads
from nparse.trees.labels import base_relation

log = logging.getLogger(__name__)
ModelScores = dict[str, dict[str, float]]  # from `gold_words` and, where there can be any, from `raw_text`


class Stopwatch:
    """CPU time or wall time, whichever is less, so that other jobs on the machine do not count."""

    def __init__(self) -> None:
        self.wall = time.perf_counter()
        self.cpu = time.process_time()

    def seconds(self) -> float:
        return max(min(time.perf_counter() - self.wall, time.process_time() - self.cpu), 1e-6)


@dataclass
class Validation:
    metrics: Metrics
    predicted: list[Sentence]
    calibration: np.ndarray


class Validator:
    """Parses the gold words of a split and scores the trees."""

    def __init__(self, model: Model, dev: Split) -> None:
        self.model = model
        self.dev = dev
        self.decoder = Decoder(model, beam=None, with_evidence=True, retags=True, rates_all=True)
        self.gold_heads = np.concatenate([known_heads(sentence) for sentence in dev.sentences])

    def run(self) -> Validation:
        """Return the metrics, the trees and the calibration of the model as it is now."""
        sentences = self.dev.sentences
        stopwatch = Stopwatch()
        analyses = self.decoder.best_analyses(sentences, self.dev.treebanks)
        speed = len(self.gold_heads) / stopwatch.seconds()
        predicted = [analysis.in_place_of(sentence) for sentence, analysis in zip(sentences, analyses)]
        evaluation = evaluate(sentences, predicted)
        known = self.gold_heads >= 0
        right = np.array([head for analysis in analyses for head in analysis.heads]) == self.gold_heads
        features = np.concatenate([each.features for each in analyses if each.features is not None])
        # The words that were attached after their sentence's first wrong attachment.
        lengths = np.array([len(sentence) for sentence in sentences])
        steps = np.concatenate([each.steps for each in analyses if each.steps is not None])
        first_error = np.minimum.reduceat(np.where(known & ~right, steps, np.inf), np.cumsum(lengths) - lengths)
        later = known & (steps > np.repeat(first_error, lengths))
        metrics: Metrics = {f"dev/{name}": value for name, value in evaluation.summary().items()}
        metrics |= self._las_by_treebank(predicted)
        if self.model.vocabulary.has_lemmas:
            metrics["dev/Lemmas"] = evaluation.by_words("Lemmas")
        metrics["dev/UAS_after_error"] = 100 * float(right[later].mean()) if later.any() else None
        metrics["dev/words_per_second"] = speed
        of_labels = _calibrated(features, _relations(predicted), _relations(sentences))
        tags = [np.array([tag for each in own for tag in each.upos]) for own in (predicted, sentences)]
        of_tags = _calibrated(
            np.concatenate([each.tag_features for each in analyses if each.tag_features is not None]), *tags
        )
        return Validation(
            metrics, predicted, np.concatenate([calibrate(features[known], right[known]), of_labels, of_tags])
        )

    def _las_by_treebank(self, predicted: list[Sentence]) -> Metrics:
        """Return each treebank's LAS, if there are several."""
        names = self.dev.treebank_names()
        if len(names) < 2:
            return {}
        metrics = {}
        for name in names:
            belongs = [self.dev.owners[file] == name for file in self.dev.files]
            evaluation = evaluate(compress(self.dev.sentences, belongs), compress(predicted, belongs))
            metrics[f"dev/LAS/{name}"] = evaluation.summary()["LAS"]
        return metrics


def model_scores(model: Model, split: Split, predicted: list[Sentence] | None = None) -> ModelScores:
    """Score a model on a split in both ways. `predicted` are its trees for the gold words, if they are known."""
    if predicted is None:
        predicted = Validator(model, split).run().predicted
    evaluation = evaluate(split.sentences, predicted, detailed=True)
    scores = {"gold_words": evaluation.summary() | evaluation.details()}
    if from_text := _scores_from_text(model, split):
        scores["raw_text"] = from_text
    return scores


def read_gold(files: Files, split: str, model: Model, encoding: str | None = None) -> Split:
    """Read trees to score a model on. `files` are what `data.dev` takes, and `split` picks one from a folder."""
    faults: list[NparseError] = []
    gold = read_split(find_files(files, split), DataConfig(encoding=encoding), model.limits, faults)
    if faults:
        raise faults[0]
    point_at_embeddings(gold, model.vocabulary.treebanks)
    return gold


def _scores_from_text(model: Model, split: Split) -> dict[str, float] | None:
    """Return all scores from the split's running text, or None if there can be none. Each file is a text of its own."""
    predicted: list[Sentence] = []
    try:
        for _, group in groupby(zip(split.files, split.treebanks, split.sentences), itemgetter(0)):
            _, embeddings, gold = zip(*group)
            treebank = model.vocabulary.treebanks[embeddings[0]] if model.vocabulary.treebanks else None
            trees = parse_running_text(model, gold, treebank)
            if trees is None:
                return None
            predicted += trees
        evaluation = evaluate(split.sentences, predicted, detailed=True)
    except NparseError as error:  # the model is trained, and must not be lost for that
        log.warning("There are no scores from raw text: %s", error)
        return None
    return evaluation.summary() | evaluation.details()


def _relations(sentences: list[Sentence]) -> np.ndarray:
    return np.array([base_relation(label) for sentence in sentences for label in sentence.deprels])


def _calibrated(features: np.ndarray, predicted: np.ndarray, gold: np.ndarray) -> np.ndarray:
    return calibrate(features[gold != "_"], (predicted == gold)[gold != "_"])
