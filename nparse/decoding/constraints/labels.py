"""Picks a tree's labels under constraints: required and forbidden labels, and those that a head may have only once."""

from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np

from nparse.data.constraints.syntax import required_labels
from nparse.data.sentence import Sentence
from nparse.decoding.constraints.heads import covers
from nparse.errors import NparseError, naming_missing_packages
from nparse.model.base import Model

_NEVER = -1e12


def check_unique_labels(model: Model, labels: Collection[str]) -> None:
    """Raise an NparseError if the model does not know one of these labels, or cannot keep them all unique."""
    if not labels:
        return
    known = model.vocabulary.labels
    for label in labels:
        if not any(covers([label], other) for other in known):
            raise NparseError(f"the model knows no label {label!r}; it knows {', '.join(known)}")
    repeatable = [model.vocabulary.inner_labels]
    if not model.limits.single_root:
        repeatable.append(model.vocabulary.root_labels)
    for group in repeatable:
        if all(covers(labels, label) for label in group):
            raise NparseError(
                f"the labels {', '.join(group)} cannot all be unique: a further dependent would have none"
            )


def choose_labels(
    names: Sequence[str], scores: np.ndarray, sentence: Sentence, heads: Sequence[int], unique: Collection[str]
) -> list[str]:
    """Return the best labels under the sentence's constraints, from the `scores` [word, label] of these `names`."""
    required = required_labels(sentence)
    unknown = sorted(set(required.values()).difference(names))
    names = [*names, *unknown]
    scores = np.pad(scores.astype(np.float64), ((0, 0), (0, len(unknown))), constant_values=_NEVER)
    for arc in sentence.forbidden:
        if arc.label is not None and heads[arc.dependent - 1] == arc.head:
            scores[arc.dependent - 1, names.index(arc.label)] = _NEVER
    for word, label in required.items():
        scores[word - 1] = np.where(np.arange(len(names)) == names.index(label), 0, _NEVER)
    chosen = scores.argmax(1)
    siblings = defaultdict(list)
    for word, head in enumerate(heads):
        siblings[head].append(word)
    for words in siblings.values():
        relations = [relation for word in words if (relation := covers(unique, names[chosen[word]]))]
        if len(set(relations)) < len(relations):
            chosen[words] = _without_repeats(names, scores[words], unique)
    return [names[index] for index in chosen]


def _without_repeats(names: Sequence[str], scores: np.ndarray, unique: Collection[str]) -> np.ndarray:
    """Return the best labels for siblings, such that each unique relation goes to at most one of them."""
    with naming_missing_packages():
        from scipy.optimize import linear_sum_assignment  # slow to import

    relations = np.array([covers(unique, name) or "" for name in names])
    groups = ["", *sorted(set(relations) - {""})]  # first the labels that may repeat, then each unique relation
    best = np.array([np.where(relations == group, scores, -np.inf).argmax(1) for group in groups])  # [group, word]
    values = scores[np.arange(len(scores)), best]
    gains = (values[1:] - values[0]).clip(min=0)  # of a unique relation over the word's best label that may repeat
    chosen = best[0].copy()
    for relation, word in zip(*linear_sum_assignment(gains, maximize=True)):
        if gains[relation, word] > 0:
            chosen[word] = best[1 + relation, word]
    return chosen
