"""Writes several checkpoints as one."""

import logging
from collections.abc import Sequence
from pathlib import Path

from nparse import __version__
from nparse.config.schema import DataConfig
from nparse.errors import NparseError
from nparse.files import new_folder, write_bytes
from nparse.model.checkpoint.format import CARD, FROZEN, MEMBERS, Checkpoint, write_ensemble_config
from nparse.model.ensemble import Ensemble
from nparse.model.loading import Loader, open_checkpoint
from nparse.runs.record import Metrics
from nparse.training.data.corpus import Split, owners_of, read_split
from nparse.training.validation import Validator

log = logging.getLogger(__name__)


def write_ensemble(
    locations: Sequence[str], folder: Path, dev: Sequence[Path], encoding: str | None, device: str
) -> None:
    """An ensemble among the `locations` contributes its members."""
    with new_folder(folder) as temporary:
        _write(locations, temporary, dev, encoding, device)


def _write(locations: Sequence[str], folder: Path, dev: Sequence[Path], encoding: str | None, device: str) -> None:
    parts = [part for location in locations for part in open_checkpoint(location, Checkpoint.members)]
    ensemble = Loader(device).ensemble_of(parts)
    log.info("%d members, which %s.", len(parts), "vote on arcs" if ensemble.voters else "average their scores")
    metrics = None
    if dev:
        validation = Validator(ensemble, _read_dev(dev, encoding, ensemble)).run()
        metrics, ensemble.calibration = validation.metrics, validation.calibration
        log.info("Dev UAS %.2f, LAS %.2f. Confidence is calibrated on it.", metrics["dev/UAS"], metrics["dev/LAS"])
    else:
        log.info("Without --dev, confidence is only roughly calibrated.")
    stored = set()
    for index, part in enumerate(parts):
        _copy(part, part.file_names(), folder / MEMBERS / str(index))
        if (identity := part.frozen_identity) and identity not in stored:
            stored.add(identity)
            _copy(part.frozen_files()[0], part.frozen_file_names(), folder / MEMBERS / str(index) / FROZEN)
    write_bytes(folder / CARD, _card(ensemble, metrics).encode())
    write_ensemble_config(folder, len(parts), ensemble.calibration)


def _copy(source: Checkpoint, names: Sequence[str], folder: Path) -> None:
    folder.mkdir(parents=True)
    for name in names:
        with source.reading(name) as path:
            content = path.read_bytes()
        write_bytes(folder / name, content)


def _read_dev(paths: Sequence[Path], encoding: str | None, ensemble: Ensemble) -> Split:
    faults: list[NparseError] = []
    dev, known = (
        read_split(list(paths), DataConfig(encoding=encoding), ensemble.limits, faults),
        ensemble.vocabulary.treebanks,
    )
    if faults:
        raise faults[0]
    dev.treebanks = [known.index(owners_of(dev, known)[file]) if known else 0 for file in dev.files]
    return dev


def _card(ensemble: Ensemble, metrics: Metrics | None) -> str:
    members = "".join(
        f"- `{MEMBERS}/{index}`: {each.spec.system.kind} over {each.spec.encoder.kind}\n"
        for index, each in enumerate(ensemble.members)
    )
    scores = (
        f"\nOn the dev data, with gold words: UAS {metrics['dev/UAS']:.2f}, LAS {metrics['dev/LAS']:.2f}.\n"
        if metrics
        else ""
    )
    return f"""---
library_name: nparse
tags: [dependency-parsing]
---
# An ensemble of dependency parsers

Made with nparse {__version__}. Its members {"vote on arcs" if ensemble.voters else "average their scores"}.
The licences of their training data may apply to it.

{members}{scores}"""
