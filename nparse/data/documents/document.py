"""A document, and the comments that mark its sentences in CoNLL-U."""

import json
import math
import re
import reprlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from hashlib import blake2s
from numbers import Integral

import numpy as np

from nparse.data.conllu.reader import OnInvalid, reject
from nparse.data.editing import without_last_joint
from nparse.data.sentence import Sentence
from nparse.data.textfile import check_text
from nparse.errors import NparseError

_LARGEST_EXACT_FLOAT = 2**53
_SEEN_BITS = 1 << 25
_NOT_IN_SENT_ID = re.compile(r"[\s/@~]")


@dataclass(slots=True)
class Document:
    """A text, or a run of sentences, that is parsed and written as a unit."""

    id: str | int
    name: str  # in messages
    text: str = ""
    sentences: Iterable[Sentence] = ()
    line: str = ""  # of JSON Lines
    comments: str = ""  # what its first sentence gets
    prefix: str = ""  # of each `sent_id`

    def __len__(self) -> int:
        """About the memory that it takes."""
        return len(self.text) + len(self.line) + 200


def id_of(value: object) -> str | int | None:
    """Return a document's id, or None if it has none. Raises an NparseError for what can be no id.

    pandas writes a column of numbers that has gaps as 1.0, and the gaps as null or NaN.
    """
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return None
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, float) and value.is_integer() and abs(value) < _LARGEST_EXACT_FLOAT:
        return int(value)
    if not isinstance(value, str) or re.search("[\0\ud800-\udfff]", value):
        raise NparseError(f"the id must be a string or a whole number, not {reprlib.repr(value)}")
    return value


def comment_value(value: object) -> str:
    """Return a string as it is, if a comment can hold that, and anything else as JSON."""
    if isinstance(value, str) and value.isprintable() and value and value == value.strip():
        return value
    text = json.dumps(value, ensure_ascii=False)
    return text if text.isprintable() else json.dumps(value)


def newdoc(document_id: str | int) -> str:
    """Return the comment that opens a document, with a line break before it."""
    return f"\n# newdoc id = {document_id if isinstance(document_id, int) else comment_value(document_id)}"


class Prefixes:
    """Starts for `sent_id`s: a document's id, with its number too if the id may have come before.

    A Bloom filter remembers the ids in fixed memory. It errs only towards adding a number.
    """

    def __init__(self) -> None:
        self._seen = np.zeros(_SEEN_BITS // 8, np.uint8).data  # its pages are not touched until they are used
        self._count = 0

    def next(self, document_id: str | int) -> str:
        """Return the prefix for the next document."""
        self._count += 1
        name = str(document_id) if isinstance(document_id, int) else _NOT_IN_SENT_ID.sub("_", document_id)
        return f"{name}-" if self._add(name) else f"{name}~{self._count}-"

    def _add(self, name: str) -> bool:
        """Remember a name, and return whether it is surely new."""
        hashed = int.from_bytes(blake2s(name.encode(errors="replace")).digest()[:8])
        is_new = False
        for position in (hashed % _SEEN_BITS, (hashed >> 32) % _SEEN_BITS):
            byte, bit = divmod(position, 8)
            if not self._seen[byte] & (1 << bit):
                self._seen[byte] |= 1 << bit
                is_new = True
        return is_new


def ending_in_space(sentences: Iterable[Sentence]) -> Iterator[Sentence]:
    """Yield a text's sentences, the last without a final `SpaceAfter=No`, which UD forbids before a new document."""
    previous = None
    for sentence in sentences:
        if previous is not None:
            yield previous
        previous = sentence
    if previous is not None:
        yield without_last_joint(previous)


def as_documents(texts: Iterable[object], on_invalid: OnInvalid | None) -> Iterator[Document]:
    """Yield a document for each text, or pair of an id and a text. Without an id it has its number, from 1."""
    prefixes = Prefixes()
    for index, entry in enumerate(texts):
        try:
            given_id, text = _id_and_text(entry)
        except NparseError as cause:
            reject(NparseError(f"the document at index {index}: {cause}"), on_invalid)
            continue
        document_id = index + 1 if given_id is None else given_id
        name = f"<document {document_id}>"
        yield Document(document_id, name, text, comments=newdoc(document_id), prefix=prefixes.next(document_id))


def _id_and_text(entry: object) -> tuple[str | int | None, str]:
    if isinstance(entry, str):
        check_text(entry)
        return None, entry
    if not isinstance(entry, tuple | list) or len(entry) != 2:
        raise NparseError(f"expected a text, or an id and a text, not {reprlib.repr(entry)}")
    given_id = id_of(entry[0])
    check_text(entry[1])
    return given_id, entry[1]
