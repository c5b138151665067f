"""JSON Lines: a document on each line, which comes out again with its sentences added."""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from nparse.data.conllu.reader import OnInvalid, reject
from nparse.data.documents.document import Document, Prefixes, comment_value, id_of, newdoc
from nparse.data.formats import check_format
from nparse.data.textfile import Source, check_text, read_chunks, source_name
from nparse.errors import NparseError

SENTENCES = "sentences"
MAX_DOCUMENT_CHARACTERS = 50_000_000
_ENCODER = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"))
_DECODER = json.JSONDecoder()
# JSON allows these within a string, but many readers of lines split at them.
_OTHER_LINE_ENDS = {"\x85": r"\u0085", "\u2028": r"\u2028", "\u2029": r"\u2029"}
_SEPARATOR = re.compile(r"\s*[{:,]\s*")
_ARRAY = re.compile(r'\s*\[\s*[{"]|\s*\[\s*\n')
_INDENTED_OBJECT = re.compile(r'\s*\{\s*\n\s*"')


class _Member(NamedTuple):
    """A field of a JSON object, and its text as the line has it."""

    key: str
    written: str  # the key and the value
    written_value: str


@dataclass(kw_only=True)
class JsonlReader:
    """Reads the documents of any number of files, in turn."""

    text_field: str
    id_field: str | None  # by default `id`, or else the line's number
    on_invalid: OnInvalid | None
    writes_json: bool
    replaces_sentences: bool  # those that a line has from an earlier parse
    prefixes: Prefixes = field(default_factory=Prefixes)

    def read(self, source: Source, encoding: str | None, *, is_only_file: bool) -> Iterator[Document]:
        """Yield a file's documents. One without an id gets its line's number, after the file's name if need be."""
        name = source_name(source)
        for first_line, chunk in read_chunks(source, encoding, MAX_DOCUMENT_CHARACTERS):
            if first_line == 1:
                _check_beginning(chunk, name)
            for number, line in enumerate(chunk.split("\n"), first_line):
                if not line.strip():
                    continue
                try:
                    document = self._document(line.strip(), number if is_only_file else f"{name}:{number}")
                except NparseError as cause:
                    reject(NparseError(f"{name}:{number}: {cause}"), self.on_invalid)
                    continue
                document.name = f"{name}:{number}: its text"
                yield document

    @property
    def _id_key(self) -> str:
        return self.id_field or "id"

    def _document(self, line: str, default_id: str | int) -> Document:
        record = _record_of(line)
        for name in filter(None, (self.text_field, self.id_field)):
            if name not in record:
                raise NparseError(f"it has no field {name!r}; --text-field and --id-field name others")
        text = record[self.text_field]
        check_text(text)
        if "\0" in text and not self.writes_json:
            raise NparseError("its text has a NUL character, which CoNLL-U cannot hold; --output-format jsonl can")
        given_id = id_of(record.get(self._id_key))
        document_id = default_id if given_id is None else given_id
        comments = newdoc(document_id)
        if self.writes_json:
            line = self._line_to_write(line, record, default_id if given_id is None else None)
        else:
            comments += self._meta_comments(line, record)
        return Document(document_id, "", text, line=line, comments=comments, prefix=self.prefixes.next(document_id))

    def _line_to_write(self, line: str, record: dict, new_id: str | int | None) -> str:
        """Return the line without its earlier sentences, and with `new_id`. Other fields keep their very text."""
        stale = set()
        if SENTENCES in record:
            if not self.replaces_sentences or SENTENCES in (self.text_field, self._id_key):
                raise NparseError(f"it has a field {SENTENCES!r}, which is the output's; --retag replaces it")
            stale.add(SENTENCES)
        if new_id is not None and self._id_key in record:
            stale.add(self._id_key)
        if stale:
            line = "{" + ",".join(member.written for member in _members(line) if member.key not in stale) + "}"
        if new_id is not None:
            line = f"{{{as_json(self._id_key)}:{as_json(new_id)},{line[1:]}"
        return line

    def _meta_comments(self, line: str, record: dict) -> str:
        """Return a comment for each other field. What is no string keeps its very text, so no number is rounded."""
        others = {key: value for key, value in record.items() if key not in (self.text_field, self._id_key)}
        are_strings = all(isinstance(value, str) for value in others.values())
        written = {} if are_strings else {member.key: member.written_value for member in _members(line)}
        comments = ""
        for key, value in others.items():
            shown = comment_value(value) if isinstance(value, str) else _printable(written[key])
            comments += f"\n# meta::{comment_value(key)} = {shown}"
        return comments


def _check_beginning(chunk: str, name: str) -> None:
    """Refuse a file that is CoNLL-U, or one JSON value."""
    check_format(chunk, name, "jsonl")
    wanted = "JSON Lines has one whole object on each line"
    if _ARRAY.match(chunk):
        raise NparseError(f"{name}:1: this is a JSON array, but {wanted}; `jq -c '.[]'` converts it")
    if _INDENTED_OBJECT.match(chunk):
        raise NparseError(f"{name}:1: its JSON runs over several lines, but {wanted}; `jq -c .` converts it")


def _record_of(line: str) -> dict:
    try:
        record = json.loads(line)
    except json.JSONDecodeError as error:
        raise NparseError(f"it is not JSON: {error.msg} at column {error.colno}") from None
    except (RecursionError, ValueError):
        raise NparseError("its JSON is nested too deeply, or has too long a number") from None
    if not isinstance(record, dict):
        raise NparseError(f"expected a JSON object, not {line[:40]}")
    return record


def _members(line: str) -> Iterator[_Member]:
    """Yield the fields of a line that is known to be a valid JSON object, and not an empty one."""
    end = 0
    while opening := _SEPARATOR.match(line, end):
        key, end = _DECODER.raw_decode(line, opening.end())
        colon = _SEPARATOR.match(line, end)
        assert colon is not None
        _, end = _DECODER.raw_decode(line, colon.end())
        yield _Member(key, line[opening.end() : end], line[colon.end() : end])


def _printable(written: str) -> str:
    """Return JSON with the same meaning that a comment can hold."""
    if written.isprintable():
        return written
    written = written.replace("\t", " ")  # JSON has tabs only between values
    return "".join(character if character.isprintable() else json.dumps(character)[1:-1] for character in written)


def as_json(value: object) -> str:
    """Return compact JSON that every reader of lines takes for one line."""
    text = _ENCODER.encode(value)
    if not text.isascii():
        for character, escaped in _OTHER_LINE_ENDS.items():
            text = text.replace(character, escaped)
    return text


def json_line(document: Document, sentences: Iterable[object]) -> Iterator[str]:
    """Yield a document's output line in pieces, since it may be a whole file."""
    fields = document.line[:-1] or f'{{"id":{as_json(document.id)}'
    yield f'{fields},"{SENTENCES}":['
    separator = ""
    for sentence in sentences:
        yield separator + as_json(sentence)
        separator = ","
    yield "]}\n"
