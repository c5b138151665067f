"""The served models and the limits; and how a request's work is cut into slices, so that requests take turns."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

from nparse.api.parser import Parser, model_of
from nparse.data.batching import chunks
from nparse.data.sentence import Sentence
from nparse.errors import NparseError

MAX_SENTENCE_WORDS = 1000  # as in UDPipe; a sentence cannot be cut into slices
_SLICE_WORDS = 1000


class Refusal(NparseError):
    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


@dataclass(frozen=True)
class Limits:
    body_bytes: int
    beam: int
    queue: int


class Served(NamedTuple):
    name: str
    parser: Parser
    treebank: str | None


class Service:
    def __init__(self, parsers: Mapping[str, Parser], limits: Limits, threads: int) -> None:
        """A model with several treebank embeddings is also served under a name for each."""
        self.limits, self.requests = limits, 0
        self.models: dict[str, Served] = {}
        for name, parser in parsers.items():
            treebanks = model_of(parser).vocabulary.treebanks
            self.models[name] = Served(name, parser, treebanks[0] if treebanks else None)
            for treebank in treebanks if len(treebanks) > 1 else ():
                self.models.setdefault(f"{name}-{treebank}", Served(f"{name}-{treebank}", parser, treebank))
        self._pool = ThreadPoolExecutor(threads, "nparse-server")

    def model(self, name: str | None) -> Served:
        """As in UDPipe, a name may stop before any hyphen. Without one, the first."""
        matches = [own for own in self.models if not name or own.startswith(f"{name}-")]
        if name not in self.models and not matches:
            raise NparseError(f"The requested model {name!r} does not exist; there are {', '.join(self.models)}.")
        return self.models[name if name in self.models else matches[0]]

    async def run(self, work: Iterator[str], is_abandoned: Callable[[], Awaitable[bool]]) -> str:
        """Each step of `work` waits behind those of the other requests. So a long one cannot starve them."""
        parts, loop = [], asyncio.get_running_loop()
        while (part := await loop.run_in_executor(self._pool, next, work, None)) is not None:
            parts.append(part)
            if len(parts) > 4 and await is_abandoned():
                raise Refusal(499, "The client has gone.")
        return "".join(parts)


def slices(sentences: Iterable[Sentence], width: int = 1) -> Iterator[list[Sentence]]:
    return chunks(map(_within_limit, sentences), max(_SLICE_WORDS // width, 1))


def _within_limit(sentence: Sentence) -> Sentence:
    if len(sentence) > MAX_SENTENCE_WORDS:
        limit = f"the server's limit is {MAX_SENTENCE_WORDS:,}"
        raise NparseError(f"{sentence.where()}: it has {len(sentence):,} words, and {limit}")
    return sentence
