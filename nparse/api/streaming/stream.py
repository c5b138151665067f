"""Cuts a stream into chunks, keeps a few of them under way, and says what it keeps of the input or misses in it."""

import gc
import logging
import threading
import unicodedata
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from itertools import islice

from nparse.api.streaming.chunks import ChunkParser, Pending
from nparse.api.tree import Tree
from nparse.data.batching import chunks
from nparse.data.conllu.reader import OnInvalid
from nparse.data.conllu.rows import LEMMA
from nparse.data.constraints.checked import has_checked_word
from nparse.data.editing import has_blank
from nparse.data.sentence import Sentence

log = logging.getLogger(__name__)
WORKERS = "nparse-worker"  # how the names of our own threads begin

_TAGS_KEPT = "the input's tags were kept; --retag replaces them with predicted ones"
_DECOMPOSED = (
    "it has decomposed accents, which are written back so, and which UD's validator rejects; --nfc composes them"
)
# So much of a stream is sorted by length, and held in memory, at a time. A shorter chunk has more padding.
_WORDS_IN_A_CHUNK, _FEWEST_BATCHES_IN_A_CHUNK = 30_000, 12


def stream_trees(
    sentences: Iterable[Sentence], parser: ChunkParser, on_invalid: OnInvalid | None, threads: int, workers: int
) -> Iterator[Tree]:
    model = parser.decoder.model
    watcher = InputWatcher(parser.decoder.retags, model.spec.gold_tags, bool(parser.decoder.dictionary))
    with ExitStack() as stack:
        begin, ahead = parser.start, 1
        if workers > 1:
            from nparse.api.streaming.workers import Workers

            begin, ahead = (
                partial(parser.start_in, stack.enter_context(Workers(parser, workers, WORKERS))),
                2 + workers // 4,
            )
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


def _is_composed(words: Iterable[str]) -> bool:
    return unicodedata.is_normalized("NFC", " ".join(words))


class InputWatcher:
    def __init__(self, retags: bool, reads_tags: bool, has_dictionary: bool) -> None:
        self.has_feats = False
        self._retags, self._reads_tags, self._has_dictionary = retags, reads_tags, has_dictionary
        self._said: set[str] = set()

    def look_at(self, sentences: Sequence[Sentence]) -> None:
        if _DECOMPOSED not in self._said and not _is_composed([" ".join(each.words) for each in sentences]):
            self._say(logging.WARNING, next(each for each in sentences if not _is_composed(each.words)), _DECOMPOSED)
        for sentence in sentences:
            if not sentence.has_tags():
                if self._reads_tags:
                    self._say(
                        logging.WARNING,
                        sentence,
                        "it has no tags, but the model reads them (model.gold_tags=true), so its trees will be poor",
                    )
            elif not self._retags:
                self.has_feats = self.has_feats or sentence.feats.count("_") < len(sentence)
                if _TAGS_KEPT not in self._said and not has_checked_word(sentence):
                    self._say(logging.INFO, sentence, _TAGS_KEPT)
            if self._has_dictionary and not self._retags and not has_blank(sentence, LEMMA):
                self._say(logging.WARNING, sentence, "the input's lemmas were kept, so the dictionary needs --retag")
            if not self._retags and sentence.has_enhanced_graph():
                self._say(
                    logging.WARNING,
                    sentence,
                    "the input's DEPS were kept, and may contradict the new trees; --retag clears them",
                )

    def _say(self, level: int, sentence: Sentence, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            log.log(level, "%s: %s.", sentence.where(), message)


class CollectorPaused:
    """Parsing makes many short-lived objects and no cycles. Scanning them took a fifth of the fast model's time.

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
    return sum(not (each.daemon or each.name.startswith(WORKERS)) for each in threading.enumerate()) == 1
