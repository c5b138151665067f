"""The figures of one benchmark run, as plain data."""

import importlib.metadata
import json
import platform
from pathlib import Path
from typing import Any

import nparse
from nparse.data.conllu.reader import read_conllu

from .cache import Cache
from .contenders import Contender
from .resources import size_mb
from .text import read_blocks, split_rows, word_rows
from .timing import Timing

Row = dict[str, Any]
INSTRUCTION_SETS = ("avx2", "avx_vnni", "avx512f", "avx512_vnni", "avx512_bf16", "amx_int8", "amx_bf16")


def collect(
    timings: dict[Contender, Timing], cache: Cache, train_file: Path, dev_file: Path, threads: int, from_text: bool
) -> dict[str, Any]:
    gold = list(read_conllu(dev_file))
    words = sum(len(word_rows(split_rows(block))) for block in read_blocks(dev_file))
    rows: dict[str, Row] = {}
    for contender, timing in timings.items():
        seconds, record = min(timing.repeats), cache.record(contender)
        scores = nparse.evaluate(gold, timing.predictions)
        rows[contender.name] = {
            "label": contender.label,
            "library": contender.library,
            "is_export": contender.precision is not None,
            **{name: scores[name] for name in (("Words", "Sentences", "Lemmas", "LAS") if from_text else ("LAS",))},
            "words_per_second": words / seconds,
            "repeat_seconds": timing.repeats,
            "stage_shares": {stage: spent / seconds for stage, spent in timing.stage_seconds.items()},
            "startup_seconds": timing.startup_seconds,
            "startup_memory_mb": timing.startup_memory_mb,
            "sentence_ms": 1000 * timing.sentence_seconds,
            **({"gain_of_two_workers": timing.gain_of_two_workers} if timing.gain_of_two_workers else {}),
            "parsing_memory_mb": timing.peak_memory_mb,
            "model_mb": size_mb(cache.run(contender) / contender.model),
            "training_cpu_seconds": record["cpu_seconds"],
            "training_memory_mb": record["peak_memory_mb"],
            "settings": timing.settings,
        }
    for contender in timings:
        rows[contender.name] |= _against_peers(rows[contender.name], rows, cache.run(contender))
    return {
        "train": train_file.name,
        "dev": dev_file.name,
        "words": words,
        "threads": threads,
        "processor": _processor(),
        "versions": _versions({name for each in timings for name in (each.library, *each.modules)}),
        "parsers": rows,
    }


def _against_peers(row: Row, rows: dict[str, Row], run: Path) -> Row:
    figures: Row = {}
    if greedy := rows.get("udpipe-greedy") or rows.get("udpipe-brief"):
        figures["speed_over_udpipe_greedy"] = row["words_per_second"] / greedy["words_per_second"]
    if pipeline := rows.get("udpipe-text"):
        figures["speed_over_udpipe"] = row["words_per_second"] / pipeline["words_per_second"]
    if spacy := rows.get("spacy") or rows.get("spacy-brief"):
        figures["speed_over_spacy"] = row["words_per_second"] / spacy["words_per_second"]
        if "spacy" in rows and (run / "metrics.jsonl").exists():
            seconds = _cpu_seconds_to_pass(spacy["LAS"], run)
            figures["cpu_seconds_to_pass_spacy"] = seconds
            figures["share_of_spacy_cpu_to_pass"] = seconds and seconds / spacy["training_cpu_seconds"]
    return figures


def _cpu_seconds_to_pass(las: float, run: Path) -> float | None:
    epochs = map(json.loads, (run / "metrics.jsonl").read_text().splitlines())
    return next((epoch["cpu_seconds"] for epoch in epochs if epoch.get("dev/LAS", 0) > las), None)


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    fields = {name.strip(): value.strip() for name, _, value in (line.partition(":") for line in lines)}
    sets = [name.upper() for name in INSTRUCTION_SETS if name in fields.get("flags", "").split()]
    return f"{fields.get('model name', platform.machine())} ({', '.join(sets) or 'no AVX2'})"


def _versions(libraries: set[str]) -> dict[str, str]:
    versions = {"python": platform.python_version(), "nparse": nparse.__version__}
    for library, package in (
        ("nparse", "torch"),
        ("onnxruntime", "onnxruntime"),
        ("spacy", "spacy"),
        ("udpipe", "ufal.udpipe"),
    ):
        if library in libraries:
            versions[package] = importlib.metadata.version(package)
    return versions
