"""What a run reports."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields
from typing import NamedTuple

from nparse.config.schema import TrainConfig
from nparse.data.sentence import Sentence
from nparse.evaluation.metrics import RelationScore, evaluate
from nparse.runs.folder import RunFolder
from nparse.runs.record import Metrics

STEP_METRICS = ("train/step_loss", "train/learning_rate")
RELATION_COLUMNS = [field.name for field in fields(RelationScore)]
_EXAMPLE_TREES = 20
_EXAMPLE_WORDS = 25


class ShownTree(NamedTuple):
    """A dev sentence that the trackers draw."""

    predicted: Sentence
    gold: Sentence
    las: float


@dataclass
class Best:
    """The best epoch, as every tracker shows it."""

    metrics: Metrics
    gold: Sequence[Sentence]
    predicted: Sequence[Sentence]

    def summary(self) -> Metrics:
        """Return its epoch and its dev scores, under names such as `best/LAS`."""
        return {f"best/{name.removeprefix('dev/')}": self.metrics[name] for name in ("epoch", "dev/UAS", "dev/LAS")}

    def relation_rows(self) -> list[list[object]]:
        """Return the scores of each relation, in the order of RELATION_COLUMNS."""
        return [list(astuple(score)) for score in evaluate(self.gold, self.predicted).relations()]

    def examples(self) -> list[ShownTree]:
        """Return the first few short sentences."""
        short = [(predicted, gold) for predicted, gold in zip(self.predicted, self.gold) if len(gold) <= _EXAMPLE_WORDS]
        return [
            ShownTree(predicted, gold, evaluate([gold], [predicted]).summary()["LAS"])
            for predicted, gold in short[:_EXAMPLE_TREES]
        ]


class Tracker:
    """The base of the trackers. It reports nowhere."""

    def start(self, config: TrainConfig, folder: RunFolder, step: int) -> None:
        """Begin to report on a run. `step` is the number of updates that a resumed run has kept."""

    def log(self, metrics: Metrics) -> None:
        """Report an epoch's metrics, or the STEP_METRICS within one. Both have their `step`."""

    def log_best(self, best: Best) -> None:
        """Report the best epoch's scores, relations and trees."""

    def summarize(self, scores: Metrics) -> None:
        """Report scores of the run as a whole, such as those on the test data."""

    def finish(self, failed: bool) -> None:
        """End the report. It is called even if `start` failed."""
