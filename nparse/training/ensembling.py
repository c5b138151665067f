"""Writes several checkpoints as one."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from nparse.config.schema import Files
from nparse.files import new_folder, write_bytes
from nparse.model.checkpoint.format import CARD, FROZEN, Checkpoint, member_folder, write_ensemble_config
from nparse.model.ensemble import Ensemble
from nparse.model.loading import Loader, open_checkpoint
from nparse.training.cards.facts import ensemble_card, measured
from nparse.training.cards.text import card_text
from nparse.training.data.corpus import Split
from nparse.training.validation import ModelScores, Validator, model_scores, read_gold

log = logging.getLogger(__name__)


def write_ensemble(locations: Sequence[str], folder: Path, dev: Files, encoding: str | None, device: str) -> None:
    """Write the checkpoints at the `locations` as one, into a new folder. An ensemble contributes its members.

    With `dev`, its confidence is calibrated on those trees, and its card has its scores on them.
    """
    with new_folder(folder) as temporary:
        members = [member for location in locations for member in open_checkpoint(location, Checkpoint.members)]
        ensemble = Loader(device).ensemble_of(members)
        log.info("%d members, which %s.", len(members), "vote on arcs" if ensemble.voters else "average their scores")
        card = ensemble_card(ensemble, members)
        if dev:
            gold = read_gold(dev, "dev", ensemble, encoding)
            scores = calibrate_on(ensemble, gold)
            card = replace(card, **measured(ensemble, {"dev": scores}, gold.sentences))
        else:
            log.info("Without --dev, confidence is only roughly calibrated.")
        write_members(members, ensemble, temporary)
        write_bytes(temporary / CARD, card_text(card).encode(errors="replace"))


def calibrate_on(ensemble: Ensemble, dev: Split) -> ModelScores:
    """Fit the ensemble's confidence to the dev trees, and return its scores on them."""
    validation = Validator(ensemble, dev).run()
    ensemble.calibration = validation.calibration
    log.info("Dev UAS %(dev/UAS).2f, LAS %(dev/LAS).2f. Confidence is calibrated on it.", validation.metrics)
    return model_scores(ensemble, dev, validation.predicted)


def write_members(members: Sequence[Checkpoint], ensemble: Ensemble, folder: Path) -> None:
    """Write all of an ensemble but its card. A frozen transformer goes with the first member that has it."""
    stored = set()
    for index, member in enumerate(members):
        target = member_folder(folder, index)
        _copy(member, member.file_names(), target)
        if member.frozen_identity and member.frozen_identity not in stored:
            stored.add(member.frozen_identity)
            frozen, _ = member.frozen_files()
            _copy(frozen, member.frozen_file_names(), target / FROZEN)
    write_ensemble_config(folder, len(members), ensemble.calibration)


def _copy(source: Checkpoint, names: Sequence[str], folder: Path) -> None:
    folder.mkdir(parents=True)
    for name in names:
        with source.reading(name) as path:
            content = path.read_bytes()
        write_bytes(folder / name, content)
