"""How much of a treebank a system derives, and how much of it survives lifting and lowering."""

from collections.abc import Iterable

from nparse.data.sentence import Sentence
from nparse.transitions.core.base import System
from nparse.transitions.core.state import NONE
from nparse.transitions.targets import TreeLimits, derives, known_heads
from nparse.trees.checks import nonprojective_arcs
from nparse.trees.lifting import lift, lower
from nparse.trees.transform import Transform


def coverage(sentences: Iterable[Sentence], system: System, transform: Transform) -> dict[str, int]:
    """Partly annotated sentences are counted, but not judged."""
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
        labels, crossing = sentence.deprels, nonprojective_arcs(heads)
        counts["nonprojective"] += bool(crossing)
        counts["nonprojective_arcs"] += len(crossing)
        counts["underivable"] += not derives(system, transform.apply(heads, labels)[0])
        plain_labels.update(labels)
        if transform.encoding:
            lifted, marks = lift(heads, labels, transform.encoding)
            lowered = lower(lifted, labels, marks, transform.encoding)
            restored += sum(lowered[word - 1] == heads[word - 1] for word in crossing)
            marked_labels.update(zip(labels, marks))
    if transform.encoding:
        added = len(marked_labels) - len(plain_labels)
        counts |= {"restored_arcs": restored, "labels": len(plain_labels), "added_labels": added}
    return counts
