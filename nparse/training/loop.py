"""The training loop. Randomness is seeded from the epoch and the step, so a resumed run repeats it exactly."""

import json
import logging
import math
import random
import time
from collections import Counter
from contextlib import nullcontext
from typing import Any

import torch
from tqdm import tqdm

from nparse.data.batching import length_buckets
from nparse.errors import NparseError
from nparse.model.checkpoint import CARD, WEIGHTS, pack_tensors, write_checkpoint
from nparse.model.device import autocast, choose_precision
from nparse.training.card import model_card
from nparse.training.distributed import Processes
from nparse.training.examples import Example
from nparse.training.objective import Objective
from nparse.training.optimizer import Optimizer
from nparse.training.preparation import Setup
from nparse.training.run_folder import TRAINING_STATE, RunFolder
from nparse.training.trackers.weights_and_biases import Tracker
from nparse.training.validation import Stopwatch, Validator

log = logging.getLogger(__name__)


class Trainer:
    def __init__(
        self, setup: Setup, folder: RunFolder, processes: Processes, tracker: Tracker, cpu_start: float
    ) -> None:
        self.setup, self.config, self.folder, self.processes, self.tracker = (
            setup,
            setup.config,
            folder,
            processes,
            tracker,
        )
        self.cpu_start = cpu_start
        self.precision = choose_precision(self.config.trainer.precision, processes.device)
        self.objective = Objective(setup.model, self.config).to(processes.device)
        self.optimizer = Optimizer(setup.model.network, self.config, self.precision)
        self.parallel = processes.wrap(self.objective)
        self.validator = Validator(setup.model, setup.dev)
        self.history: list[dict[str, Any]] = []

    def restore(self) -> None:
        tensors, state = self.folder.read_state()
        self.optimizer.restore(tensors, state["optimizer"])
        self.history = state["history"]
        self.cpu_start -= self.history[-1]["cpu_seconds"]
        log.info("Resuming after epoch %d.", len(self.history))

    def best(self) -> dict[str, Any]:
        """The metrics of the best epoch. Among equals the latest wins, since dev may have no gold heads."""
        return max(reversed(self.history), key=lambda metrics: metrics["dev/LAS"])

    def run(self) -> None:
        patience = self.config.trainer.patience or max(5, self.setup.epochs // 2)
        while len(self.history) < self.setup.epochs:
            scores = [metrics["dev/LAS"] for metrics in self.history]
            if any(scores) and len(scores) - 1 - scores.index(max(scores)) >= patience:
                log.info("Stopping early: dev LAS has not improved for %d epochs.", patience)
                return
            metrics = self.train_epoch(len(self.history) + 1)
            self.history = self.processes.from_leader(lambda: self._end_epoch(metrics))  # noqa: B023

    def train_epoch(self, epoch: int) -> dict[str, Any]:
        examples, rng = self.setup.examples, random.Random(f"{self.config.seed} {epoch}")
        sizes = self.objective.network.sizes([example.sentence for example in examples])
        batches = length_buckets(sizes, self.setup.batch_words, rng)
        totals, stopwatch = self.objective.statistics, Stopwatch()
        totals.clear()
        self.objective.train()
        bar = tqdm(
            batches, f"epoch {epoch}/{self.setup.epochs}", leave=False, disable=None if self.processes.leads else True
        )
        for number, batch in enumerate(bar, 1):
            loss = self._backward([examples[index] for index in batch], epoch, rng.getrandbits(30))
            updated = self.optimizer.step((epoch - 1 + number / len(batches)) / self.setup.epochs)
            if not (updated and math.isfinite(loss)):
                raise _diverged(f"the loss or its gradient is not finite in epoch {epoch}, step {number}")
            totals["loss"] += loss  # type: ignore[assignment]
        totals = sum(self.processes.gather(totals), Counter())
        words, states = sum(map(len, examples)), totals["states"]
        return {
            "epoch": epoch,
            "step": self.optimizer.steps,
            "train/loss": totals["loss"] / words,
            "train/words_per_second": words / stopwatch.seconds(),
            "oracle/off_gold_share": totals["states_off_gold"] / states if states else None,
            "oracle/correct_moves": totals["correct_moves"] / states if states else None,
            "oracle/chosen_cost": totals["chosen_cost"] / states if states else None,
        }

    def _backward(self, batch: list[Example], epoch: int, seed: int) -> float:
        """Accumulate this rank's share of the batch's gradient. Returns its share of the loss."""
        processes, total = self.processes, 0.0
        share = batch[processes.rank :: processes.size]
        # A rank with no sentence must still take part in the exchange, so it sends zeros.
        weight = processes.size / self.setup.batch_words if share else 0.0
        count = self.config.trainer.accumulate
        parts = [(share or batch[:1])[start::count] for start in range(min(count, max(len(share), 1)))]
        for number, part in enumerate(parts):
            part_seed = seed + 1009 * (processes.rank * count + number)
            torch.default_generator.manual_seed(part_seed)
            if processes.device.type != "cpu":
                torch.manual_seed(part_seed)
            with self.parallel.no_sync() if processes.size > 1 and number < len(parts) - 1 else nullcontext():
                with autocast(processes.device, self.precision):
                    loss = self.parallel(part, epoch, part_seed)
                self.optimizer.scaler.scale(loss * weight).backward()
            total += loss.item() if share else 0.0
        return total

    def _end_epoch(self, metrics: dict[str, Any]) -> list[dict[str, Any]]:
        model, folder = self.setup.model, self.folder
        if not all(weight.isfinite().all() for weight in self.optimizer.named.values()):
            raise _diverged(f"a weight is not finite after epoch {metrics['epoch']}")
        with self.optimizer.averaged_weights():
            validation = self.validator.run()
            weights = pack_tensors(model.network.state_dict())
        metrics |= validation.metrics | {"cpu_seconds": time.process_time() - self.cpu_start}
        self.history.append(metrics)
        files = {WEIGHTS: weights, CARD: model_card(self.setup, metrics).encode(errors="replace")}
        improved = self.best() is metrics
        if improved:
            write_checkpoint(folder.best, model.description, files)
            folder.write_sentences("dev.conllu", validation.predicted)
        folder.write_metrics(self.history)
        folder.set_status(best_epoch=self.best()["epoch"], cpu_seconds=metrics["cpu_seconds"])
        self.tracker.log(metrics)
        tensors, values = self.optimizer.state()
        state = pack_tensors(tensors, {"state": json.dumps({"optimizer": values, "history": self.history})})
        write_checkpoint(folder.last, model.description, files | {TRAINING_STATE: state})
        log.info(
            "epoch %d/%d  loss %.3f  dev UAS %.2f  LAS %.2f%s  %.0f words/s",
            metrics["epoch"],
            self.setup.epochs,
            metrics["train/loss"],
            metrics["dev/UAS"],
            metrics["dev/LAS"],
            "*" if improved else " ",
            metrics["train/words_per_second"],
        )
        return self.history


def _diverged(cause: str) -> NparseError:
    return NparseError(f"{cause}; the checkpoints saved before are intact. Try a lower encoder.learning_rate")
