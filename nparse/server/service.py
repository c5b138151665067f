"""The served models and the limits; and how a request's work is cut into slices, so that requests take turns."""

import asyncio
import reprlib
import time
from collections.abc import Awaitable, Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass
from typing import NamedTuple

from nparse.api.parser import Parser, model_of
from nparse.data.batching import chunks
from nparse.data.sentence import Sentence
from nparse.errors import NparseError
from nparse.server.turns import Turns

# A sentence cannot be cut into slices, so these bound the longest turn.
MAX_SENTENCE_WORDS = 1000  # as in UDPipe
MAX_SENTENCE_CHARACTERS = 100_000
_SLICE_WORDS = 1000
_LONG_TURN_WORDS = 3000  # counted once for each place in the beam
LONG_TURN = "\0"  # a request's work yields this in place of a part, before a step that will take long

# Reading a body can take tens of times its size in memory, so only a few large ones are worked on at once.
_LARGE_BODY_BYTES = 256 << 10
_LARGE_BODIES_AT_ONCE = 4
_SMALL_REPLY_BYTES = 1 << 20  # never refused for the memory that other replies take
_SECONDS_PER_BYTE = 1e-5  # a guess at a request's cost, before it has had a turn

HasLeft = Callable[[], Awaitable[bool]]


class Refusal(NparseError):
    """A request that is answered with this HTTP status, in place of 400."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


@dataclass(frozen=True)
class Limits:
    """What `nparse serve`'s --max-body, --max-beam, --max-queue and --max-reply set."""

    body_bytes: int
    beam: int
    queue: int
    reply_bytes: int = 256 << 20


class Served(NamedTuple):
    """A parser under one name, with the treebank embedding that the name stands for."""

    name: str
    parser: Parser
    treebank: str | None


class Service:
    """The state that all requests share. Only the event loop's thread changes it."""

    def __init__(self, parsers: Mapping[str, Parser], limits: Limits, threads: int) -> None:
        """Serve each parser under its name, and one with several treebank embeddings also under a name for each."""
        self.limits = limits
        self.requests = 0
        self.models: dict[str, Served] = {}
        for name, parser in parsers.items():
            treebanks = model_of(parser).vocabulary.treebanks
            self.models[name] = Served(name, parser, treebanks[0] if treebanks else None)
            if len(treebanks) > 1:
                for treebank in treebanks:
                    self.models.setdefault(f"{name}-{treebank}", Served(f"{name}-{treebank}", parser, treebank))
        # Long turns never get the last thread.
        self._pool = ThreadPoolExecutor(threads + 1, "nparse-server")
        self._all_turns = Turns(threads + 1)
        self._long_turns = Turns(threads)
        self._large_bodies = asyncio.Semaphore(_LARGE_BODIES_AT_ONCE)
        self._reply_bytes = 0

    def model(self, name: str | None) -> Served:
        """Find a model. As in UDPipe, its name may stop before any hyphen; without a name, it is the first."""
        if name in self.models:
            return self.models[name]
        for served in self.models.values():
            if not name or served.name.startswith(f"{name}-"):
                return served
        raise NparseError(
            f"The requested model {reprlib.repr(name)} does not exist; there are {', '.join(self.models)}."
        )

    async def run(self, work: Iterator[str], body_bytes: int, has_left: HasLeft) -> list[bytes]:
        """Take the steps of `work` in turn with other requests, and return the reply. `release` it once it is sent."""
        parts: list[bytes] = []
        size = 0
        cost = body_bytes * _SECONDS_PER_BYTE
        is_large = body_bytes > _LARGE_BODY_BYTES
        part: bytes | None = b""
        try:
            async with self._large_bodies if is_large else nullcontext():
                while part is not None:
                    is_announced = part == LONG_TURN.encode()
                    if not is_announced:
                        parts.append(part)
                        size += len(part)
                        self._reply_bytes += len(part)
                        self._check_reply(size)
                    async with self._long_turns.turn(cost) if is_large or is_announced else nullcontext():
                        part, seconds = await self._step(work, cost, has_left)
                    cost += seconds
        except BaseException:
            self.release(parts)
            raise
        return list(filter(None, parts))

    async def _step(self, work: Iterator[str], cost: float, has_left: HasLeft) -> tuple[bytes | None, float]:
        """Wait for a thread, and return the next part of the reply with the seconds that it took."""
        async with self._all_turns.turn(cost):
            if await has_left():
                raise Refusal(499, "The client has gone.")
            started = time.monotonic()
            part = await asyncio.get_running_loop().run_in_executor(self._pool, _next_part, work)
            return part, time.monotonic() - started

    def release(self, reply: list[bytes]) -> None:
        """Free the memory of a reply that `run` has returned."""
        self._reply_bytes -= sum(map(len, reply))
        reply.clear()

    def _check_reply(self, size: int) -> None:
        limit = self.limits.reply_bytes
        if size > limit:
            raise Refusal(413, f"The reply would be larger than the limit of {limit:,} bytes; send less at a time.")
        if size > _SMALL_REPLY_BYTES and self._reply_bytes > limit:
            raise Refusal(503, f"The replies under way fill the server's limit of {limit:,} bytes; try again.")


def _next_part(work: Iterator[str]) -> bytes | None:
    part = next(work, None)
    return None if part is None else part.encode(errors="replace")


def slices(sentences: Iterable[Sentence], width: int = 1) -> Iterator[list[Sentence]]:
    """Cut the sentences into one turn's work each, for a beam of this width. One that is too long is refused."""
    return chunks(map(_within_limits, sentences), max(_SLICE_WORDS // width, 1))


def takes_long(batch: list[Sentence], width: int) -> bool:
    """Whether a slice is far more than one turn's work, as a long sentence in a wide beam is."""
    return sum(map(len, batch)) * width > _LONG_TURN_WORDS


def _within_limits(sentence: Sentence) -> Sentence:
    for count, unit, limit in (
        (len(sentence), "words", MAX_SENTENCE_WORDS),
        (sum(map(len, sentence.words)), "characters", MAX_SENTENCE_CHARACTERS),
    ):
        if count > limit:
            raise NparseError(f"{sentence.where()}: it has {count:,} {unit}, and the server's limit is {limit:,}")
    return sentence
