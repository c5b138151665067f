"""The training loop. Randomness is seeded from the epoch and the step, so a resumed run repeats it exactly."""

import json
import logging
import math
import random
import time
from collections import Counter
from pathlib import Path

import torch
from safetensors import SafetensorError
from tqdm import tqdm

from nparse.data.batching import length_buckets
from nparse.errors import NparseError
from nparse.files import atomic_folder, link_or_copy
from nparse.model.checkpoint.checksums import check_seal, write_sealed
from nparse.model.checkpoint.format import CARD, FROZEN, WEIGHTS, replace_weights, spec_files, write_files
from nparse.model.frozen.encoder import FrozenEncoder
from nparse.model.frozen.torch_transformer import TorchTransformer
from nparse.model.torch.device import autocast
from nparse.model.torch.tensors import pack_tensors, read_tensors
from nparse.runs.folder import TRAINING_STATE, RunFolder
from nparse.runs.record import DEV, Metrics
from nparse.training.cards.facts import model_card
from nparse.training.data.examples import Example
from nparse.training.data.frozen_vectors import encode_ahead, standardize, use_cache
from nparse.training.distributed import Processes
from nparse.training.objective import Objective
from nparse.training.optimizer import Optimizer
from nparse.training.setup import Setup
from nparse.training.trackers.base import Tracker
from nparse.training.update_rules import used_rows
from nparse.training.validation import Stopwatch, Validator

log = logging.getLogger(__name__)
_REPORTS_IN_AN_EPOCH = 10


class Trainer:
    """Trains epoch by epoch. After each, it scores the model on dev and saves it into the run folder."""

    def __init__(self, setup: Setup, folder: RunFolder, processes: Processes, tracker: Tracker) -> None:
        self.setup = setup
        self.config = setup.config
        self.folder = folder
        self.processes = processes
        self.tracker = tracker
        setup.model.place(processes.device, self.config.encoder.parse_precision)
        self.precision = setup.model.usable_precision(self.config.trainer.precision)
        self.objective = Objective(setup).to(processes.device)
        used = used_rows(setup.model.network.encoder, setup.training_words)
        self.optimizer = Optimizer(
            setup.model.network, self.objective.beside_network(), self.config, self.precision, used
        )
        self.parallel = processes.wrap(self.objective)
        self.validator = Validator(setup.model, setup.corpus.dev)
        chosen = self.config.data.dev_treebank
        self.deciding_score = (
            f"dev/LAS/{chosen}" if chosen and len(setup.corpus.dev.treebank_names()) > 1 else "dev/LAS"
        )
        self.history: list[Metrics] = []
        self._earlier_seconds = 0.0
        self._started: float | None = None

    def restore(self) -> None:
        """Load the optimizer's state and the history of the run to resume, or raise an NparseError."""
        path = self.folder.last / TRAINING_STATE
        try:
            check_seal(path)
            tensors, metadata = read_tensors(path, self.config.encoder.kind == "transformer")
            state = json.loads(metadata["state"])
        except (OSError, ValueError, KeyError, TypeError, SafetensorError) as error:
            raise NparseError(f"{path}: cannot resume from it: {error}") from None
        if state.get("piece_vectors") != self._piece_checksum():
            raise NparseError(
                f"{self.folder.path}: the run was started with other piece vectors, or another model.init"
            )
        self.optimizer.restore(tensors, state["optimizer"])
        self.history = state["history"]
        self._earlier_seconds = self.history[-1]["cpu_seconds"]
        log.info("Resuming after epoch %d.", self.history[-1]["epoch"])

    def _piece_checksum(self) -> int | None:
        return self.setup.piece_projection.checksum if self.setup.piece_projection else None

    def cpu_seconds(self) -> float:
        """Return the run's CPU time from its first step: only a sweep's first job pays for the imports before it."""
        return self._earlier_seconds + (0 if self._started is None else time.process_time() - self._started)

    def best(self) -> Metrics:
        """Return the metrics of the best epoch. Among equals the latest wins, since dev may have no gold heads."""
        return max(reversed(self.history), key=lambda metrics: metrics[self.deciding_score])

    def run(self) -> None:
        """Train the remaining epochs, or stop early. Raise an NparseError if training diverges."""
        self._started = time.process_time()
        self._prepare_frozen_vectors()
        if self.config.model.init and not self.history:
            self._close_epoch({"epoch": 0, "step": 0, "train/loss": None})
        patience = self.config.trainer.patience or max(5, self.setup.epochs // 2)
        first_epoch = self.history[-1]["epoch"] + 1 if self.history else 1
        for epoch in range(first_epoch, self.setup.epochs + 1):
            if self._epochs_without_gain() >= patience:
                log.info("Stopping early: dev LAS has not improved for %d epochs.", patience)
                return
            self._close_epoch(self.train_epoch(epoch))

    def _epochs_without_gain(self) -> int:
        # Fine-tuning often falls below its start at first, so that does not count against it.
        scores = [metrics[self.deciding_score] for metrics in self.history if metrics["epoch"]]
        if not any(scores):
            return 0
        return len(scores) - 1 - scores.index(max(scores))

    def _prepare_frozen_vectors(self) -> None:
        encoder = self.setup.model.network.encoder
        words_of = self.setup.model.vocabulary.words_of
        if isinstance(encoder, FrozenEncoder):
            training = words_of(example.sentence for example in self.setup.examples)
            others = words_of([*self.setup.corpus.dev.sentences, *self.setup.variation.fixed_variants()])
            use_cache(self.setup.model, self.config)
            encode_ahead(encoder.transformer, [*training, *others], self.processes.leads)
            self.processes.wait_for_all()
            if not self.history and not self.config.model.init:
                standardize(encoder, training)

    def _close_epoch(self, metrics: Metrics) -> None:
        self.history = self.processes.from_leader(lambda: self._validate_and_save(metrics))

    def train_epoch(self, epoch: int) -> Metrics:
        """Take a step for each of the epoch's batches, and return the metrics of training."""
        rng = random.Random(f"{self.config.seed} {epoch}")
        batches = self._batches_of_epoch(epoch, rng)
        totals = self.objective.moves.statistics
        stopwatch = Stopwatch()
        totals.clear()
        self.objective.train()
        bar = tqdm(
            batches, f"epoch {epoch}/{self.setup.epochs}", leave=False, disable=None if self.processes.leads else True
        )
        total_loss = 0.0
        recent_loss = 0.0
        recent_words = 0
        for number, batch in enumerate(bar, 1):
            self.setup.policy.progress = (epoch - 1 + (number - 1) / len(batches)) / self.setup.epochs
            loss = self._backward(batch, epoch, rng.getrandbits(30))
            updated = self.optimizer.step((epoch - 1 + number / len(batches)) / self.setup.epochs)
            if not (updated and math.isfinite(loss)):
                raise _diverged(f"the loss or its gradient is not finite in epoch {epoch}, step {number}")
            total_loss += loss
            recent_loss += loss
            recent_words += sum(map(len, batch[self.processes.rank :: self.processes.size]))
            if recent_words and number % max(1, len(batches) // _REPORTS_IN_AN_EPOCH) == 0:
                rates = {
                    "train/step_loss": recent_loss / recent_words,
                    "train/learning_rate": self.optimizer.learning_rate,
                }
                self.tracker.log({"step": self.optimizer.steps, **rates})
                recent_loss = 0.0
                recent_words = 0
        totals = sum(self.processes.gather(totals), Counter())
        words = sum(len(example) for batch in batches for example in batch)
        states = totals["states"]
        return {
            "epoch": epoch,
            "step": self.optimizer.steps,
            "train/loss": sum(self.processes.gather(total_loss)) / words,
            "train/words_per_second": words / stopwatch.seconds(),
            "oracle/off_gold_share": totals["states_off_gold"] / states if states else None,
            "oracle/correct_moves": totals["correct_moves"] / states if states else None,
            "oracle/chosen_cost": totals["chosen_cost"] / states if states else None,
        }

    def _batches_of_epoch(self, epoch: int, rng: random.Random) -> list[list[Example]]:
        """Return batches of gold trees and batches of the teacher's, shuffled together."""
        batches = self._batches(self.setup.gold_examples(epoch), rng)
        if self.setup.raw:
            raw = self.setup.raw_examples(epoch)
            if transformer := self.setup.model.spec.frozen:
                words = self.setup.model.vocabulary.words_of(example.sentence for example in raw)
                encode_ahead(transformer, words, self.processes.leads)
            self.processes.wait_for_all()
            batches += self._batches(raw, rng)
            rng.shuffle(batches)
        return batches

    def _batches(self, examples: list[Example], rng: random.Random) -> list[list[Example]]:
        sizes = self.setup.model.sizes([example.sentence for example in examples])
        return [[examples[index] for index in batch] for batch in length_buckets(sizes, self.setup.batch_words, rng)]

    def _backward(self, batch: list[Example], epoch: int, seed: int) -> float:
        """Accumulate this rank's share of the batch's gradient. Returns its share of the loss."""
        processes = self.processes
        total = 0.0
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
            with processes.exchanging(self.parallel, number == len(parts) - 1):
                with autocast(processes.device, self.precision):
                    loss = self.parallel(part, epoch, part_seed)
                self.optimizer.scaler.scale(loss * weight).backward()
            total += loss.item() if share else 0.0
        return total

    def _validate_and_save(self, metrics: Metrics) -> list[Metrics]:
        model = self.setup.model
        folder = self.folder
        if not all(weight.isfinite().all() for weight in self.optimizer.named.values()):
            raise _diverged(f"a weight is not finite after epoch {metrics['epoch']}")
        self.objective.eval()
        with self.optimizer.averaged_weights():
            if self.setup.piece_projection and model.network.embedder.pieces:
                self.setup.piece_projection.fold_into(model.network.embedder.pieces)
            validation = self.validator.run()
            model.calibration = validation.calibration
            weights = pack_tensors(model.network.state_dict())
        metrics |= validation.metrics | {"cpu_seconds": self.cpu_seconds()}
        self.history.append(metrics)
        card = model_card(self.setup, metrics).encode(errors="replace")
        improved = self.best() is metrics
        if improved:
            self._write_checkpoint(folder.best, weights, card)
            folder.write_sentences(DEV, validation.predicted)
        folder.write_metrics(self.history)
        folder.set_status(best_epoch=self.best()["epoch"], cpu_seconds=metrics["cpu_seconds"])
        self.tracker.log(metrics)
        self._write_checkpoint(folder.last, weights, card, with_state=True)
        self._log_epoch(metrics, improved=improved)
        return self.history

    def _log_epoch(self, metrics: Metrics, *, improved: bool) -> None:
        scores = f"dev UAS {metrics['dev/UAS']:.2f}  LAS {metrics['dev/LAS']:.2f}"
        by_treebank = {
            name.removeprefix("dev/LAS/"): las for name, las in metrics.items() if name.startswith("dev/LAS/")
        }
        if by_treebank:
            scores += f" ({', '.join(f'{name} {las:.2f}' for name, las in by_treebank.items())})"
        if metrics["epoch"]:
            heading = f"epoch {metrics['epoch']}/{self.setup.epochs}  loss {metrics['train/loss']:.3f}"
            log.info(
                "%s  %s%s  %.0f words/s", heading, scores, "*" if improved else " ", metrics["train/words_per_second"]
            )
        else:
            log.info("The starting point: %s", scores)

    def _write_checkpoint(self, folder: Path, weights: bytes, card: bytes, with_state: bool = False) -> None:
        if folder.exists():
            replace_weights(folder, weights, card)
            if with_state:
                self._write_state(folder)
            return
        with atomic_folder(folder) as temporary:
            write_files(temporary, spec_files(self.setup.model.spec) | {WEIGHTS: weights, CARD: card})
            if with_state:
                self._write_state(temporary)
            transformer = self.setup.model.spec.stored_transformer
            written = self.folder.best / FROZEN
            if written.exists():
                link_or_copy(written, temporary / FROZEN)
            elif isinstance(transformer, TorchTransformer):
                transformer.save(temporary / FROZEN)

    def _write_state(self, folder: Path) -> None:
        tensors, values = self.optimizer.state()
        progress = {"optimizer": values, "history": self.history, "piece_vectors": self._piece_checksum()}
        write_sealed(folder / TRAINING_STATE, pack_tensors(tensors, json.dumps(progress)))


def _diverged(cause: str) -> NparseError:
    return NparseError(f"{cause}; the checkpoints saved before are intact. Try a lower optimizer.learning_rate")
