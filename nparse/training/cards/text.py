"""Writes a card as Markdown, under the metadata that the Hugging Face hub reads."""

import json
import re
from dataclasses import asdict, replace
from typing import Any

import yaml

from nparse.drawing.markup import text_table
from nparse.training.cards.card import FACTS_KEY, Card, card_in

METRICS = ("Words", "Sentences", "UPOS", "UFeats", "Lemmas", "UAS", "LAS", "CLAS")
_SOURCES = {"raw_text": "raw text", "gold_words": "gold words"}
_HUBS_LICENCES = re.compile(r"cc-by(-nc)?(-sa)?-[34]\.0|cc0-1\.0|lgpl-lr|gpl-[23]\.0|mit|apache-2\.0|c-uda")
_LIMITS = [
    "It predicts basic dependencies, and no enhanced graphs.",
    "It follows the conventions of its training data, and does worse on other genres, periods and languages.",
    "The dev data chose the checkpoint, so its scores are a little optimistic.",
]


def card_text(card: Card) -> str:
    """Return the whole README.md."""
    metadata = yaml.safe_dump(_metadata(card), sort_keys=False, allow_unicode=True, default_flow_style=None)
    sections = [_introduction(card), _usage(card), _scores(card), _data(card), _limits(card), _config(card)]
    return f"---\n{metadata}---\n" + "\n\n".join(filter(None, sections)) + "\n"


def revised(text: str, **changes: Any) -> str:
    """Return a card's text with some of its facts changed. One that was edited is kept, and gets a section added."""
    card = card_in(text)
    if card is not None and card_text(card) == text:
        return card_text(replace(card, **changes))
    copy = Card(summary="", **changes)
    scores = _scores(copy).replace("## Scores", "Its own scores follow.", 1) if copy.scores_are_its_own else ""
    paragraphs = [text.rstrip(), "## This copy", _export_note(copy), scores]
    return "\n\n".join(filter(None, paragraphs)) + "\n"


def _metadata(card: Card) -> dict[str, Any]:
    metadata: dict[str, Any] = {"library_name": "nparse", "tags": ["dependency-parsing", "universal-dependencies"]}
    metadata["pipeline_tag"] = "token-classification"
    if card.languages:
        metadata["language"] = list(card.languages)
    if card.licences:
        names = "-and-".join(re.sub(r"[^a-z0-9.]+", "-", name.lower()).removeprefix("gnu-") for name in card.licences)
        metadata |= (
            {"license": names} if _HUBS_LICENCES.fullmatch(names) else {"license": "other", "license_name": names}
        )
    if card.base_models:
        metadata["base_model"] = list(card.base_models)
    if card.scores and card.scores_are_its_own:
        results = [_result(card, split) for split in card.scores]
        metadata["model-index"] = [{"name": f"nparse, {card.summary}", "results": results}]
    return metadata | {FACTS_KEY: asdict(card)}


def _result(card: Card, split: str) -> dict[str, Any]:
    metrics = [
        {"type": f"{metric}_{source}".lower(), "name": f"{metric} from {_SOURCES[source]}", "value": value}
        for source, scores in card.scores[split].items()
        for metric, value in scores.items()
    ]
    return {
        "task": {"type": "token-classification", "name": "Dependency parsing"},
        "dataset": {"type": "universal_dependencies", "name": ", ".join(card.treebanks), "split": split},
        "metrics": metrics,
    }


def _introduction(card: Card) -> str:
    of_data = f" for {_escaped(', '.join(card.treebanks))}" if card.treebanks else ""
    lines = [f"# A dependency parser{of_data}", "", f"Made with nparse {card.version}: {_escaped(card.summary)}."]
    if card.export:
        lines.append(_export_note(card))
    if card.members:
        lines += ["", *(f"- {_escaped(member)}" for member in card.members)]
    return "\n".join(lines)


def _export_note(card: Card) -> str:
    if card.export is None:
        return ""
    weights = "8-bit weights" if card.export == "int8" else "the same weights"
    return f"This copy was exported for ONNX Runtime, with {weights}, and runs without torch."


def _usage(card: Card) -> str:
    if card.example_text is None:
        call = 'parser.parse([["Words", "to", "parse"]])'
    else:
        call = f"parser.parse_text({json.dumps(card.example_text, ensure_ascii=False)})"
    lines = [
        "## Use",
        "",
        "```python",
        "import nparse",
        "",
        'parser = nparse.load("THIS_FOLDER_OR_HUB_ID")',
        f"for tree in {call}:",
        "    for word in tree:",
        "        print(word.id, word.form, word.lemma, word.upos, word.head, word.deprel)",
        "```",
    ]
    if card.example:
        lines += ["", "```text", *map(" ".join, card.example), "```"]
    return "\n".join(lines)


def _scores(card: Card) -> str:
    if not card.scores:
        return ""
    by_row = {
        (split, title): card.scores[split][source]
        for split in card.scores
        for source, title in _SOURCES.items()
        if source in card.scores[split]
    }
    metrics = [metric for metric in METRICS if any(metric in scores for scores in by_row.values())]
    rows = [
        [*names, *(f"{scores[metric]:.2f}" if metric in scores else "" for metric in metrics)]
        for names, scores in by_row.items()
    ]
    table = text_table(rows, range(2, 2 + len(metrics)), ["split", "from", *metrics], "pipe")
    note = "Each is an F1 in percent, as UD's official scorer computes it."
    if not card.scores_are_its_own:
        note += " They are those of the checkpoint that it was exported from."
    return "\n".join(["## Scores", "", note, "", *table])


def _data(card: Card) -> str:
    lines = ["## Data", "", *(f"- {_escaped(line)}" for line in [*card.data, *card.credits]), ""]
    if card.licences:
        lines.append(
            f"The training data is under {_escaped(' and '.join(card.licences))}, which may apply to the model."
        )
    else:
        lines.append("The licence of the training data may apply to the model.")
    if card.base_models:
        lines.append(f"It holds weights of {_escaped(' and '.join(card.base_models))}, whose licence applies too.")
    return "\n".join(lines)


def _limits(card: Card) -> str:
    limits = list(_LIMITS)
    if not card.reads_text:
        limits.append("It has no tokenizer of its own, so give it words and not raw text.")
    return "\n".join(["## Limits", "", *(f"- {limit}" for limit in limits)])


def _config(card: Card) -> str:
    return f"## Config\n\n```yaml\n{card.config}```" if card.config else ""


def _escaped(text: str) -> str:
    """A file's name must not become markup. An underscore within a word is none."""
    return re.sub(r"[\\`*<>\[\]]|(?<!\w)_|_(?!\w)", r"\\\g<0>", " ".join(text.split()))
