"""Cuts a stream into chunks, and keeps a few of them under way."""

import gc
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from functools import partial
from itertools import islice

from nparse.api.streaming.chunks import ChunkParser, Pending
from nparse.api.streaming.remarks import InputWatcher
from nparse.api.tree import Tree
from nparse.data.batching import chunks
from nparse.data.sentence import Sentence

WORKERS = "nparse-worker"  # how the names of our own threads begin
# So much of a stream is sorted by length, and held in memory, at a time. A shorter chunk has more padding.
_WORDS_IN_A_CHUNK = 30_000
_FEWEST_BATCHES_IN_A_CHUNK = 12


def stream_trees(sentences: Iterable[Sentence], parser: ChunkParser, threads: int) -> Iterator[Tree]:
    """Yield the trees of prepared sentences in order. Threads or workers live only as long as the stream is read."""
    model = parser.decoder.model
    watcher = InputWatcher(model, parser.decoder.options)
    chunk_words = max(_WORDS_IN_A_CHUNK, _FEWEST_BATCHES_IN_A_CHUNK * model.batch_words)
    with ExitStack() as stack:
        begin, chunks_under_way = _way_to_parse(parser, threads, stack)

        def start(chunk: list[Sentence]) -> Pending:
            watcher.look_at(chunk)
            return begin(chunk, watcher.has_feats)

        started = map(start, chunks(sentences, chunk_words))
        waiting: deque[Pending] = deque()
        while True:
            with CollectorPaused():
                # Workers go on with later chunks while the caller handles this one.
                waiting.extend(islice(started, chunks_under_way - len(waiting)))
                if not waiting:
                    return
                wait_for_oldest = waiting.popleft()
                trees = wait_for_oldest()
                del wait_for_oldest  # it holds the chunk
            yield from trees


def _way_to_parse(
    parser: ChunkParser, threads: int, stack: ExitStack
) -> tuple[Callable[[list[Sentence], bool], Pending], int]:
    """Return the function that starts a chunk, and how many chunks to keep under way. `stack` ends what is started."""
    worker_count = parser.decoder.options.workers
    if worker_count > 1:
        from nparse.api.streaming.workers import Workers

        workers = stack.enter_context(Workers(parser, worker_count, WORKERS))
        return partial(parser.start_in, workers), 2 + worker_count // 4
    if threads > 1:
        from concurrent.futures import ThreadPoolExecutor

        pool = ThreadPoolExecutor(threads, WORKERS)
        stack.callback(pool.shutdown, cancel_futures=True)
        return partial(parser.start, run=pool.map), 1 + threads // 2
    return parser.start, 1


class CollectorPaused:
    """Pauses the garbage collector within a block.

    Parsing makes many short-lived objects and no cycles. Scanning them takes a fifth of the fast model's time.
    The collector belongs to the whole process, so it is paused only by a program that has no other threads at work.
    """

    def __enter__(self) -> None:
        self._pauses = gc.isenabled() and threading.current_thread() is threading.main_thread() and _works_alone()
        if self._pauses:
            gc.disable()

    def __exit__(self, *exception: object) -> None:
        if self._pauses:
            gc.enable()


def _works_alone() -> bool:
    if threading.active_count() == 1:
        return True
    at_work = [thread for thread in threading.enumerate() if not (thread.daemon or thread.name.startswith(WORKERS))]
    return len(at_work) == 1
