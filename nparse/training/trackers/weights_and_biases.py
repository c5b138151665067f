"""Reports a run to Weights & Biases: offline unless asked otherwise, and never with a login prompt."""

import os
import secrets
from typing import TYPE_CHECKING, Any

from nparse.config.mapping import settings_of
from nparse.config.schema import TrainConfig
from nparse.errors import NparseError
from nparse.runs.folder import RunFolder
from nparse.runs.record import Metrics
from nparse.training.trackers.base import RELATION_COLUMNS, STEP_METRICS, Best, Tracker

if TYPE_CHECKING:
    import wandb

_FOLDERS = {"WANDB_DATA_DIR": "data", "WANDB_CACHE_DIR": "cache"}  # by default they are in the user's home


class WeightsAndBiases(Tracker):
    """`tracker=wandb`. The environment variables that it sets are put back when it finishes."""

    def __init__(self) -> None:
        self.run: wandb.Run | None = None
        self._variables_before: dict[str, str | None] = {}

    def start(self, config: TrainConfig, folder: RunFolder, step: int) -> None:
        self._set_defaults(folder)
        import wandb

        # Under `wandb agent`, the user has asked for the service, and the agent has named the run.
        in_sweep = bool(os.environ.get("WANDB_SWEEP_ID"))
        usual_mode = "online" if in_sweep else "offline"
        mode: Any = config.tracker.mode or os.environ.get("WANDB_MODE") or usual_mode
        self._set_variable("WANDB_MODE", mode)  # wandb.login reads only this
        asked_id = os.environ.get("WANDB_RUN_ID") if wandb.run is None else None  # else it is the caller's run's
        folder.set_status(wandb_id=folder.status["wandb_id"] or asked_id or secrets.token_hex(6))
        try:
            if mode == "online" and not wandb.login(prompt=False):
                raise NparseError("wandb is online but has no API key; run `wandb login`, or set WANDB_API_KEY")
            self.run = wandb.init(
                project=config.tracker.project,
                entity=config.tracker.entity,
                group=config.tracker.group,
                name=config.tracker.name or (None if in_sweep else folder.path.resolve().name),
                id=folder.status["wandb_id"],
                resume="allow",
                reinit="create_new",  # the caller may have a run of its own
                dir=folder.path.resolve(),
                config=settings_of(config),
                mode=mode,
                settings=wandb.Settings(
                    x_disable_stats=True, x_disable_meta=True, disable_git=True, console="off", silent=True
                ),
            )
        except NparseError:
            raise
        except (wandb.Error, ValueError) as error:
            raise NparseError(f"wandb did not start: {error}") from None
        # wandb drops rows whose own step is not the highest yet, as after a resume, so the epoch is the x-axis.
        self.run.define_metric("*", step_metric="epoch")
        for name in STEP_METRICS:
            self.run.define_metric(name, step_metric="step")

    def log(self, metrics: Metrics) -> None:
        if self.run is not None:
            self.run.log(metrics)

    def log_best(self, best: Best) -> None:
        if self.run is None:
            return
        import wandb

        from nparse.drawing.svg import draw_svg

        relations = wandb.Table(list(RELATION_COLUMNS), best.relation_rows())
        trees = [
            [" ".join(tree.gold.words), tree.las, wandb.Html(draw_svg(tree.predicted, tree.gold))]
            for tree in best.examples()
        ]
        self.run.log({"dev/relations": relations, "dev/trees": wandb.Table(["sentence", "LAS", "tree"], trees)})
        self.run.summary.update(best.summary())

    def summarize(self, scores: Metrics) -> None:
        if self.run is not None:
            self.run.summary.update(scores)

    def finish(self, failed: bool) -> None:
        if self.run is not None:
            import wandb

            self.run.finish(exit_code=int(failed))
            if wandb.setup().most_recent_active_run is None:
                wandb.teardown()  # the next job of a sweep has other folders
        for name, value in self._variables_before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value

    def _set_defaults(self, folder: RunFolder) -> None:
        """Keep wandb's files in the run's folder and its error reports off, unless the user has said otherwise."""
        defaults = {name: str(folder.path.resolve() / "wandb" / part) for name, part in _FOLDERS.items()}
        defaults["WANDB_ERROR_REPORTING"] = "false"
        for name, value in defaults.items():
            self._set_variable(name, os.environ.get(name, value))

    def _set_variable(self, name: str, value: str) -> None:
        self._variables_before.setdefault(name, os.environ.get(name))
        os.environ[name] = value
