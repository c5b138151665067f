"""Parses one chunk of a stream, here or in workers. A sentence's `place` is its index in the chunk."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import accumulate, chain
from typing import TYPE_CHECKING

from nparse.api.results import TreeWriter
from nparse.api.tree import Tree
from nparse.data.conllu.openings import SkippedOpenings
from nparse.data.conllu.reader import reject
from nparse.data.editing import Packed, comment_lines, copy_place, packed, unpacked, with_rows
from nparse.data.sentence import Sentence
from nparse.decoding.constraints.heads import SearchConstraints
from nparse.decoding.decoder import BatchDecoder
from nparse.errors import NparseError

if TYPE_CHECKING:
    from nparse.api.streaming.workers import Workers

Pending = Callable[[], list[Tree]]  # waits for a chunk's trees
Admitted = tuple[Sentence, SearchConstraints | None]
Outcome = list[Tree] | Packed | NparseError  # of a sentence in a worker
Answer = tuple[list[Outcome], dict[str, float]]  # with the seconds that each stage took


class ChunkParser:
    """Parses the chunks of one stream. See `TagChooser.choose` for `has_feats`."""

    def __init__(self, decoder: BatchDecoder, treebank: int) -> None:
        self.decoder = decoder
        self._treebank = treebank
        self._writer = TreeWriter(decoder.model, decoder.options)
        self._openings = SkippedOpenings()

    def __reduce__(self) -> tuple[object, ...]:
        return ChunkParser, (self.decoder, self._treebank)

    def start(self, chunk: list[Sentence], has_feats: bool, run: Callable[..., Iterable] = map) -> Pending:
        """Begin to parse a chunk in this process. `run` maps a function over the batches, perhaps in threads."""
        admitted, faults = self._admit(chunk)
        for fault in faults.values():
            reject(fault, self.decoder.options.on_invalid)
        parsed = self._parse(admitted, self.decoder.batches(chunk), has_feats, run)

        def in_order() -> list[Tree]:
            return self._in_order(chunk, dict(parsed))

        return in_order

    def start_in(self, workers: "Workers[Answer]", chunk: list[Sentence], has_feats: bool) -> Pending:
        """Begin to parse a chunk in workers. Each gets some of the batches that `start` would make."""
        batches = self.decoder.batches(chunk)
        shares = []
        for worker in range(min(workers.count, len(batches))):
            share = batches[worker :: workers.count]
            places = list(chain.from_iterable(share))
            sent = [packed(chunk[place], Sentence) or chunk[place] for place in places]
            shares.append((places, workers.submit(sent, list(map(len, share)), has_feats)))
        return partial(self._collect, chunk, shares)

    def _collect(self, chunk: list[Sentence], shares: list[tuple[list[int], Callable[[], Answer]]]) -> list[Tree]:
        """Wait for the workers, and return their trees in the chunk's order."""
        outcomes: dict[int, Outcome] = {}
        for places, wait in shares:
            answered, timings = wait()
            outcomes.update(zip(places, answered))
            for stage, seconds in timings.items():
                self.decoder.timings[stage] += seconds
        parsed = {}
        for place, sentence in enumerate(chunk):
            outcome = outcomes[place]
            if isinstance(outcome, NparseError):
                reject(outcome, self.decoder.options.on_invalid)
            elif isinstance(outcome, list):
                for tree in outcome:
                    copy_place(sentence, tree)
                parsed[place] = outcome
            else:
                parsed[place] = [with_rows(Tree, sentence, outcome)]
        return self._in_order(chunk, parsed)

    def _in_order(self, chunk: list[Sentence], parsed: dict[int, list[Tree]]) -> list[Tree]:
        """Return the trees in the chunk's order. The openings of a sentence that has none pass to the next."""
        if len(parsed) == len(chunk) and not self._openings:
            return [tree for place in range(len(chunk)) for tree in parsed[place]]
        trees = []
        for place, sentence in enumerate(chunk):
            if place in parsed:
                best, *others = parsed[place]
                trees += [self._openings.given_to(best), *others]
            else:
                self._openings.take_from(comment_lines(sentence))
        return trees

    def __call__(self, sent: list[Sentence | Packed], sizes: list[int], has_feats: bool) -> Answer:
        """Do a worker's task: parse batches of these sizes, which are laid end to end in `sent`."""
        self.decoder.timings.clear()  # the worker's own copy
        sentences = [unpacked(sentence) if isinstance(sentence, tuple) else sentence for sentence in sent]
        admitted, faults = self._admit(sentences)
        batches = [range(end - size, end) for size, end in zip(sizes, accumulate(sizes))]
        parsed = {place: _for_sending(trees) for place, trees in self._parse(admitted, batches, has_feats, map)}
        return [faults.get(place) or parsed[place] for place in range(len(sent))], dict(self.decoder.timings)

    def _admit(self, sentences: list[Sentence]) -> tuple[dict[int, Admitted], dict[int, NparseError]]:
        """Return, by place, the sentences that can be parsed, and the errors of the others."""
        admitted = {}
        faults = {}
        for place, sentence in enumerate(sentences):
            try:
                admitted[place] = sentence, self.decoder.admit(sentence)
            except NparseError as error:
                faults[place] = error
        return admitted, faults

    def _parse(
        self, admitted: dict[int, Admitted], batches: Iterable[Sequence[int]], has_feats: bool, run: Callable
    ) -> Iterator[tuple[int, list[Tree]]]:
        """Return each admitted sentence's place and trees, batch by batch."""
        kept = [places for batch in batches if (places := [place for place in batch if place in admitted])]
        results = run(partial(self._parse_batch, has_feats), [[admitted[place] for place in batch] for batch in kept])
        return zip(chain.from_iterable(kept), chain.from_iterable(results))

    def _parse_batch(self, has_feats: bool, batch: Sequence[Admitted]) -> list[list[Tree]]:
        sentences, constraints = zip(*batch)
        analyses = self.decoder.decode(sentences, constraints, [self._treebank] * len(batch), has_feats)
        return list(map(self._writer.trees, sentences, analyses))


def _for_sending(trees: list[Tree]) -> list[Tree] | Packed:
    if len(trees) > 1:
        return trees
    return packed(trees[0], Tree) or trees
