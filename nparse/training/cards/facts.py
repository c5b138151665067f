"""Gathers the facts of a card: from a run, from an ensemble's members, and by trying a model."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from nparse.config.mapping import settings_of
from nparse.data.sentence import Sentence
from nparse.decoding.scoring import parse_gold_words
from nparse.model.base import Model
from nparse.model.checkpoint.format import CARD, Checkpoint
from nparse.model.checkpoint.hub import is_hub_id, split_revision
from nparse.model.ensemble import Ensemble
from nparse.model.spec import without_paths
from nparse.runs.record import Metrics
from nparse.tokenizer.reader import TextReader
from nparse.training.cards.card import Card, card_in
from nparse.training.cards.text import METRICS, card_text
from nparse.training.cards.treebanks import provenance_of
from nparse.training.config.resolve import transformer_name
from nparse.training.data.corpus import Split
from nparse.training.validation import ModelScores

if TYPE_CHECKING:  # it imports torch, which an ensemble of exports does without
    from nparse.training.setup import Setup

_EXAMPLE_WORDS = 10


def model_card(setup: "Setup", metrics: Metrics) -> str:
    """Return the card of a run's checkpoint after an epoch. The end of the run adds what `measured` gives."""
    config = setup.config
    train = setup.corpus.train
    provenance = provenance_of(train.paths)
    data = [_describe("Training", train), _describe("Dev", setup.corpus.dev)]
    if config.model.init:
        data.append(f"Fine-tuned from {_public_name(config.model.init)}")
    if config.model.teacher:
        data.append(f"Teacher: {_public_name(config.model.teacher)}")
    if setup.raw:
        files = [config.data.raw] if isinstance(config.data.raw, str) else config.data.raw
        text = ", ".join(Path(file).name for file in files) if files else "the training sentences"
        data.append(f"Model-labelled by the teacher: {text} ({len(setup.raw):,} sentences, {setup.raw.words:,} words)")
    names = (transformer_name(config), config.encoder.piece_vectors)
    dev = {metric: metrics[f"dev/{metric}"] for metric in METRICS if f"dev/{metric}" in metrics}
    card = Card(
        summary=f"{config.system.kind} over {config.encoder.kind}, after epoch {metrics['epoch']} of {setup.epochs}",
        languages=provenance.languages,
        treebanks=train.treebank_names(),
        licences=provenance.licences,
        credits=provenance.credits,
        base_models=_distinct(name for name in names if name and "/" in name and _is_on_hub(name)),
        data=data,
        scores={"dev": {"gold_words": _rounded(dev)}},
        reads_text=bool(setup.model.spec.tokenizers),
        config=yaml.safe_dump(_public_settings(setup), sort_keys=False, allow_unicode=True),
    )
    return card_text(card)


def ensemble_card(ensemble: Ensemble, members: Sequence[Checkpoint]) -> Card:
    """Return what the members' own cards say, for all of them together."""
    cards = [card for member in members if (card := card_in(stored_card(member)))]
    how = "vote on arcs" if ensemble.voters else "average their scores"
    return Card(
        summary=f"an ensemble of {len(members)} parsers, which {how}",
        languages=_distinct(language for card in cards for language in card.languages),
        treebanks=_distinct(treebank for card in cards for treebank in card.treebanks),
        licences=_distinct(licence for card in cards for licence in card.licences),
        credits=_distinct(credit for card in cards for credit in card.credits),
        base_models=_distinct(name for card in cards for name in card.base_models),
        data=_distinct(line for card in cards for line in card.data),
        members=[
            f"members/{index}: {member.spec.system.kind} over {member.spec.encoder.kind}"
            for index, member in enumerate(ensemble.members)
        ],
        reads_text=bool(ensemble.spec.tokenizers),
    )


def stored_card(checkpoint: Checkpoint) -> str:
    """Return the text of a checkpoint's card, which is empty if it has none."""
    if not (checkpoint.folder / CARD).exists():
        return ""
    with checkpoint.reading(CARD) as path:
        return path.read_text(encoding="utf-8", errors="replace")


def measured(model: Model, scores: Mapping[str, ModelScores], dev: Sequence[Sentence]) -> dict[str, Any]:
    """Return the facts that come from trying the model: its `scores` by split, and its parse of a dev sentence."""
    shown = [metric for metric in METRICS if metric != "Lemmas" or model.vocabulary.has_lemmas]
    by_split = {
        split: {source: _rounded({metric: values[metric] for metric in shown}) for source, values in sources.items()}
        for split, sources in scores.items()
    }
    facts: dict[str, Any] = {"scores": by_split, "scores_are_its_own": True}
    texts = [text for sentence in dev if (text := sentence.comment("text")) and "`" not in text]
    tokenizer = model.spec.tokenizer()
    if texts and tokenizer and not model.spec.gold_tags:
        lengths = {sentence.comment("text"): len(sentence) for sentence in dev}
        text = min(texts, key=lambda text: abs(lengths[text] - _EXAMPLE_WORDS))
        treebank = next(iter(model.vocabulary.treebanks), None)
        trees = parse_gold_words(model, list(TextReader(tokenizer).split(text)), treebank)
        facts["example_text"] = text
        facts["example"] = [
            [str(word.id), word.form, word.lemma, word.upos, str(word.head), word.deprel]
            for tree in trees
            for word in tree
        ]
    return facts


def _public_settings(setup: "Setup") -> dict[str, Any]:
    """Paths and accounts are private."""
    settings = settings_of(setup.config)
    for key in ("data", "tracker", "run_dir", "resume"):
        del settings[key]
    settings["encoder"] = without_paths(settings["encoder"], "encoder" in setup.model.spec.plugins)
    if "cache" not in setup.model.spec.encoder.options:
        settings["encoder"].pop("cache", None)
    for key in ("init", "teacher"):
        if settings["model"][key]:
            settings["model"][key] = _public_name(settings["model"][key])
    return settings


def _public_name(location: str) -> str:
    """Return a hub id whole, and of a path only the last part."""
    return location if _is_on_hub(location) else Path(location).name


def _is_on_hub(location: str) -> bool:
    name, _ = split_revision(location.removeprefix("hf://"))
    return is_hub_id(name) and not Path(location).expanduser().exists()


def _describe(title: str, split: Split) -> str:
    return f"{title}: {', '.join(split.names)} ({len(split.sentences):,} sentences, {split.words():,} words)"


def _rounded(scores: Mapping[str, float]) -> dict[str, float]:
    return {metric: round(float(value), 2) for metric, value in scores.items()}


def _distinct(names: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(names))
