"""Writes a run's TensorBoard events into its folder. The x-axis is the number of updates."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import astuple, fields
from typing import TYPE_CHECKING

from nparse.config.mapping import settings_of
from nparse.config.schema import TrainConfig
from nparse.config.values import flatten
from nparse.drawing.markup import printable
from nparse.evaluation.metrics import RelationScore, evaluate
from nparse.runs.folder import RunFolder
from nparse.runs.record import Metrics
from nparse.training.trackers.base import Best, Tracker

if TYPE_CHECKING:
    from torch.utils.tensorboard import SummaryWriter


class TensorBoard(Tracker):
    _writer: "SummaryWriter"

    def start(self, config: TrainConfig, folder: RunFolder, step: int) -> None:
        from tensorboard.plugins.hparams.summary_v2 import hparams_pb
        from torch.utils.tensorboard import SummaryWriter

        # What a killed run logged after its last checkpoint is hidden.
        self._writer = SummaryWriter(str(folder.path / "tensorboard"), purge_step=step + bool(step), flush_secs=5)
        self._step = step
        settings = flatten(settings_of(config))
        plain = {key: v if type(v) in (bool, int, float) else printable(str(v)) for key, v in settings.items()}
        self._writer._get_file_writer().add_summary(hparams_pb(plain, trial_id=printable(str(folder.path))), step)

    def log(self, metrics: Metrics) -> None:
        self._step = metrics["step"]
        self.summarize({name: value for name, value in metrics.items() if name != "step"})

    def summarize(self, scores: Metrics) -> None:
        for name, value in scores.items():
            self._writer.add_scalar(name, value, self._step)

    def log_best(self, best: Best) -> None:
        from nparse.drawing.pixels import draw_pixels

        self.summarize(best.summary())
        relations = map(astuple, evaluate(best.gold, best.predicted).relations())
        self._add_table("dev/relations", [field.name for field in fields(RelationScore)], relations)
        examples = best.examples()
        rows = [(number, " ".join(truth.words), las) for number, (_, truth, las) in enumerate(examples, 1)]
        self._add_table("dev/trees", ["tree", "sentence", "LAS"], rows)
        for number, (guess, truth, _) in enumerate(examples, 1):
            self._writer.add_image(f"dev/trees/{number}", draw_pixels(guess, truth), self._step, dataformats="HWC")

    def finish(self, failed: bool) -> None:
        if hasattr(self, "_writer"):
            self._writer.close()

    def _add_table(self, name: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        lines = [headings, ["---"] * len(headings), *([_cell(each) for each in row] for row in rows)]
        self._writer.add_text(name, "\n".join(f"| {' | '.join(line)} |" for line in lines), self._step)


def _cell(value: object) -> str:
    """Markdown in which text stays text."""
    if isinstance(value, float):
        return f"{value:.2f}"
    return re.sub(r"[!-/:-@\[-`{-~]", lambda mark: f"&#{ord(mark[0])};", printable(str(value)))
