"""Parses a stream chunk by chunk: in this thread, in several, or in worker processes."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice

from nparse.api.collector import WORKERS, collector_paused
from nparse.api.notices import InputWatcher
from nparse.api.parcels import PackedSentence, PackedTree, pack_sentences, pack_trees, unpack_sentences, unpack_trees
from nparse.api.tree import Tree
from nparse.data.batching import chunks
from nparse.data.reader import OnInvalid, map_valid
from nparse.data.rows import DEPS, LEMMA, TAG_COLUMNS
from nparse.data.sentence import Sentence
from nparse.decoding.confidence import confidences, share_out
from nparse.decoding.constraints import Plan
from nparse.decoding.decoder import Decoder
from nparse.decoding.labelling import Analysis
from nparse.errors import NparseError

# So much of a stream is sorted by length, and held in memory, at a time. A shorter chunk has more padding.
_WORDS_IN_A_CHUNK, _FEWEST_BATCHES_IN_A_CHUNK = 30_000, 12

Pending = Callable[[], list[Tree]]  # waits for a chunk's trees
Answer = tuple[list[PackedTree], list[NparseError]]


@dataclass
class ChunkParser:
    decoder: Decoder
    treebank: int

    def start(
        self, chunk: list[Sentence], has_feats: bool, on_invalid: OnInvalid | None, run: Callable[..., Iterable] = map
    ) -> Pending:
        """`run` maps a function over the batches."""
        admit = self.decoder.admit
        admitted = list(map_valid(lambda sentence: (sentence, admit(sentence)), chunk, on_invalid))
        batches = self.decoder.batches([sentence for sentence, _ in admitted])
        results = run(partial(self._parse_batch, has_feats), [[admitted[index] for index in each] for each in batches])

        def in_order() -> list[Tree]:
            trees = dict(zip(chain.from_iterable(batches), chain.from_iterable(results)))
            return [tree for index in range(len(trees)) for tree in trees[index]]

        return in_order

    def __call__(self, packed: list[PackedSentence], has_feats: bool, skips: bool) -> Answer:
        """A worker's task. Returns the trees, and why any sentences were left out."""
        faults: list[NparseError] = []
        chunk = unpack_sentences(packed)
        return pack_trees(self.start(chunk, has_feats, faults.append if skips else None)(), chunk), faults

    def _parse_batch(self, has_feats: bool, batch: Sequence[tuple[Sentence, Plan | None]]) -> list[list[Tree]]:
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

            begin, ahead = partial(_start_in_worker, stack.enter_context(Workers(parser, workers)).submit), 2 * workers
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
            with collector_paused():
                # Workers go on with later chunks while the caller handles this one.
                waiting.extend(islice(started, ahead - len(waiting)))
                if not waiting:
                    return
                trees = waiting.popleft()()
            yield from trees


def _start_in_worker(
    submit: Callable[..., Callable[[], Answer]],
    chunk: list[Sentence],
    has_feats: bool,
    on_invalid: OnInvalid | None,
) -> Pending:
    result = submit(pack_sentences(chunk), has_feats, on_invalid is not None)

    def trees() -> list[Tree]:
        found, faults = result()
        for fault in faults:
            on_invalid(fault)  # type: ignore[misc]
        return unpack_trees(found, chunk)

    return trees
