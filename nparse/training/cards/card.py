"""What a card says. The facts are stored in its metadata, so that an ensemble's or an export's can build on them."""

from contextlib import suppress
from dataclasses import dataclass, field

import yaml

from nparse import __version__

FACTS_KEY = "nparse"  # in the metadata
Scores = dict[str, dict[str, dict[str, float]]]  # by split, then `gold_words` or `raw_text`, then metric


@dataclass(frozen=True)
class Card:
    summary: str  # what the model is, such as "arc_eager over frozen"
    version: str = __version__
    languages: list[str] = field(default_factory=list)
    treebanks: list[str] = field(default_factory=list)
    licences: list[str] = field(default_factory=list)  # those that the treebanks state
    credits: list[str] = field(default_factory=list)  # of the treebanks' contributors
    base_models: list[str] = field(default_factory=list)  # hub ids
    data: list[str] = field(default_factory=list)  # a line for each thing that it has learnt from
    members: list[str] = field(default_factory=list)
    export: str | None = None  # its precision
    scores: Scores = field(default_factory=dict)
    scores_are_its_own: bool = True  # or else they are those of the checkpoint that it was exported from
    example: list[list[str]] = field(default_factory=list)  # rows of a parse of `example_text`
    example_text: str | None = None
    reads_text: bool = True
    config: str = ""  # YAML


def card_in(text: str) -> Card | None:
    """Return the facts in a card's text, or None if it has none, as one from an earlier release."""
    with suppress(yaml.YAMLError, TypeError, LookupError):
        return Card(**yaml.safe_load(text.split("\n---\n")[0])[FACTS_KEY])
    return None
