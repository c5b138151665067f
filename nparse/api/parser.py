"""The Python interface: load a checkpoint, and parse with it."""

import gc
import os
import reprlib
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any, Literal, overload

import torch

from nparse.api.tree import Tree
from nparse.data.batching import chunks
from nparse.data.reader import OnInvalid, map_valid
from nparse.data.sentence import Sentence
from nparse.decoding.confidence import confidences
from nparse.decoding.decoder import Decoder
from nparse.decoding.labelling import Analysis
from nparse.errors import NparseError
from nparse.model.checkpoint import FILES
from nparse.model.device import choose_device, choose_precision
from nparse.model.hub import download_checkpoint, is_hub_id
from nparse.model.model import Model

_CHUNK_WORDS = 30_000  # how much of a stream is sorted by length, and held in memory, at a time
MAX_THREADS = 256


def load(
    checkpoint: str | os.PathLike[str],
    *,
    device: str = "auto",
    threads: int | None = None,
    precision: Literal["fp32", "bf16", "fp16", "auto"] | None = None,
) -> "Parser":
    """Load a checkpoint folder, or download `owner/name` from the Hugging Face hub if there is no such folder.

    `threads` parses that many batches at once, and sets torch to one thread for the whole process.
    `precision` defaults to the checkpoint's.
    """
    if threads is not None and (type(threads) is not int or not 1 <= threads <= MAX_THREADS):
        raise NparseError(f"threads must be a whole number from 1 to {MAX_THREADS}, not {threads!r}")
    chosen = choose_device(device)
    folder, boundary = Path(checkpoint).expanduser(), None
    if not folder.is_dir():
        name = checkpoint.removeprefix("hf://") if isinstance(checkpoint, str) else ""
        # A mistyped local path must not reach the network.
        looks_local = name == checkpoint and (folder.parent.exists() or folder.name in ("best", "last"))
        if "/" not in name or not is_hub_id(name) or looks_local:
            raise NparseError(f"{checkpoint}: there is no such checkpoint folder")
        folder = download_checkpoint(name, FILES)
        boundary = folder.parents[2]  # the hub's cache links each file to a blob elsewhere in the cache
    if threads is not None:
        torch.set_num_threads(1)
    model = Model.load(folder, boundary)
    model.network.to(chosen)
    model.network.embedder.warm_up()
    return Parser(model, threads or 1, choose_precision(precision or model.description.encoder.parse_precision, chosen))


class Parser:
    """Made by `nparse.load`. `timings` holds the seconds spent so far in each stage of parsing."""

    def __init__(self, model: Model, threads: int = 1, precision: torch.dtype = torch.float32) -> None:
        self._model, self._threads, self._precision = model, threads, precision
        self.timings: dict[str, float] = defaultdict(float)

    @overload
    def parse(self, sentences: Iterable[Any], *, nbest: None = None, **options: Any) -> list[Tree]: ...
    @overload
    def parse(self, sentences: Iterable[Any], *, nbest: int, **options: Any) -> list[list[Tree]]: ...
    def parse(self, sentences: Iterable[Any], *, nbest: int | None = None, **options: Any) -> list[Any]:
        """A tree for each sentence or, with `nbest`, a list of trees. The options are those of `parse_stream`."""
        trees = list(self.parse_stream(sentences, nbest=nbest, **options))
        if nbest is None:
            return trees
        starts = [index for index, tree in enumerate(trees) if tree.rank == 1]
        return [trees[start:end] for start, end in zip(starts, [*starts[1:], None])]

    def parse_text(self, text: str, lang: str = "en", **options: Any) -> list[Any]:
        """Split raw text into sentences and words, and parse them. Needs the `spacy` extra."""
        from nparse.text.rules import split_text

        return self.parse(split_text(text, lang), **options)

    def parse_stream(
        self,
        sentences: Iterable[Any],
        *,
        beam: int | None = None,
        nbest: int | None = None,
        confidence: bool = False,
        treebank: str | None = None,
        on_invalid: OnInvalid | None = None,
    ) -> Iterator[Tree]:
        """Parse lists of words, Sentences or conllu.TokenLists lazily and in order, in flat memory.

        `beam` defaults to the width that the model was trained for. With `on_invalid`, a sentence that is too long
        or whose constraints cannot be met is reported to it and left out.
        """
        if isinstance(sentences, str | Sentence) or not isinstance(sentences, Iterable):
            raise NparseError(f"sentences must be a list of sentences, not {reprlib.repr(sentences)}")
        width = self._model.description.beam if beam is None else beam
        decoder = Decoder(self._model, width, nbest, confidence, self._precision, self.timings)
        known = self._model.vocabulary.treebanks
        if treebank is not None and treebank not in known:
            raise NparseError(f"the model has no embedding for the treebank {treebank!r}; it has {known or 'none'}")
        return self._trees(map(_as_sentence, sentences), decoder, known.index(treebank) if treebank else 0, on_invalid)

    def _trees(
        self, sentences: Iterable[Sentence], decoder: Decoder, treebank: int, on_invalid: OnInvalid | None
    ) -> Iterator[Tree]:
        def decode(batch: list[tuple[Sentence, Any]]) -> list[list[Tree]]:
            members, constraints = zip(*batch)
            results = decoder.decode(members, constraints, [treebank] * len(batch))
            return [self._annotate(sentence, analyses, decoder) for sentence, analyses in zip(members, results)]

        def start(chunk: list[Sentence]) -> tuple[list[list[int]], Iterable[list[list[Tree]]]]:
            admitted = list(map_valid(lambda sentence: (sentence, decoder.admit(sentence)), chunk, on_invalid))
            batches = decoder.batches([sentence for sentence, _ in admitted])
            run = pool.map if self._threads > 1 else map
            return batches, run(decode, [[admitted[index] for index in batch] for batch in batches])

        pool = ThreadPoolExecutor(self._threads, initializer=torch.set_num_threads, initargs=(1,))
        started = map(start, chunks(sentences, _CHUNK_WORDS))
        waiting: deque[tuple[list[list[int]], Iterable[list[list[Tree]]]]] = deque()
        try:
            while True:
                with _collector_paused():
                    # Workers go on with later chunks while the caller handles this one.
                    waiting.extend(islice(started, self._threads // 2 + 1 - len(waiting)))
                    if not waiting:
                        return
                    batches, results = waiting.popleft()
                    trees = {at: group for batch, result in zip(batches, results) for at, group in zip(batch, result)}
                for index in range(len(trees)):
                    yield from trees.pop(index)
        finally:
            pool.shutdown(cancel_futures=True)

    def _annotate(self, sentence: Sentence, analyses: list[Analysis], decoder: Decoder) -> list[Tree]:
        trees = []
        for rank, analysis in enumerate(analyses, 1):
            sure = comments = None
            if analysis.features is not None:
                sure = confidences(analysis.features, self._model.network.calibration.cpu().numpy()).tolist()
            if decoder.nbest:
                comments = {"rank": rank, "score": f"{analysis.score:.6f}"}
            tree = Tree.annotate(sentence, analysis.heads, analysis.labels, *analysis.tags, sure, comments)
            tree.confidence = sure
            if decoder.nbest:
                tree.rank, tree.score = rank, analysis.score
            trees.append(tree)
        return trees


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Parsing makes many short-lived objects and no cycles. Scanning them took a fifth of the fast model's time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _as_sentence(sentence: Any) -> Sentence:
    if isinstance(sentence, Sentence):
        return sentence
    # Testing the attribute spares callers who never use conllu its import.
    return Sentence.from_tokenlist(sentence) if hasattr(sentence, "metadata") else Sentence(sentence)
