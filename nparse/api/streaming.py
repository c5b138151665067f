"""Parses a stream chunk by chunk: in this thread, in several, or in worker processes."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from itertools import accumulate, chain, islice
from typing import TYPE_CHECKING

from nparse.api.collector import WORKERS, CollectorPaused
from nparse.api.notices import InputWatcher
from nparse.api.parcels import PackedSentence, PackedTrees, pack_sentences, pack_trees, unpack_sentences, unpack_trees
from nparse.api.tree import Tree
from nparse.data.batching import chunks
from nparse.data.reader import OnInvalid
from nparse.data.rows import DEPS, LEMMA, TAG_COLUMNS
from nparse.data.sentence import Sentence
from nparse.decoding.confidence import confidences, share_out
from nparse.decoding.constraints import Plan
from nparse.decoding.decoder import Decoder
from nparse.decoding.labelling import Analysis
from nparse.errors import NparseError

if TYPE_CHECKING:
    from nparse.api.workers import Workers

# So much of a stream is sorted by length, and held in memory, at a time. A shorter chunk has more padding.
_WORDS_IN_A_CHUNK, _FEWEST_BATCHES_IN_A_CHUNK = 30_000, 12

Pending = Callable[[], list[Tree]]  # waits for a chunk's trees
Admitted = tuple[Sentence, Plan | None]
Outcome = PackedTrees | NparseError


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
        self, workers: "Workers[list[Outcome]]", chunk: list[Sentence], has_feats: bool, on_invalid: OnInvalid | None
    ) -> Pending:
        """Each worker gets some of the batches that `start` would make, so that all finish together."""
        batches, shares = self.decoder.batches(chunk), []
        for first in range(min(workers.count, len(batches))):
            own = batches[first :: workers.count]
            places = list(chain.from_iterable(own))
            packed = pack_sentences([chunk[place] for place in places])
            shares.append((places, workers.submit(packed, list(map(len, own)), has_feats)))

        def in_order() -> list[Tree]:
            outcomes = {place: outcome for places, result in shares for place, outcome in zip(places, result())}
            trees = []
            for place, sentence in enumerate(chunk):
                if isinstance(outcome := outcomes[place], NparseError):
                    _reject(outcome, on_invalid)
                else:
                    trees += unpack_trees(outcome, sentence)
            return trees

        return in_order

    def __call__(self, packed: list[PackedSentence], sizes: list[int], has_feats: bool) -> list[Outcome]:
        """A worker's task: batches of these sizes, end to end."""
        admitted, faults = self._admit(unpack_sentences(packed))
        batches = [range(end - size, end) for size, end in zip(sizes, accumulate(sizes))]
        found = {place: pack_trees(trees) for place, trees in self._parse(admitted, batches, has_feats, map)}
        return [faults.get(place) or found[place] for place in range(len(packed))]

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
        sentences, plans = zip(*batch)
        results = self.decoder.decode(sentences, plans, [self.treebank] * len(batch), has_feats)
        return list(map(self._annotate, sentences, results))

    def _annotate(self, sentence: Sentence, analyses: list[Analysis]) -> list[Tree]:
        decoder, model = self.decoder, self.decoder.model
        if decoder.retags:
            sentence = sentence._cleared([*TAG_COLUMNS, DEPS, *([LEMMA] if model.vocabulary.lemmas else [])])
        if not (decoder.with_evidence or decoder.nbest or sentence._plus) and type(sentence) is Sentence:
            [best] = analyses
            return [Tree._predicted(sentence, best.heads, best.labels, (best.lemmas, *best.tags))]
        trees = []
        if decoder.with_evidence:
            alone = [confidences(each.features, model.calibration) for each in analyses if each.features is not None]
            shared = share_out([each.heads for each in analyses], alone)
        for rank, analysis in enumerate(analyses, 1):
            sure = shared[rank - 1] if decoder.with_evidence else None
            comments = {"rank": rank, "score": f"{analysis.score:.6f}"} if decoder.nbest else None
            tree = Tree.annotate(
                sentence, analysis.heads, analysis.labels, *analysis.tags, sure, comments, analysis.lemmas
            )
            tree.confidence = sure
            if decoder.nbest:
                tree.rank, tree.score = rank, analysis.score
            trees.append(tree)
        return trees


def stream_trees(
    sentences: Iterable[Sentence], parser: ChunkParser, on_invalid: OnInvalid | None, threads: int, workers: int
) -> Iterator[Tree]:
    model = parser.decoder.model
    watcher = InputWatcher(parser.decoder.retags, model.description.gold_tags)
    with ExitStack() as stack:
        begin, ahead = parser.start, 1
        if workers > 1:
            from nparse.api.workers import Workers

            begin, ahead = partial(parser.start_in, stack.enter_context(Workers(parser, workers))), 2 + workers // 4
        elif threads > 1:
            from concurrent.futures import ThreadPoolExecutor

            pool = ThreadPoolExecutor(threads, WORKERS)
            stack.callback(pool.shutdown, cancel_futures=True)
            begin, ahead = partial(parser.start, run=pool.map), threads // 2 + 1

        def start(chunk: list[Sentence]) -> Pending:
            watcher.look_at(chunk)
            return begin(chunk, watcher.has_feats, on_invalid)

        words = max(_WORDS_IN_A_CHUNK, _FEWEST_BATCHES_IN_A_CHUNK * model.batch_words)
        started = map(start, chunks(sentences, words))
        waiting: deque[Pending] = deque()
        while True:
            with CollectorPaused():
                # Workers go on with later chunks while the caller handles this one.
                waiting.extend(islice(started, ahead - len(waiting)))
                if not waiting:
                    return
                trees = waiting.popleft()()
            yield from trees


def _reject(fault: NparseError, on_invalid: OnInvalid | None) -> None:
    if on_invalid is None:
        raise fault
    on_invalid(fault)
