"""One training job, from its config to a closed run folder."""

import ctypes
import logging
import platform
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import torch

from nparse.config.schema import TrainConfig
from nparse.data.conllu.reader import read_conllu
from nparse.data.treebank_files import find_files
from nparse.errors import NparseError
from nparse.files import write_bytes
from nparse.model.checkpoint.checksums import checksum, file_checksum
from nparse.model.checkpoint.format import CARD, Checkpoint
from nparse.model.torch.model import TorchModel
from nparse.runs.folder import RunFolder
from nparse.runs.record import DEV, TEST, TEST_GOLD
from nparse.signals import stop_on_sigterm
from nparse.training.cards.facts import measured, stored_card
from nparse.training.cards.text import revised
from nparse.training.config.sources import read_source
from nparse.training.data.frozen_vectors import use_cache, use_cache_for_text
from nparse.training.distributed import Processes
from nparse.training.setup import Setup, set_up
from nparse.training.trackers import ChosenTrackers
from nparse.training.trackers.base import Best, Tracker
from nparse.training.trainer import Trainer
from nparse.training.validation import Validator, model_scores

log = logging.getLogger(__name__)
# Options of glibc's `mallopt`.
_TRIM_THRESHOLD = -1
_MMAP_THRESHOLD = -3


def train(config: TrainConfig, launch: str) -> tuple[Path, float]:
    """Train into `config.run_dir`. Returns that folder and the best dev LAS."""
    processes = Processes(config.trainer.device)
    _keep_freed_memory()
    with _process_settings(config.trainer.threads, processes):
        config.run_dir = processes.gather(config.run_dir)[0]  # each rank's Hydra names its own
        folder = RunFolder(config, launch)
        return folder.path.resolve(), _train(config, folder, processes)


def _train(config: TrainConfig, folder: RunFolder, processes: Processes) -> float:
    with _file_errors(folder):
        folder.resumes = processes.from_leader(lambda: folder.check(_fingerprint))
    tracker = ChosenTrackers(config.tracker.kind)
    trainer = None
    status = "failed"
    error = None
    try:
        with _file_errors(folder), stop_on_sigterm():
            setup = set_up(config, folder, processes)
            trainer = Trainer(setup, folder, processes, tracker)
            if folder.resumes:
                trainer.restore()
            processes.from_leader(lambda: folder.begin(setup.corpus.digest(), setup.corpus.dev.sentences))
            processes.from_leader(lambda: tracker.start(config, folder, trainer.optimizer.steps))
            log.info("Training for %d epochs on %s, into %s.", setup.epochs, processes.device, folder.path)
            trainer.run()
            best = trainer.best()
            processes.from_leader(lambda: _score_best(setup, folder, tracker, processes))
            if tracker.started:
                tracker.log_best(Best(best, setup.corpus.dev.sentences, list(read_conllu(folder.path / DEV))))
        log.info("Best dev LAS %.2f, after epoch %d: %s", best["dev/LAS"], best["epoch"], folder.best)
        status = "finished"
        return best["dev/LAS"]
    except (KeyboardInterrupt, SystemExit):
        status = "interrupted"
        if folder.has_begun:
            log.warning("Interrupted. To go on: nparse train run_dir=%s resume=true", folder.path)
        raise
    except Exception as cause:
        error = str(cause)
        raise
    finally:
        if folder.has_begun:
            spent = {"cpu_seconds": trainer.cpu_seconds()} if trainer else {}
            with suppress(OSError):  # the disk may be full
                folder.set_status(status=status, error=error, **spent)
            folder.close()
            tracker.finish(failed=status != "finished")


def _fingerprint(key: str, value: Any) -> str:
    """Return a checksum of what a setting names: the raw text's files, or a checkpoint."""
    if key != "data.raw":
        return read_source(value, Checkpoint.fingerprint)
    try:
        return checksum(file_checksum(path).encode() for path in find_files(value, "raw", "data.raw"))
    except OSError as error:
        raise NparseError(f"{error.filename}: cannot read it: {error.strerror}") from None


def _score_best(setup: Setup, folder: RunFolder, tracker: Tracker, processes: Processes) -> None:
    """Score the best checkpoint from raw text and on the test data, which so has no say in which one that is."""
    if not folder.best.exists() and not setup.corpus.test.sentences:  # a run may be resumed from `last` alone
        return
    model = TorchModel.load(Checkpoint(folder.best), setup.model.spec.stored_transformer)
    model.place(processes.device, model.spec.encoder.parse_precision)
    use_cache(model, setup.config)
    use_cache_for_text(model, setup.config)
    dev = setup.corpus.dev
    test = setup.corpus.test
    predicted = list(read_conllu(folder.path / DEV)) if (folder.path / DEV).exists() else None
    scores = {"dev": model_scores(model, dev, predicted)}
    recorded = {}
    if test.sentences:
        result = Validator(model, test).run()
        scores["test"] = model_scores(model, test, result.predicted)
        folder.write_sentences(TEST_GOLD, test.sentences)
        folder.write_sentences(TEST, result.predicted)
        recorded["test"] = {name.removeprefix("dev/"): value for name, value in result.metrics.items()}
        recorded["test"] |= scores["test"]["gold_words"]
        log.info("Test UAS %(UAS).2f, LAS %(LAS).2f.", recorded["test"])
    for split in scores:
        if from_text := scores[split].get("raw_text"):
            recorded[f"{split}_raw_text"] = from_text
            log.info("%s from raw text: %s.", split.capitalize(), _headline(from_text))
    folder.set_status(**recorded)
    tracker.summarize({f"{split}/{name}": value for split in recorded for name, value in recorded[split].items()})
    card = revised(stored_card(Checkpoint(folder.best)), **measured(model, scores, dev.sentences))
    write_bytes(folder.best / CARD, card.encode(errors="replace"))


def _headline(scores: dict[str, float]) -> str:
    return ", ".join(f"{name} {scores[name]:.2f}" for name in ("Words", "Sentences", "LAS"))


def _keep_freed_memory() -> None:
    """Have glibc keep some freed memory for the next step. Getting it anew each time takes a tenth of training.

    This holds for the rest of the process, since glibc cannot be set back.
    """
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_MMAP_THRESHOLD, 32 << 20)  # the most that it takes
        mallopt(_TRIM_THRESHOLD, 256 << 20)


@contextmanager
def _process_settings(threads: int, processes: Processes) -> Iterator[None]:
    """Set the process's threads, logging and random state for training, and set them back afterwards."""
    logger = logging.getLogger("nparse")
    usual_threads = torch.get_num_threads()
    level = logger.level
    flushed = sys.float_info.min / 2 == 0  # torch cannot be asked whether it flushes denormals
    devices = [processes.device] if processes.device.type == "cuda" else []
    torch.set_num_threads(threads)
    torch.set_flush_denormal(True)  # gradients that fade along a sentence would be slow to compute with
    if not processes.leads:
        logger.setLevel(logging.WARNING)
    try:
        with torch.random.fork_rng(devices), torch.enable_grad():
            yield
    finally:
        torch.set_num_threads(usual_threads)
        torch.set_flush_denormal(flushed)
        logger.setLevel(level)


@contextmanager
def _file_errors(folder: RunFolder) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise NparseError(f"{error.filename or folder.path}: cannot write it: {error.strerror or error}") from None
