"""Turns a build's runs into the checkpoints that its user gets: scored, timed, with cards, and exported."""

import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from nparse.api.parser import Parser
from nparse.building.plan import Plan
from nparse.data.sentence import Sentence
from nparse.files import atomic_folder, link_or_copy, write_bytes
from nparse.model.base import Model
from nparse.model.checkpoint.format import CARD, FROZEN, Checkpoint
from nparse.model.loading import Loader, load_model
from nparse.model.onnx.export import write_graphs
from nparse.tokenizer.learned.running_text import running_text
from nparse.training.cards.facts import ensemble_card, measured, stored_card
from nparse.training.cards.text import card_text, revised
from nparse.training.data.corpus import Split
from nparse.training.data.frozen_vectors import use_cache, use_cache_for_text
from nparse.training.data.treebank_embeddings import point_at_embeddings
from nparse.training.ensembling import calibrate_on, write_members
from nparse.training.exporting import write_export_card
from nparse.training.validation import ModelScores, Stopwatch, model_scores

_LEAST_TIMED_SECONDS = 2
_WARM_UP_SENTENCES = 8


@dataclass(frozen=True)
class Result:
    """What was measured on one checkpoint of a build."""

    scores: dict[str, ModelScores]  # by split
    words_per_second: float  # from raw text where it can read that, on one thread
    megabytes: float


def pack_model(checkpoints: Sequence[Path], target: Path, plan: Plan) -> Result:
    """Write the best checkpoint of one run to `target`, or the ensemble of several."""
    config = plan.members[0].config
    members = [Checkpoint(path) for path in checkpoints]
    loader = Loader(config.trainer.device)
    ensemble = loader.ensemble_of(members) if len(members) > 1 else None
    model = ensemble or loader.load(members[0])
    use_cache(model, config)
    use_cache_for_text(model, config)
    splits = _splits(plan, model)
    scores = {"dev": calibrate_on(ensemble, splits["dev"])} if ensemble else {}
    scores |= {name: model_scores(model, split) for name, split in splits.items() if name not in scores}
    facts = measured(model, scores, plan.corpus.dev.sentences)
    with atomic_folder(target) as temporary:
        if ensemble:
            write_members(members, ensemble, temporary)
            card = card_text(ensemble_card(ensemble, members))
        else:
            _copy(members[0], temporary)
            card = stored_card(members[0])
        write_bytes(temporary / CARD, revised(card, **facts).encode(errors="replace"))
        return _timed_result(temporary, scores, plan)


def pack_export(source: Path, target: Path, plan: Plan) -> Result:
    """Write the int8 export of a checkpoint to `target`."""
    checkpoint = Checkpoint(source)
    with atomic_folder(target) as temporary:
        write_graphs(checkpoint, temporary, int8=True)
        model = load_model(temporary)
        scores = _scores(model, plan)
        write_export_card(checkpoint, temporary, int8=True, facts=measured(model, scores, plan.corpus.dev.sentences))
        return _timed_result(temporary, scores, plan)


def measure(folder: Path, plan: Plan) -> Result:
    """Score and time a checkpoint that is there already."""
    return _timed_result(folder, _scores(load_model(folder), plan), plan)


def _scores(model: Model, plan: Plan) -> dict[str, ModelScores]:
    """Return the model's scores on the dev data, and on any test data."""
    return {name: model_scores(model, split) for name, split in _splits(plan, model).items()}


def _timed_result(folder: Path, scores: dict[str, ModelScores], plan: Plan) -> Result:
    return Result(scores, _speed(folder, plan.corpus.dev.sentences), _megabytes(folder))


def _splits(plan: Plan, model: Model) -> dict[str, Split]:
    """Return the dev and any test data, with each sentence pointed at the model's embedding for it."""
    splits = {name: split for name, split in (("dev", plan.corpus.dev), ("test", plan.corpus.test)) if split.sentences}
    for split in splits.values():
        point_at_embeddings(split, model.vocabulary.treebanks)
    return splits


def _copy(checkpoint: Checkpoint, folder: Path) -> None:
    for name in checkpoint.file_names():
        shutil.copyfile(checkpoint.folder / name, folder / name)
    if checkpoint.holds_frozen:
        link_or_copy(checkpoint.folder / FROZEN, folder / FROZEN)


def _speed(folder: Path, sentences: Sequence[Sentence]) -> float:
    """Return the words that it parses in a second. It gets ever more new sentences, until that can be timed."""
    model = load_model(folder, device="cpu", one_thread=True)
    parser = Parser(model)
    treebank = next(iter(model.vocabulary.treebanks), None)

    def timed(part: Sequence[Sentence]) -> tuple[int, float]:
        text = running_text(part)
        stopwatch = Stopwatch()
        if model.spec.tokenizers and not model.spec.gold_tags:
            trees = parser.parse_text(text, treebank=treebank)
        else:
            trees = parser.parse(part, treebank=treebank, retag=True)
        return sum(map(len, trees)), stopwatch.seconds()

    timed(sentences[:_WARM_UP_SENTENCES])
    count = _WARM_UP_SENTENCES
    while True:
        words, seconds = timed(sentences[count : 4 * count] or sentences)
        count *= 4
        if count >= len(sentences) or seconds >= _LEAST_TIMED_SECONDS:
            return words / seconds


def _megabytes(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6
