"""Whether a tree meets a sentence's constraints, and the nearest tree that does."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from nparse.data.sentence import Arc, Span
from nparse.errors import NparseError
from nparse.trees.spanning import best_tree

MAX_WORDS = 2_000
_MOST_WORK = 2e8  # arcs looked at, over all the trials for one sentence
_TRIAL_OVERHEAD = 50_000


@dataclass(frozen=True)
class Rules:
    """Well-formed constraints on the heads of one sentence. Labels play no part."""

    length: int
    single_root: bool
    arcs: Sequence[Arc] = ()
    spans: Sequence[Span] = ()
    forbidden: Sequence[Arc] = ()

    def are_met_by(self, heads: Sequence[int]) -> bool:
        """Whether a tree meets them all."""
        return (
            all(heads[arc.dependent - 1] == arc.head for arc in self.arcs)
            and all(heads[arc.dependent - 1] != arc.head for arc in self.forbidden)
            and all(len(_roots(span, heads)) == 1 for span in self.spans)
            and not self._leaking_spans(heads)
        )

    def nearest_tree(self, heads: Sequence[int]) -> list[int] | None:
        """Return a tree that meets them with few of `heads` changed, or None if no tree does.

        They are the fewest, unless a span has the mode `root`. Raises an NparseError if the sentence is too long.
        """
        if self.length > MAX_WORDS:
            raise NparseError(f"crossing, forbidden and conflicting constraints have a limit of {MAX_WORDS:,} words")
        return self.best_tree(_closeness(heads))

    def best_tree(self, scores: np.ndarray) -> list[int] | None:
        """Return the tree that meets them with the highest sum of the finite `scores` [dependent, head], or None.

        Only where a span has the mode `root` may it miss the best, or give up with an NparseError.
        """
        scores = self._restricted(scores)
        work = 0.0
        # A depth-first search over the choices of a root for each span that needs one.
        pending: list[Iterator[dict[Span, int]]] = [iter([self._forced_roots()])]
        while pending:
            roots = next(pending[-1], None)
            if roots is None:
                pending.pop()
                continue
            work += scores.size + _TRIAL_OVERHEAD
            if work > _MOST_WORK:
                raise NparseError("its forbidden arcs and spans of the mode `root` are too entangled to search")
            tree = best_tree(_with_roots(scores, roots))
            if tree is None or any(len(_roots(span, tree)) > 1 for span in self.spans):
                continue
            if self.single_root and tree.count(0) > 1:
                continue
            leaking = self._leaking_spans(tree)
            if not leaking:
                return tree
            pending.append(_root_choices(roots, leaking, tree))
        return None

    def _leaking_spans(self, heads: Sequence[int]) -> list[Span]:
        """The spans in which a word has a dependent outside, against the mode."""
        strict = {word: span for span in self.spans if span.mode != "any" for word in _words(span)}
        leaking: dict[Span, None] = {}
        for word, head in enumerate(heads, 1):
            span = strict.get(head)
            if span and word not in _words(span) and (span.mode == "none" or heads[head - 1] in _words(span)):
                leaking[span] = None
        return list(leaking)

    def _forced_roots(self) -> dict[Span, int]:
        """A word with a required dependent outside a `root` span must be that span's root."""
        strict = {word: span for span in self.spans if span.mode == "root" for word in _words(span)}
        leaving = [arc for arc in self.arcs if arc.head in strict and arc.dependent not in _words(strict[arc.head])]
        return {strict[arc.head]: arc.head for arc in leaving}

    def _restricted(self, scores: np.ndarray) -> np.ndarray:
        """Return scores under which the best tree meets the rules, if any does, but for the mode `root`.

        An arc into a span or from the root costs so much that there are no more of them than must be.
        """
        scores = scores.astype(np.float64)
        positions = np.arange(self.length + 1)
        penalty = 2 * (np.ptp(scores) + 1) * len(positions)
        if self.single_root:
            scores[:, 0] -= penalty
        for span in self.spans:
            inside = slice(span.start, span.end + 1)
            within = scores[inside, inside].copy()
            scores[inside] -= penalty
            if span.mode == "none":
                scores[:, inside] = -np.inf
            scores[inside, inside] = within
        for arc in self.forbidden:
            scores[arc.dependent, arc.head] = -np.inf
        for arc in self.arcs:
            scores[arc.dependent, positions != arc.head] = -np.inf
        return scores


def _closeness(heads: Sequence[int]) -> np.ndarray:
    """Return scores that favour each word's old head, then its nearest old ancestors, and then the words nearby."""
    count = len(heads) + 1
    positions = np.arange(count)
    scores = -np.abs(positions[:, None] - positions) / count
    parents = np.array([0, *heads])
    ancestors = parents
    for bonus in range(8, 1, -1):
        ancestors = parents[ancestors]
        scores[positions, ancestors] = np.maximum(scores[positions, ancestors], bonus)
    scores[positions, parents] = 10.0 * count
    return scores


def _words(span: Span) -> range:
    return range(span.start, span.end + 1)


def _roots(span: Span, heads: Sequence[int]) -> list[int]:
    return [word for word in _words(span) if not span.start <= heads[word - 1] <= span.end]


def _with_roots(scores: np.ndarray, roots: dict[Span, int]) -> np.ndarray:
    """Only the chosen root of each of these spans keeps its arcs with the outside."""
    scores = scores.copy() if roots else scores
    for span, root in roots.items():
        others = [word for word in _words(span) if word != root]
        for outside in (slice(span.start), slice(span.end + 1, None)):
            scores[others, outside] = scores[outside, others] = -np.inf
    return scores


def _root_choices(roots: dict[Span, int], leaking: list[Span], tree: Sequence[int]) -> Iterator[dict[Span, int]]:
    """First the roots that the spans have now, which nearly always works; then each root for the first span."""
    yield roots | {span: _roots(span, tree)[0] for span in leaking}
    for word in _words(leaking[0]):
        yield roots | {leaking[0]: word}
