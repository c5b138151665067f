"""The cells of a word that a stray space has split, whose later parts have the relation `goeswith`.

Its first part has `Typo=Yes`. The others have neither a lemma nor features.
"""

from collections.abc import Sequence

from nparse.data.sentence import Sentence
from nparse.decoding.labels import Analysis

_TYPO = "Typo=Yes"


def unfit_first_parts(feats: Sequence[str], has_free_tag: Sequence[bool]) -> set[int]:
    """Return the words, from 0, whose features lack `Typo=Yes` and cannot get it. Without any features, none must."""
    if all(cell == "_" for cell in feats):
        return set()
    return {word for word, cell in enumerate(feats) if not has_free_tag[word] and _TYPO not in cell.split("|")}


def unfit_later_parts(
    sentence: Sentence, feats: Sequence[str], has_free_tag: Sequence[bool], *, keeps_lemmas: bool
) -> set[int]:
    """Return the words, from 0, that follow no space, or that have features or a lemma which must stay."""
    unfit = {word + 1 for word, misc in enumerate(sentence.misc) if "SpaceAfter=No" in misc.split("|")}
    unfit |= {word for word, cell in enumerate(feats) if cell != "_" and not has_free_tag[word]}
    if keeps_lemmas:
        unfit |= {word for word, lemma in enumerate(sentence.lemmas) if lemma != "_"}
    return unfit


def set_cells(analysis: Analysis, has_free_tag: Sequence[bool], *, predicts_feats: bool) -> None:
    """Give the parts of the analysis's split words their cells, as far as those are the model's to choose."""
    _, _, feats = analysis.tags
    for word, (head, label) in enumerate(zip(analysis.heads, analysis.labels)):
        if label != "goeswith" or not head:
            continue
        if analysis.lemmas:
            analysis.lemmas[word] = "_"
        if has_free_tag[word]:
            feats[word] = "_"
        if has_free_tag[head - 1] and predicts_feats:
            entries = {*feats[head - 1].split("|"), _TYPO} - {"_"}
            feats[head - 1] = "|".join(sorted(entries, key=str.lower))
