"""Parses a run's gold sentences again with its checkpoint, at other widths of the beam or exactly."""

import logging
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace

from nparse.comparison.graph import is_graph
from nparse.comparison.runs import ComparedRun, Search
from nparse.comparison.scoring import DevSet, Scores
from nparse.data.conllu.reader import read_conllu
from nparse.data.sentence import Sentence
from nparse.decoding.decoder import BatchDecoder
from nparse.errors import NparseError
from nparse.model.loading import load_model
from nparse.options import ParseOptions
from nparse.registry import is_built_in

log = logging.getLogger(__name__)


def at_widths(runs: Sequence[ComparedRun], widths: Sequence[int]) -> list[ComparedRun]:
    """Copy each run for each width, which becomes its setting `beam`, and for `beam=exact` if it has `head=pair`.

    A graph has no beam, and stays as it is.
    """
    copies = []
    for run in runs:
        if run.settings is None or is_graph(run.settings):
            copies.append(run)
            continue
        searches: list[Search] = list(widths)
        if is_built_in("head", run.settings.get("head"), "pair"):
            searches.append("exact")
        for search in searches:
            settings = run.settings | {"beam": str(search)}
            copies.append(replace(run, beam=search, settings=settings, notes=list(run.notes), original=run))
    return copies


def count_search_errors(gold: DevSet, scores: Mapping[ComparedRun, Scores]) -> None:
    """Record in each run at a width how many of its trees are not those that its checkpoint finds exactly."""
    exact_heads = {run.original: of_run.heads for run, of_run in scores.items() if run.beam == "exact"}
    for run, of_run in scores.items():
        if run.beam != "exact" and run.original in exact_heads:
            other_heads = gold.by_sentence(of_run.heads != exact_heads[run.original])
            run.search_errors = 100 * float((other_heads > 0).mean())


def parse_again(run: ComparedRun, split: str) -> list[Sentence]:
    """Parse the split at the run's width, and record the speed in the run."""
    options = ParseOptions(exact=True, retag=True) if run.beam == "exact" else ParseOptions(beam=run.beam, retag=True)
    predicted: list[Sentence] = []
    seconds = 0.0
    for checkpoint, path in zip(run.files("best"), run.files(f"{split}.gold.conllu")):
        model = load_model(checkpoint, one_thread=True)
        if len(model.vocabulary.treebanks) > 1:
            raise NparseError("it has several treebank embeddings")
        gold = list(read_conllu(path))
        log.info("Parsing with %s at beam=%s.", checkpoint, run.beam)
        decoder = BatchDecoder(model, options)
        started = time.process_time()
        for sentence in gold:
            decoder.admit(sentence)
        analyses = decoder.best_analyses(gold, [0] * len(gold))
        seconds += time.process_time() - started
        predicted += [analysis.in_place_of(sentence) for sentence, analysis in zip(gold, analyses)]
    run.speed = sum(map(len, predicted)) / max(seconds, 1e-6)
    return predicted
