"""A document, and the comments that mark its sentences in CoNLL-U."""

import json
import re
import reprlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from hashlib import blake2s
from numbers import Integral

import numpy as np

from nparse.data.conllu.reader import OnInvalid
from nparse.data.sentence import Sentence
from nparse.data.textfile import check_text
from nparse.errors import NparseError

_SEEN_BITS = 1 << 25
_NOT_IN_SENT_ID = re.compile(r"[\s/@]")


@dataclass(slots=True)
class Document:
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


def check_id(value: object) -> str | int:
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    if not isinstance(value, str) or re.search("[\0\ud800-\udfff]", value):
        raise NparseError(f"the id must be a string or a whole number, not {reprlib.repr(value)}")
    return value


def comment_value(value: object) -> str:
    """A string as it is, if a comment can hold that. Otherwise JSON."""
    if isinstance(value, str) and value.isprintable() and value and value == value.strip():
        return value
    text = json.dumps(value, ensure_ascii=False)
    return text if text.isprintable() else json.dumps(value)


def newdoc(document_id: str | int) -> str:
    return f"\n# newdoc id = {document_id if isinstance(document_id, int) else comment_value(document_id)}"


class Prefixes:
    """Starts for `sent_id`s: a document's id, with its number too if the id may have come before.

    A Bloom filter remembers the ids in fixed memory. It errs only towards adding a number.
    """

    def __init__(self) -> None:
        self._seen, self._count = np.zeros(_SEEN_BITS // 8, np.uint8).data, 0

    def next(self, document_id: str | int) -> str:
        self._count += 1
        name = _NOT_IN_SENT_ID.sub("_", str(document_id)).replace("~", "_")
        hashed, is_new = int.from_bytes(blake2s(name.encode(errors="replace")).digest()[:8]), False
        for bit in (hashed % _SEEN_BITS, (hashed >> 32) % _SEEN_BITS):
            is_new |= not self._seen[bit >> 3] & 1 << (bit & 7)
            self._seen[bit >> 3] |= 1 << (bit & 7)
        return f"{name}-" if is_new else f"{name}~{self._count}-"


def as_documents(texts: Iterable[object], on_invalid: OnInvalid | None) -> Iterator[Document]:
    """Each is a text, or an id and a text. Without an id it has its number, from 1."""
    prefixes = Prefixes()
    for index, given in enumerate(texts):
        try:
            if not (isinstance(given, str) or (isinstance(given, tuple | list) and len(given) == 2)):
                raise NparseError(f"expected a text, or an id and a text, not {reprlib.repr(given)}")
            own_id, text = (index + 1, given) if isinstance(given, str) else (check_id(given[0]), given[1])
            check_text(text)
        except NparseError as cause:
            error = NparseError(f"the document at index {index}: {cause}")
            if on_invalid is None:
                raise error from None
            on_invalid(error)
        else:
            yield Document(own_id, f"<document {own_id}>", text, (), "", newdoc(own_id), prefixes.next(own_id))
