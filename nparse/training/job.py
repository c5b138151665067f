"""One training job, from its config to a closed run folder."""

import logging
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import torch

from nparse.config import TrainConfig, check_config
from nparse.data.reader import read_conllu
from nparse.errors import NparseError
from nparse.model.device import choose_device
from nparse.training.distributed import Processes
from nparse.training.loop import Trainer
from nparse.training.preparation import set_up
from nparse.training.run_folder import RunFolder
from nparse.training.trackers.weights_and_biases import Tracker

log = logging.getLogger(__name__)


def train(config: TrainConfig) -> float:
    """Train into `config.run_dir`, and return the best dev LAS."""
    cpu_start = time.process_time()
    check_config(config)
    torch.set_num_threads(config.trainer.threads)
    torch.set_flush_denormal(True)  # gradients that fade along a sentence would be slow to compute with
    processes = Processes(choose_device(config.trainer.device))
    if not processes.leads:
        logging.getLogger("nparse").setLevel(logging.WARNING)
    config.run_dir = processes.gather(config.run_dir)[0]  # each rank's Hydra names its own
    folder, tracker = RunFolder(config), Tracker()
    resumes = processes.from_leader(folder.check)
    setup = set_up(config, folder.last if resumes else None)
    trainer = Trainer(setup, folder, processes, tracker, cpu_start)
    if resumes:
        trainer.restore()
    with _file_errors(folder):
        processes.from_leader(lambda: folder.claim(setup.train.digest() + setup.dev.digest()))
    status, error = "failed", None
    try:
        with _file_errors(folder), _stop_on_sigterm():
            processes.from_leader(lambda: folder.begin(setup.dev.sentences))
            processes.from_leader(lambda: tracker.start(config, folder))
            log.info("Training for %d epochs on %s, into %s.", setup.epochs, processes.device, folder.path)
            trainer.run()
            best = trainer.best()
            if tracker.run is not None:
                tracker.log_best(best, setup.dev.sentences, list(read_conllu(folder.path / "dev.conllu")))
        log.info("Best dev LAS %.2f, after epoch %d: %s", best["dev/LAS"], best["epoch"], folder.best)
        status = "finished"
        return best["dev/LAS"]
    except (KeyboardInterrupt, SystemExit):
        status = "interrupted"
        log.warning("Interrupted. To go on, repeat the command with resume=true run_dir=%s", folder.path)
        raise
    except Exception as cause:
        error = str(cause)
        raise
    finally:
        if processes.leads:
            with suppress(OSError):  # the disk may be full
                folder.set_status(status=status, error=error, cpu_seconds=time.process_time() - trainer.cpu_start)
            folder.close()
            tracker.finish(failed=status != "finished")


@contextmanager
def _file_errors(folder: RunFolder) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise NparseError(f"{error.filename or folder.path}: cannot write it: {error.strerror or error}") from None


@contextmanager
def _stop_on_sigterm() -> Iterator[None]:
    """A scheduler's SIGTERM closes the run as Ctrl-C does, unless a launcher has its own use for the signal."""

    def stop(number: int, frame: Any) -> None:
        raise SystemExit(128 + number)

    free = threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
    if free:
        signal.signal(signal.SIGTERM, stop)
    try:
        yield
    finally:
        if free:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
