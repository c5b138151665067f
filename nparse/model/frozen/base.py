"""What a frozen transformer does, whatever runs its layers. Free of torch."""

import json
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

import numpy as np

from nparse.config.values import convert
from nparse.data.batching import length_buckets
from nparse.model.frozen.cache import VectorCache, Words
from nparse.model.pieces import FILES, Pieces, Pooling


class FrozenTransformer(ABC):
    """Gives each word a vector. It is no part of a network, so that several networks can share one."""

    batch_pieces = 1024
    cache: VectorCache | None = None  # only training sets one

    def __init__(self, files: Mapping[str, str], identity: str) -> None:
        """Two with the same `identity` give the same vectors."""
        self.files, self.identity = files, identity
        self.settings = json.loads(files[FILES[0]])
        self.pieces = Pieces(files, self.settings["window"])
        self.pooling = convert("pooling", self.settings["pooling"], Pooling)
        self.size: int = self.settings["size"]

    @abstractmethod
    def run(self, ids: np.ndarray, mask: np.ndarray, used: np.ndarray) -> np.ndarray:
        """The vectors of the used pieces of one of `Pieces.batches`."""

    @abstractmethod
    def run_first_layers(self, depth: int, ids: np.ndarray, mask: np.ndarray, used: np.ndarray) -> np.ndarray:
        """As `run`, but stop after `depth` layers. A contextual tokenizer reads these vectors."""

    def vectors(self, sentences: Sequence[Words]) -> np.ndarray:
        """[word, size], with the sentences end to end."""
        found = self.encode(sentences) if self.cache is None else self.cache.get(sentences, self.encode)
        return np.concatenate(found)

    def batches(self, sentences: Sequence[Words]) -> list[list[int]]:
        return length_buckets([self.pieces.count(words) for words in sentences], self.batch_pieces)

    def encode(self, sentences: Sequence[Words]) -> list[np.ndarray]:
        """Each sentence's vectors. They have 16 bits here too, so that the cache changes nothing."""
        found: dict[int, np.ndarray] = {}
        for batch in self.batches(sentences):
            own = [sentences[index] for index in batch]
            vectors = self.pieces.word_vectors(own, self.run, self.pooling).astype(np.float16)
            found.update(zip(batch, np.split(vectors, np.cumsum(list(map(len, own)))[:-1])))
        return [found[index] for index in range(len(sentences))]
