"""Writes a run's TensorBoard events into its folder. The x-axis is the number of updates."""

import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from nparse.config.mapping import settings_of
from nparse.config.schema import TrainConfig
from nparse.config.values import flatten
from nparse.drawing.markup import printable
from nparse.runs.folder import RunFolder
from nparse.runs.record import Metrics
from nparse.training.trackers.base import RELATION_COLUMNS, Best, Tracker

if TYPE_CHECKING:
    from torch.utils.tensorboard import SummaryWriter


class TensorBoard(Tracker):
    """`tracker=tensorboard`."""

    _writer: "SummaryWriter"

    def start(self, config: TrainConfig, folder: RunFolder, step: int) -> None:
        from tensorboard.plugins.hparams.summary_v2 import hparams_pb
        from torch.utils.tensorboard import SummaryWriter

        # What a killed run logged after its last checkpoint is hidden.
        first_new_step = step + 1 if step else 0
        self._writer = SummaryWriter(str(folder.path / "tensorboard"), purge_step=first_new_step, flush_secs=5)
        self._step = step
        settings = {key: _hyperparameter(value) for key, value in flatten(settings_of(config)).items()}
        self._writer._get_file_writer().add_summary(hparams_pb(settings, trial_id=printable(str(folder.path))), step)

    def log(self, metrics: Metrics) -> None:
        self._step = metrics["step"]
        self.summarize({name: value for name, value in metrics.items() if name != "step"})

    def summarize(self, scores: Metrics) -> None:
        for name, value in scores.items():
            self._writer.add_scalar(name, value, self._step)

    def log_best(self, best: Best) -> None:
        from nparse.drawing.pixels import draw_pixels

        self.summarize(best.summary())
        self._add_table("dev/relations", RELATION_COLUMNS, best.relation_rows())
        trees = best.examples()
        rows = [(number, " ".join(tree.gold.words), tree.las) for number, tree in enumerate(trees, 1)]
        self._add_table("dev/trees", ["tree", "sentence", "LAS"], rows)
        for number, tree in enumerate(trees, 1):
            image = draw_pixels(tree.predicted, tree.gold)
            self._writer.add_image(f"dev/trees/{number}", image, self._step, dataformats="HWC")

    def finish(self, failed: bool) -> None:
        if hasattr(self, "_writer"):
            self._writer.close()

    def _add_table(self, name: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        lines = [headings, ["---"] * len(headings), *([_cell(value) for value in row] for row in rows)]
        self._writer.add_text(name, "\n".join(f"| {' | '.join(line)} |" for line in lines), self._step)


def _hyperparameter(value: object) -> object:
    """Return a setting's value as a number, a boolean or text, which is all that TensorBoard takes."""
    return value if type(value) in (bool, int, float) else printable(str(value))


def _cell(value: object) -> str:
    """Return a table's cell in Markdown, with all punctuation escaped so that text stays text."""
    if isinstance(value, float):
        return f"{value:.2f}"
    return re.sub(r"[!-/:-@\[-`{-~]", lambda mark: f"&#{ord(mark[0])};", printable(str(value)))
