"""The table with which a build ends."""

from collections.abc import Mapping, Sequence

from nparse.building.builder import BuiltModel, built_models
from nparse.building.folder import BuildFolder
from nparse.building.several import Outcome
from nparse.drawing.markup import text_table

_FROM_RAW_TEXT = ("Words", "Sentences", "UPOS", "Lemmas", "LAS")
_HEADINGS = ("model", "split", *_FROM_RAW_TEXT, "LAS, gold words", "words/s", "MB")
_LEGEND = "Scores are from raw text, unless they say otherwise. Speed is on one thread."


def summary(folder: BuildFolder) -> list[str]:
    """Return the lines that sum up the build of one treebank."""
    return [*_table(built_models(folder)), "", _LEGEND, *folder.record["notes"]]


def summary_of_several(outcomes: Sequence[Outcome]) -> list[str]:
    """Return one table for all the treebanks, and then each failure with its cause."""
    models: dict[str, BuiltModel] = {}
    notes = []
    for outcome in outcomes:
        if outcome.error is None:
            folder = BuildFolder(outcome.folder)
            models |= {f"{outcome.name}/{name}": model for name, model in built_models(folder).items()}
            notes += [f"{outcome.name}: {note}" for note in folder.record["notes"]]
        else:
            notes.append(f"{outcome.name} failed: {outcome.error}")
    return [*_table(models), "", _LEGEND, *notes] if models else notes


def _table(models: Mapping[str, BuiltModel]) -> list[str]:
    rows = []
    for name, model in models.items():
        for split, scores in model.scores.items():
            from_text = scores.get("raw_text", {})
            rows.append(
                [
                    name,
                    split,
                    *(f"{from_text[metric]:.2f}" if metric in from_text else "" for metric in _FROM_RAW_TEXT),
                    f"{scores['gold_words']['LAS']:.2f}",
                    f"{model.words_per_second:,.0f}",
                    f"{model.megabytes:,.0f}",
                ]
            )
    return text_table(rows, range(2, len(_HEADINGS)), _HEADINGS)
