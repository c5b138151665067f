"""Keeps a frozen transformer's vectors on disk, one file for each sentence.

A file appears whole or not at all, so jobs can share the folder, and any part of it can be deleted at any time.
"""

import hashlib
import json
import secrets
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from nparse.errors import NparseError

Words = Sequence[str]
Encode = Callable[[Sequence[Words]], list[np.ndarray]]
_NUMBER = np.dtype("<f2")
_CHECKSUM_BYTES = 4


class VectorCache:
    """The `folder` of one transformer at one precision, whose vectors have `size` numbers.

    Whatever writes to it raises an NparseError if that fails.
    """

    def __init__(self, folder: Path, size: int) -> None:
        self.folder = folder
        self.size = size

    def bytes_for(self, words: int) -> int:
        """Return the room that the vectors of so many words take."""
        return words * self.size * _NUMBER.itemsize

    def get(self, sentences: Sequence[Words], encode: Encode) -> list[np.ndarray]:
        """Return the vectors of each sentence. Those that are missing or damaged are encoded and stored."""
        by_index = {}
        missing = []
        for index, words in enumerate(sentences):
            stored = self.read(words)
            if stored is None:
                missing.append(index)
            else:
                by_index[index] = stored
        for index, vectors in zip(missing, encode([sentences[index] for index in missing])):
            self._write(sentences[index], vectors)
            by_index[index] = vectors
        return [by_index[index] for index in range(len(sentences))]

    def read(self, words: Words) -> np.ndarray | None:
        """Return a sentence's vectors, or None if its file is missing or damaged."""
        path = self._path(words)
        try:
            content = path.read_bytes()
        except OSError:
            return None
        numbers = memoryview(content)[_CHECKSUM_BYTES:]
        if len(numbers) != self.bytes_for(len(words)) or not content.startswith(self._checksum(path, numbers)):
            return None
        return np.frombuffer(numbers, _NUMBER).reshape(len(words), self.size)

    def fill(self, batches: Sequence[Sequence[Words]], encode: Encode) -> Iterator[Sequence[Words]]:
        """Encode what the batches lack, and yield each once it is stored. Those that another job is at come last."""
        busy = []
        for batch in batches:
            if self._fill_batch(batch, encode, waits=False):
                yield batch
            else:
                busy.append(batch)
        for batch in busy:
            self._fill_batch(batch, encode, waits=True)
            yield batch

    def _fill_batch(self, batch: Sequence[Words], encode: Encode, waits: bool) -> bool:
        """Store a batch, and return True. If another job is at it, either wait for that or return False."""
        if all(self.read(words) is not None for words in batch):
            return True
        from filelock import FileLock, Timeout  # slow to import, and parsing never needs it

        lock = FileLock(self._path(batch[0]).with_name(".lock"))
        with self._writing():
            Path(lock.lock_file).parent.mkdir(parents=True, exist_ok=True)
            try:
                lock.acquire(timeout=-1 if waits else 0)
            except Timeout:
                return False
        try:
            self.get(batch, encode)
        finally:
            lock.release()
        return True

    def _write(self, words: Words, vectors: np.ndarray) -> None:
        """Store a sentence's vectors. It does not wait for the disk: after a power cut, the checksum tells."""
        path = self._path(words)
        numbers = vectors.astype(_NUMBER).tobytes()
        temporary = path.with_name(f".{secrets.token_hex(6)}.tmp")
        with self._writing():
            path.parent.mkdir(parents=True, exist_ok=True)
            try:
                temporary.write_bytes(self._checksum(path, numbers) + numbers)
                temporary.replace(path)
            finally:
                temporary.unlink(missing_ok=True)

    def _path(self, words: Words) -> Path:
        key = hashlib.sha256(json.dumps(list(words)).encode()).hexdigest()
        return self.folder / key[:2] / key[2:32]

    def _checksum(self, path: Path, numbers: bytes | memoryview) -> bytes:
        """Return a checksum that covers the file's place too, so that no other sentence's or model's file passes."""
        place = zlib.crc32("/".join(path.parts[-3:]).encode())
        return zlib.crc32(numbers, place).to_bytes(_CHECKSUM_BYTES, "little")

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise NparseError(
                f"{self.folder}: cannot write to the cache of vectors: {error.strerror or error}; "
                "what it holds stays usable. Make room, or choose another folder with encoder.cache=DIR"
            ) from None
