"""Parses one chunk of a stream, here or in workers."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import accumulate, chain
from typing import TYPE_CHECKING

from nparse.api.tree import Tree
from nparse.data.conllu.reader import OnInvalid
from nparse.data.conllu.rows import DEPS, LEMMA, MISC, TAG_COLUMNS
from nparse.data.editing import (
    Packed,
    as_alternative,
    cleared,
    copy_place,
    packed,
    predicted,
    unpacked,
    with_column,
    with_rows,
    without_earlier_prediction,
)
from nparse.data.sentence import Sentence
from nparse.decoding.confidence import Calibration, confidences, share_out
from nparse.decoding.constraints.heads import SearchConstraints
from nparse.decoding.decoder import Decoder
from nparse.decoding.labels import Analysis
from nparse.errors import NparseError

if TYPE_CHECKING:
    from nparse.api.streaming.workers import Workers

Pending = Callable[[], list[Tree]]  # waits for a chunk's trees
Admitted = tuple[Sentence, SearchConstraints | None]
Outcome = list[Tree] | Packed | NparseError  # of a sentence in a worker
Answer = tuple[list[Outcome], dict[str, float]]  # with the seconds that each stage took


@dataclass
class ChunkParser:
    decoder: Decoder
    treebank: int

    def start(
        self, chunk: list[Sentence], has_feats: bool, on_invalid: OnInvalid | None, run: Callable[..., Iterable] = map
    ) -> Pending:
        """`run` maps a function over the batches."""
        admitted, faults = self._admit(chunk)
        for fault in faults.values():
            _reject(fault, on_invalid)
        found = self._parse(admitted, self.decoder.batches(chunk), has_feats, run)

        def in_order() -> list[Tree]:
            trees = dict(found)
            return [tree for place in admitted for tree in trees[place]]

        return in_order

    def start_in(
        self, workers: "Workers[Answer]", chunk: list[Sentence], has_feats: bool, on_invalid: OnInvalid | None
    ) -> Pending:
        """Each worker gets some of the batches that `start` would make, so that all finish together."""
        batches, shares = self.decoder.batches(chunk), []
        for first in range(min(workers.count, len(batches))):
            own = batches[first :: workers.count]
            places = list(chain.from_iterable(own))
            sent = [packed(chunk[place], Sentence) or chunk[place] for place in places]
            shares.append((places, workers.submit(sent, list(map(len, own)), has_feats)))

        def in_order() -> list[Tree]:
            outcomes: dict[int, Outcome] = {}
            for places, result in shares:
                found, timings = result()
                outcomes.update(zip(places, found))
                for stage, seconds in timings.items():
                    self.decoder.timings[stage] += seconds
            trees = []
            for place, sentence in enumerate(chunk):
                if isinstance(outcome := outcomes[place], NparseError):
                    _reject(outcome, on_invalid)
                elif isinstance(outcome, list):
                    for tree in outcome:
                        copy_place(sentence, tree)
                    trees += outcome
                else:
                    trees.append(with_rows(Tree, sentence, outcome))
            return trees

        return in_order

    def __call__(self, sent: list[Sentence | Packed], sizes: list[int], has_feats: bool) -> Answer:
        """A worker's task: batches of these sizes, end to end."""
        self.decoder.timings.clear()  # the worker's own copy
        admitted, faults = self._admit([unpacked(each) if isinstance(each, tuple) else each for each in sent])
        batches = [range(end - size, end) for size, end in zip(sizes, accumulate(sizes))]
        found = {place: _for_sending(trees) for place, trees in self._parse(admitted, batches, has_feats, map)}
        return [faults.get(place) or found[place] for place in range(len(sent))], dict(self.decoder.timings)

    def _admit(self, sentences: list[Sentence]) -> tuple[dict[int, Admitted], dict[int, NparseError]]:
        admitted, faults = {}, {}
        for place, sentence in enumerate(sentences):
            try:
                admitted[place] = sentence, self.decoder.admit(sentence)
            except NparseError as error:
                faults[place] = error
        return admitted, faults

    def _parse(
        self, admitted: dict[int, Admitted], batches: Iterable[Sequence[int]], has_feats: bool, run: Callable
    ) -> Iterator[tuple[int, list[Tree]]]:
        """Each admitted sentence's place and trees."""
        kept = [places for batch in batches if (places := [place for place in batch if place in admitted])]
        results = run(partial(self._parse_batch, has_feats), [[admitted[place] for place in each] for each in kept])
        return zip(chain.from_iterable(kept), chain.from_iterable(results))

    def _parse_batch(self, has_feats: bool, batch: Sequence[Admitted]) -> list[list[Tree]]:
        sentences, constraints = zip(*batch)
        results = self.decoder.decode(sentences, constraints, [self.treebank] * len(batch), has_feats)
        return list(map(self._annotate, sentences, results))

    def _annotate(self, sentence: Sentence, analyses: list[Analysis]) -> list[Tree]:
        decoder, model = self.decoder, self.decoder.model
        sentence = without_earlier_prediction(sentence)
        if decoder.retags:
            sentence = cleared(sentence, [*TAG_COLUMNS, DEPS, *([LEMMA] if analyses[0].lemmas else [])])
        if not (decoder.with_evidence or decoder.nbest):
            [best] = analyses
            return [predicted(Tree, sentence, best.heads, best.labels, (best.lemmas, *best.tags))]
        trees = []
        if decoder.with_evidence:
            weights = Calibration.of(model)
            alone = [confidences(each.features, weights.head) for each in analyses if each.features is not None]
            shared = share_out([each.heads for each in analyses], alone)
        for rank, analysis in enumerate(analyses, 1):
            sure = shared[rank - 1] if decoder.with_evidence else None
            comments = {"rank": rank, "score": f"{analysis.score:.6f}"} if decoder.nbest else None
            tree = Tree.annotate(
                sentence, analysis.heads, analysis.labels, *analysis.tags, sure, comments, analysis.lemmas
            )
            tree.confidence = sure
            if decoder.rates_all:
                tree = _with_all_confidences(tree, analysis, weights)
            if decoder.nbest:
                tree.rank, tree.score = rank, analysis.score
            if rank > 1:
                as_alternative(tree, rank)
            trees.append(tree)
        return trees


def _with_all_confidences(tree: Tree, analysis: Analysis, weights: Calibration) -> Tree:
    assert analysis.features is not None and analysis.tag_features is not None
    labels, tags = confidences(analysis.features, weights.label), confidences(analysis.tag_features, weights.tag)
    misc = [
        f"{own}|LabelConfidence={one:.2f}|TagConfidence={two:.2f}" for own, one, two in zip(tree.misc, labels, tags)
    ]
    tree = with_column(tree, MISC, misc)
    tree.label_confidence, tree.tag_confidence = labels.tolist(), tags.tolist()
    return tree


def _for_sending(trees: list[Tree]) -> list[Tree] | Packed:
    return (packed(trees[0], Tree) if len(trees) == 1 else None) or trees


def _reject(fault: NparseError, on_invalid: OnInvalid | None) -> None:
    if on_invalid is None:
        raise fault
    on_invalid(fault)
