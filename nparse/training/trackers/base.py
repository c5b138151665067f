"""What a run reports."""

from collections.abc import Sequence
from dataclasses import dataclass

from nparse.config.schema import TrainConfig
from nparse.data.sentence import Sentence
from nparse.evaluation.metrics import evaluate
from nparse.runs.folder import RunFolder
from nparse.runs.record import Metrics

STEP_METRICS = ("train/step_loss", "train/learning_rate")
_EXAMPLE_TREES, _EXAMPLE_WORDS = 20, 25


@dataclass
class Best:
    """The best epoch, as every tracker shows it."""

    metrics: Metrics
    gold: Sequence[Sentence]
    predicted: Sequence[Sentence]

    def summary(self) -> Metrics:
        return {f"best/{name.removeprefix('dev/')}": self.metrics[name] for name in ("epoch", "dev/UAS", "dev/LAS")}

    def examples(self) -> list[tuple[Sentence, Sentence, float]]:
        """Some short sentences: the predicted tree, the gold one, and the LAS."""
        pairs = [pair for pair in zip(self.predicted, self.gold) if len(pair[0]) <= _EXAMPLE_WORDS][:_EXAMPLE_TREES]
        return [(guess, truth, evaluate([truth], [guess]).summary()["LAS"]) for guess, truth in pairs]


class Tracker:
    """Reports nowhere. `finish` is called even if `start` failed."""

    def start(self, config: TrainConfig, folder: RunFolder, step: int) -> None:
        """`step` is the number of updates that a resumed run has kept."""

    def log(self, metrics: Metrics) -> None:
        """An epoch's metrics, or the STEP_METRICS within one. Both have their `step`."""

    def log_best(self, best: Best) -> None:
        pass

    def summarize(self, scores: Metrics) -> None:
        pass

    def finish(self, failed: bool) -> None:
        pass
