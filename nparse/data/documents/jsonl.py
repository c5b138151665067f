"""JSON Lines: a document on each line, which comes out again with its sentences added."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from nparse.data.conllu.reader import OnInvalid
from nparse.data.documents.document import Document, Prefixes, check_id, comment_value, newdoc
from nparse.data.formats import check_format
from nparse.data.textfile import Source, check_text, read_chunks, source_name
from nparse.errors import NparseError

SENTENCES = "sentences"
MAX_DOCUMENT_CHARACTERS = 50_000_000
_ENCODER = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"))
# JSON allows these within a string, but many readers of lines split at them.
_OTHER_LINE_ENDS = {"\x85": r"\u0085", "\u2028": r"\u2028", "\u2029": r"\u2029"}


@dataclass
class JsonlReader:
    """For any number of files, in turn."""

    text_field: str
    id_field: str | None  # by default `id`, or else the line's number
    on_invalid: OnInvalid | None
    writes_json: bool
    replaces_sentences: bool
    prefixes: Prefixes = field(default_factory=Prefixes)

    def read(self, source: Source, encoding: str | None, is_alone: bool) -> Iterator[Document]:
        name = source_name(source)
        for first, chunk in read_chunks(source, encoding, MAX_DOCUMENT_CHARACTERS):
            if first == 1:
                check_format(chunk, name, "jsonl")
            for number, line in enumerate(chunk.split("\n"), first):
                if not line.strip():
                    continue
                try:
                    document = self._document(line.strip(), number if is_alone else f"{name}:{number}")
                except NparseError as cause:
                    error = NparseError(f"{name}:{number}: {cause}")
                    if self.on_invalid is None:
                        raise error from None
                    self.on_invalid(error)
                else:
                    document.name = f"{name}:{number}: its text"
                    yield document

    def _document(self, line: str, default_id: str | int) -> Document:
        record = _record_of(line)
        for name in filter(None, (self.text_field, self.id_field)):
            if name not in record:
                raise NparseError(f"it has no field {name!r}; --text-field and --id-field name others")
        text, id_field = record[self.text_field], self.id_field or "id"
        check_text(text)
        if "\0" in text and not self.writes_json:
            raise NparseError("its text has a NUL character, which CoNLL-U cannot hold; --output-format jsonl can")
        own_id = check_id(record.get(id_field, default_id))
        if self.writes_json and SENTENCES in record:
            if not self.replaces_sentences or SENTENCES in (self.text_field, id_field):
                raise NparseError(f"it has a field {SENTENCES!r}, which is the output's; --retag replaces it")
            line = json.dumps({key: value for key, value in record.items() if key != SENTENCES})
        if id_field not in record:
            line = f'{{"id":{as_json(own_id)},{line[1:]}'
        comments = newdoc(own_id)
        for key in () if self.writes_json else record:
            if key not in (self.text_field, id_field):
                comments += f"\n# meta::{comment_value(key)} = {comment_value(record[key])}"
        return Document(own_id, "", text, (), line, comments, self.prefixes.next(own_id))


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


def as_json(value: object) -> str:
    text = _ENCODER.encode(value)
    for character, escaped in () if text.isascii() else _OTHER_LINE_ENDS.items():
        text = text.replace(character, escaped)
    return text


def json_line(document: Document, sentences: Iterable[object]) -> Iterator[str]:
    """In pieces, since a document may be a whole file. An input line is copied, so that no number is rounded."""
    yield (document.line[:-1] or f'{{"id":{as_json(document.id)}') + f',"{SENTENCES}":['
    for count, sentence in enumerate(sentences):
        yield ("," if count else "") + as_json(sentence)
    yield "]}\n"
