"""Writes an export together with its card, which has the export's own scores."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from nparse.config.schema import Files
from nparse.files import new_folder, write_bytes
from nparse.model.base import Model
from nparse.model.checkpoint.format import CARD, Checkpoint
from nparse.model.loading import load_model, open_checkpoint
from nparse.model.onnx.export import write_graphs
from nparse.runs.record import DEV_GOLD, STATUS, TEST_GOLD
from nparse.training.cards.facts import measured, stored_card
from nparse.training.cards.text import revised
from nparse.training.validation import model_scores, read_gold

log = logging.getLogger(__name__)


def write_export(location: str, folder: Path, *, int8: bool, gold: Mapping[str, Files], encoding: str | None) -> None:
    """Export a checkpoint into a new folder, and score it on the `gold` trees, which are by split.

    Without any, the checkpoint of a run is scored on the run's own dev and test data.
    """
    with new_folder(folder) as temporary:
        checkpoint = open_checkpoint(location, lambda checkpoint: checkpoint)
        write_graphs(checkpoint, temporary, int8)
        model = load_model(temporary)
        if any(gold.values()):
            facts = _measured_facts(model, {split: files for split, files in gold.items() if files}, encoding)
        else:
            facts = _measured_facts(model, _gold_of_run(checkpoint), encoding=None)
        write_export_card(checkpoint, temporary, int8, facts)


def write_export_card(source: Checkpoint, folder: Path, int8: bool, facts: Mapping[str, Any]) -> None:
    """Give the export in `folder` the card of its `source`, with the `facts` that were measured on the export."""
    card = revised(stored_card(source), export="int8" if int8 else "fp32", **facts)
    write_bytes(folder / CARD, card.encode(errors="replace"))


def _gold_of_run(checkpoint: Checkpoint) -> dict[str, Files]:
    """Return, by split, the gold files of the run that a checkpoint belongs to. Any other checkpoint has none."""
    run = checkpoint.folder.resolve().parent
    if not (run / STATUS).exists() or checkpoint.folder.resolve().name not in ("best", "last"):
        return {}
    if any(len(member.spec().vocabulary.treebanks) > 1 for member in checkpoint.members()):
        return {}  # the run's file does not say which treebank each sentence is from
    return {split: str(run / name) for split, name in (("dev", DEV_GOLD), ("test", TEST_GOLD)) if (run / name).exists()}


def _measured_facts(model: Model, gold: Mapping[str, Files], encoding: str | None) -> dict[str, Any]:
    """Score the export on the `gold` trees, and return what its card is to say of that."""
    if not gold:
        log.info("Without --dev, the export's card has the scores of the checkpoint that it was made from.")
        return {"scores_are_its_own": False}
    splits = {split: read_gold(files, split, model, encoding) for split, files in gold.items()}
    log.info("Scoring the export for its card.")
    scores = {split: model_scores(model, trees) for split, trees in splits.items()}
    return measured(model, scores, splits["dev"].sentences if "dev" in splits else [])
