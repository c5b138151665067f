"""Gives the sections and groups of a comparison the names that the user has chosen."""

from collections import Counter
from collections.abc import Iterable, Sequence

from nparse.comparison.labels import TREEBANK, Label, Labels
from nparse.comparison.sections import Section
from nparse.comparison.settings import spell
from nparse.comparison.spelling import as_stored
from nparse.errors import NparseError


def apply_labels(sections: Sequence[Section], typed: Sequence[Label]) -> Labels:
    """Rename the sections and groups. A label that matches nothing, or makes two names the same, is refused."""
    labels = Labels([_matched(label, sections) for label in typed])
    for section in sections:
        section.labels = labels
        treebank = {TREEBANK: section.treebank}
        if labels.positions(treebank, treebank):
            section.title = section.short_title
        for group in section.groups:
            shown = group.distinctive or {
                key: group.settings[key] for key in ("system", "oracle") if key in group.settings
            }
            if labels.positions(shown, group.settings | treebank):
                group.label = labels.name(shown, group.settings | treebank)
                group.name = group.label
        _check_distinct((group.name for group in section.groups if group.label), "groups")
    _check_distinct((section.short_title for section in sections if section.dev), "treebanks")
    return labels


def _matched(label: Label, sections: Sequence[Section]) -> Label:
    """Return the label with its settings spelled as the runs have them."""
    settings = as_stored(label.settings, [run for section in sections for run in section.runs])
    for section in sections:
        if settings.get(TREEBANK) == section.title:
            settings[TREEBANK] = section.treebank
        for group in section.groups:
            if settings.items() <= (group.settings | {TREEBANK: section.treebank}).items():
                return Label(settings, label.name)
    groups = "; ".join(dict.fromkeys(group.name for section in sections for group in section.groups))
    treebanks = ", ".join(section.treebank for section in sections if section.dev)
    raise NparseError(
        f"--label: no run has {spell(label.settings)}; the groups are: {groups}; the treebanks are: {treebanks}"
    )


def _check_distinct(names: Iterable[str], kind: str) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise NparseError(f"--label: {count} {kind} would be named {name!r}")
