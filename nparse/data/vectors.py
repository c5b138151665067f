"""Pretrained word vectors in the text format of word2vec, fastText and GloVe."""

import logging
import re

import numpy as np

from nparse.data.textfile import Source, read_lines, source_name
from nparse.errors import NparseError

logger = logging.getLogger(__name__)

_HEADER = re.compile(r"([0-9]{1,12})\s+([1-9][0-9]{0,8})")
_NUMBER = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")


def read_vectors(path: Source, limit: int | None, encoding: str | None = None) -> tuple[list[str], np.ndarray]:
    """Return the first `limit` words and their float32 vectors. Of a repeated word, the first vector counts.

    Raises an NparseError for a malformed row, or a file without any.
    """
    name = source_name(path)
    if limit is not None and limit < 1:
        raise NparseError(f"{name}: the limit on the number of vectors must be at least 1, not {limit}")
    words: dict[str, None] = {}
    values = bytearray()
    rows = 0
    announced_rows = 0
    dimensions = 0  # until the first line has told
    for line, text in read_lines(path, encoding):
        # Not str.split(): fastText's words may hold a no-break space.
        fields = [field for field in text.replace("\t", " ").split(" ") if field]
        if not text.strip():
            continue
        if not dimensions and (header := _HEADER.fullmatch(text.strip())):
            announced_rows, dimensions = map(int, header.groups())
            continue
        dimensions = dimensions or len(fields) - 1
        word, vector = _read_row(fields, dimensions, f"{name}:{line}")
        rows += 1
        if word not in words:
            words[word] = None
            values += vector.tobytes()
        if len(words) == limit:
            break
    if not words:
        raise NparseError(f"{name}: the file holds no vectors")
    if rows < announced_rows and len(words) != limit:
        logger.warning("%s: the header announces %d vectors, but the file ends after %d", name, announced_rows, rows)
    return list(words), np.frombuffer(values, dtype=np.float32).reshape(len(words), dimensions)


def _read_row(fields: list[str], dimensions: int, place: str) -> tuple[str, np.ndarray]:
    word_parts = fields[:-dimensions]
    # GloVe has words with spaces. A number among their parts is rather a row that is too long.
    if not word_parts or any(_NUMBER.fullmatch(part) for part in word_parts[1:]):
        raise NparseError(
            f"{place}: expected a word and {dimensions or 'its'} numbers, separated by spaces; "
            f"found {len(fields) - 1} values after {fields[0][:40]!r}"
        )
    try:
        with np.errstate(over="ignore"):
            vector = np.array(fields[-dimensions:], dtype=np.float32)
    except ValueError as error:
        raise NparseError(f"{place}: expected numbers such as -0.25 after the word ({str(error)[:80]})") from None
    if not np.isfinite(vector).all():
        raise NparseError(f"{place}: the vector holds a number that is not finite")
    return " ".join(word_parts), vector
