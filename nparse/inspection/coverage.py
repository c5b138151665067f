"""How much of a treebank a system derives, and how much of it survives lifting and lowering."""

from collections.abc import Iterable

from nparse.data.sentence import Sentence
from nparse.transitions.core.state import NONE
from nparse.transitions.systems.graph import TreeModel
from nparse.transitions.targets import TreeLimits, derives, known_heads
from nparse.trees.checks import nonprojective_arcs
from nparse.trees.lifting import lift, lower
from nparse.trees.transform import Transform


def coverage(sentences: Iterable[Sentence], system: TreeModel, transform: Transform) -> dict[str, int]:
    """Return the counts that `nparse coverage` prints. Partly annotated sentences are counted, but not judged.

    Raises an NparseError for a sentence that is no tree, or is too long for the system.
    """
    counts = dict.fromkeys(("sentences", "nonprojective", "underivable", "partial", "nonprojective_arcs"), 0)
    restored = 0
    plain_labels: set[str] = set()
    marked_labels: set[tuple[str, str]] = set()
    for sentence in sentences:
        TreeLimits(single_root=False, max_words=system.max_words).check(sentence)
        heads = known_heads(sentence)
        counts["sentences"] += 1
        if NONE in heads:
            counts["partial"] += 1
            continue
        labels = sentence.deprels
        if crossing := nonprojective_arcs(heads):
            counts["nonprojective"] += 1
            counts["nonprojective_arcs"] += len(crossing)
        transformed, _ = transform.apply(heads, labels)
        if not derives(system, transformed):
            counts["underivable"] += 1
        plain_labels.update(labels)
        if transform.encoding:
            lifted, marks = lift(heads, labels, transform.encoding)
            lowered = lower(lifted, labels, marks, transform.encoding)
            restored += len([word for word in crossing if lowered[word - 1] == heads[word - 1]])
            marked_labels.update(zip(labels, marks))
    if transform.encoding:
        added = len(marked_labels) - len(plain_labels)
        counts |= {"restored_arcs": restored, "labels": len(plain_labels), "added_labels": added}
    return counts
