"""Decoders as an axis: each run's checkpoint parses the gold sentences again, at several widths of beam."""

import logging
import time
from collections.abc import Sequence
from dataclasses import replace

from nparse.comparison.runs import Run
from nparse.data.sentence import Sentence
from nparse.decoding.decoder import Decoder
from nparse.errors import NparseError
from nparse.model.loading import load_model

log = logging.getLogger(__name__)


def at_widths(runs: Sequence[Run], widths: Sequence[int]) -> list[Run]:
    """A copy of each run for each width, which is its setting `beam`."""
    return [
        replace(run, beam=width, settings=run.settings and run.settings | {"beam": str(width)}, notes=list(run.notes))
        for run in runs
        for width in widths
    ]


def parse_again(run: Run, gold: Sequence[Sentence]) -> list[Sentence]:
    assert run.beam is not None
    model = load_model(run.path / "best", one_thread=True)
    if len(model.vocabulary.treebanks) > 1:
        raise NparseError("--beams does not work with several treebank embeddings")
    log.info("Parsing with %s at width %d.", run.path / "best", run.beam)
    decoder, started = Decoder(model, run.beam, retags=True), time.process_time()
    for sentence in gold:
        decoder.admit(sentence)
    found = decoder.best_analyses(gold, [0] * len(gold))
    run.speed = sum(map(len, gold)) / max(time.process_time() - started, 1e-6)
    return [analysis.in_place_of(sentence) for sentence, analysis in zip(gold, found)]
