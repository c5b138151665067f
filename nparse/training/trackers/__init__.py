"""Reports a run to the dashboards that its config asks for."""

import importlib.util
from contextlib import ExitStack

from nparse.config.schema import TrainConfig
from nparse.errors import NparseError
from nparse.runs.folder import RunFolder
from nparse.runs.record import Metrics
from nparse.training.trackers.base import Best, Tracker
from nparse.training.trackers.tensorboard import TensorBoard
from nparse.training.trackers.weights_and_biases import WeightsAndBiases

_KINDS: dict[str, list[type[Tracker]]] = {
    "none": [],
    "wandb": [WeightsAndBiases],
    "tensorboard": [TensorBoard],
    "both": [WeightsAndBiases, TensorBoard],
}


class ChosenTrackers(Tracker):
    """Passes each report on to the trackers that `tracker=KIND` names.

    It is silent until it is started, which only the leading process does.

    Raises:
        NparseError: TensorBoard is asked for, and is not installed.
    """

    def __init__(self, kind: str) -> None:
        self._kinds = _KINDS[kind]
        self.started: list[Tracker] = []
        if TensorBoard in self._kinds and importlib.util.find_spec("tensorboard") is None:
            raise NparseError(f"tracker={kind} needs TensorBoard: install nparse with its `tensorboard` extra")

    def start(self, config: TrainConfig, folder: RunFolder, step: int) -> None:
        for kind in self._kinds:
            tracker = kind()
            self.started.append(tracker)  # first, so that it is finished even if its start fails
            tracker.start(config, folder, step)

    def log(self, metrics: Metrics) -> None:
        for tracker in self.started:
            tracker.log({name: value for name, value in metrics.items() if value is not None})

    def log_best(self, best: Best) -> None:
        for tracker in self.started:
            tracker.log_best(best)

    def summarize(self, scores: Metrics) -> None:
        for tracker in self.started:
            tracker.summarize({name: value for name, value in scores.items() if value is not None})

    def finish(self, failed: bool) -> None:
        with ExitStack() as stack:  # so that one's failure does not keep the other from finishing
            for tracker in self.started:
                stack.callback(tracker.finish, failed)
