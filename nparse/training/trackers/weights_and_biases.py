"""Reports a run to Weights & Biases: offline unless asked otherwise, and never with a login prompt."""

import os
import secrets
from collections.abc import Sequence
from dataclasses import asdict, astuple, fields
from typing import Any

from nparse.config import TrainConfig
from nparse.data.sentence import Sentence
from nparse.errors import NparseError
from nparse.training.run_folder import RunFolder
from nparse.trees.metrics import RelationScore, evaluate

_EXAMPLE_TREES = 20
_FOLDERS = {"WANDB_DATA_DIR": "data", "WANDB_CACHE_DIR": "cache"}  # by default they are in the user's home
_BEST = ("epoch", "dev/UAS", "dev/LAS")


class Tracker:
    """Does nothing with `tracker=none`."""

    def __init__(self) -> None:
        self.run: Any = None
        self.redirected: dict[str, str] = {}

    def start(self, config: TrainConfig, folder: RunFolder) -> None:
        if config.tracker.kind == "none":
            return
        os.environ.setdefault("WANDB_ERROR_REPORTING", "false")
        import wandb

        mode: Any = config.tracker.mode or os.environ.get("WANDB_MODE") or "offline"
        folder.set_status(wandb_id=folder.status["wandb_id"] or secrets.token_hex(6))
        home = folder.path.resolve() / "wandb"
        self.redirected = {name: str(home / part) for name, part in _FOLDERS.items() if name not in os.environ}
        os.environ.update(self.redirected)
        try:
            if mode == "online" and not wandb.login(prompt=False):
                raise NparseError("wandb is online but has no API key; run `wandb login`, or set WANDB_API_KEY")
            self.run = wandb.init(
                project=config.tracker.project,
                entity=config.tracker.entity,
                group=config.tracker.group,
                name=config.tracker.name or folder.path.resolve().name,
                id=folder.status["wandb_id"],
                resume="allow" if mode == "online" else None,
                dir=home.parent,
                config=asdict(config),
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

    def log(self, metrics: dict[str, Any]) -> None:
        if self.run is not None:
            self.run.log({name: value for name, value in metrics.items() if value is not None})

    def log_best(self, metrics: dict[str, Any], gold: Sequence[Sentence], predicted: Sequence[Sentence]) -> None:
        if self.run is None:
            return
        import wandb

        from nparse.trees.drawing import draw_svg

        columns: list[Any] = [field.name for field in fields(RelationScore)]
        relations = wandb.Table(columns, [list(astuple(score)) for score in evaluate(gold, predicted).relations()])
        pairs = [(truth, guess) for truth, guess in zip(gold, predicted) if len(truth) <= 25][:_EXAMPLE_TREES]
        trees = [
            [" ".join(truth.words), evaluate([truth], [guess]).summary()["LAS"], wandb.Html(draw_svg(guess, truth))]
            for truth, guess in pairs
        ]
        self.run.log({"dev/relations": relations, "dev/trees": wandb.Table(["sentence", "LAS", "tree"], trees)})
        self.run.summary.update({f"best/{name.removeprefix('dev/')}": metrics[name] for name in _BEST})

    def finish(self, failed: bool) -> None:
        if self.run is not None:
            import wandb

            self.run.finish(exit_code=int(failed))
            wandb.teardown()  # the next job of a sweep has other folders
        for name in self.redirected:
            del os.environ[name]
