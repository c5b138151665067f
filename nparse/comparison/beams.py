"""Parses a run's gold sentences again with its checkpoint, at other widths of the beam."""

import logging
import time
from collections.abc import Sequence
from dataclasses import replace

from nparse.comparison.graph import is_graph
from nparse.comparison.runs import ComparedRun
from nparse.data.conllu.reader import read_conllu
from nparse.data.sentence import Sentence
from nparse.decoding.decoder import Decoder
from nparse.errors import NparseError
from nparse.model.loading import load_model

log = logging.getLogger(__name__)


def at_widths(runs: Sequence[ComparedRun], widths: Sequence[int]) -> list[ComparedRun]:
    """Copy each run for each width, which becomes its setting `beam`. A graph has no beam, and stays as it is."""
    copies = []
    for run in runs:
        if run.settings is None or is_graph(run.settings):
            copies.append(run)
            continue
        for width in widths:
            settings = run.settings | {"beam": str(width)}
            copies.append(replace(run, beam=width, settings=settings, notes=list(run.notes), original=run))
    return copies


def parse_again(run: ComparedRun, split: str) -> list[Sentence]:
    """Parse the split at the run's width, and record the speed in the run."""
    assert run.beam is not None
    predicted: list[Sentence] = []
    seconds = 0.0
    for checkpoint, path in zip(run.files("best"), run.files(f"{split}.gold.conllu")):
        model = load_model(checkpoint, one_thread=True)
        if len(model.vocabulary.treebanks) > 1:
            raise NparseError("it has several treebank embeddings")
        gold = list(read_conllu(path))
        log.info("Parsing with %s at width %d.", checkpoint, run.beam)
        decoder = Decoder(model, run.beam, retags=True)
        started = time.process_time()
        for sentence in gold:
            decoder.admit(sentence)
        analyses = decoder.best_analyses(gold, [0] * len(gold))
        seconds += time.process_time() - started
        predicted += [analysis.in_place_of(sentence) for sentence, analysis in zip(gold, analyses)]
    run.speed = sum(map(len, predicted)) / max(seconds, 1e-6)
    return predicted
