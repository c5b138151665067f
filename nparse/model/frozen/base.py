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
        """`files` describe it and its pieces. Two transformers with the same `identity` give the same vectors."""
        self.files = files
        self.identity = identity
        description_file, _ = FILES
        self.settings = json.loads(files[description_file])
        self.pieces = Pieces(files, self.settings["window"])
        self.pooling = convert("pooling", self.settings["pooling"], Pooling)
        self.size: int = self.settings["size"]

    @abstractmethod
    def run(self, ids: np.ndarray, mask: np.ndarray, used: np.ndarray) -> np.ndarray:
        """Return the vectors of the used pieces in one of `Pieces.batches`."""

    @abstractmethod
    def run_first_layers(self, depth: int, ids: np.ndarray, mask: np.ndarray, used: np.ndarray) -> np.ndarray:
        """Return what `run` would if it stopped after `depth` layers. A contextual tokenizer reads these vectors."""

    def vectors(self, sentences: Sequence[Words]) -> np.ndarray:
        """Return vectors [word, size], with the sentences end to end. They come from the cache, if there is one."""
        by_sentence = self.encode(sentences) if self.cache is None else self.cache.get(sentences, self.encode)
        return np.concatenate(by_sentence)

    def batches(self, sentences: Sequence[Words]) -> list[list[int]]:
        """Return the sentences' indices, in batches of about `batch_pieces` pieces."""
        return length_buckets([self.pieces.count(words) for words in sentences], self.batch_pieces)

    def encode(self, sentences: Sequence[Words]) -> list[np.ndarray]:
        """Compute each sentence's vectors. They have 16 bits here too, so that the cache changes nothing."""
        by_index: dict[int, np.ndarray] = {}
        for indices in self.batches(sentences):
            batch = [sentences[index] for index in indices]
            vectors = self.pieces.word_vectors(batch, self.run, self.pooling).astype(np.float16)
            ends = np.cumsum([len(words) for words in batch])
            by_index.update(zip(indices, np.split(vectors, ends[:-1])))
        return [by_index[index] for index in range(len(sentences))]
