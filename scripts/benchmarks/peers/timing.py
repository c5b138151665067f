"""Time the parsers in turn, each repeat in a new process, so that no cache has seen the text before."""

import logging
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nparse.data.conllu.reader import read_conllu
from nparse.tokenizer.learned.running_text import running_text

from .cache import Cache
from .contenders import Contender
from .processes import run_worker
from .text import read_blocks, split_rows, word_rows, words_only

logger = logging.getLogger(__name__)

WARM_UP_SENTENCES = 20
TUNING_SENTENCES = 1000
SENTENCE_WORDS = 20
LONG_TEXT_COPIES = 30


@dataclass(frozen=True)
class Timing:
    settings: dict[str, Any]
    repeats: list[float]
    stage_seconds: dict[str, float]  # of the fastest repeat
    startup_seconds: float
    peak_memory_mb: float
    startup_memory_mb: float
    sentence_seconds: float
    gain_of_two_workers: float | None
    predictions: Path


def time_parsers(
    contenders: list[Contender],
    cache: Cache,
    train_file: Path,
    dev_file: Path,
    threads: int,
    repeats: int,
    output: Path,
    from_text: bool,
) -> dict[Contender, Timing]:
    log = output / "worker.log"
    predictions = {contender: output / f"{contender.name}.conllu" for contender in contenders}
    trials: dict[Contender, list[dict[str, Any]]] = {contender: [] for contender in contenders}
    with tempfile.TemporaryDirectory() as folder:
        inputs = _write_inputs(train_file, dev_file, Path(folder), from_text)
        sample = inputs.pop("sample")
        settings = {contender: _settings(contender, cache, threads, sample, log) for contender in contenders}
        for own in settings.values() if from_text else ():
            own["reads"] = "tokenizer"
        for repeat in range(1, repeats + 1):
            for contender in contenders:
                job = {"run": cache.run(contender), "settings": settings[contender], "output": predictions[contender]}
                started_at = time.time()
                trial = run_worker(contender.library, "measure", threads, log, **job, **inputs)
                trials[contender].append(trial | {"startup_seconds": trial["ready_at"] - started_at})
                logger.info("Repeat %d of %d: %s took %.2f s", repeat, repeats, contender.label, trial["seconds"])
    log.unlink()
    return {
        contender: Timing(
            settings=settings[contender],
            repeats=[trial["seconds"] for trial in own],
            stage_seconds=min(own, key=lambda trial: trial["seconds"])["stage_seconds"],
            startup_seconds=min(trial["startup_seconds"] for trial in own),
            peak_memory_mb=max(trial["peak_memory_mb"] for trial in own),
            startup_memory_mb=max(trial["startup_memory_mb"] for trial in own),
            sentence_seconds=min(trial["sentence_seconds"] for trial in own),
            gain_of_two_workers=_gain([trial["worker_seconds"] for trial in own]),
            predictions=predictions[contender],
        )
        for contender, own in trials.items()
    }


def _gain(trials: list[list[float]]) -> float | None:
    """Each trial has the seconds with one worker and with two, or nothing."""
    return min(one for one, _ in trials) / min(two for _, two in trials) if trials[0] else None


def _write_inputs(train_file: Path, dev_file: Path, folder: Path, from_text: bool) -> dict[str, Path]:
    train, dev = read_blocks(train_file), read_blocks(dev_file)
    texts = {"first": train[:1], "warm_up": train[:WARM_UP_SENTENCES], "sample": dev[:TUNING_SENTENCES], "text": dev}
    texts["sentence"] = [min(dev, key=lambda block: abs(len(word_rows(split_rows(block))) - SENTENCE_WORDS))]
    texts["long_text"] = dev * LONG_TEXT_COPIES
    paths = {name: folder / f"{name}.conllu" for name in texts}
    for name, blocks in texts.items():
        paths[name].write_text(words_only(blocks), encoding="utf-8")
        if from_text:
            paths[name].write_text(running_text(list(read_conllu(paths[name]))), encoding="utf-8")
    return paths


def _settings(contender: Contender, cache: Cache, threads: int, sample: Path, log: Path) -> dict[str, Any]:
    if contender.library == "nparse":
        tries_workers = contender.name in ("fast-int8", "tiny-int8", "built-fast-int8") and threads == 1
        return {"model": contender.model, "threads": threads, "tries_workers": tries_workers}
    if contender.library == "udpipe":
        return {"options": "beam_search=1" if contender.name in ("udpipe-greedy", "udpipe-brief") else ""}
    logger.info("Finding spaCy's fastest BLAS and batch size")
    return run_worker("spacy", "tune", threads, log, run=cache.run(contender), sample=sample)
