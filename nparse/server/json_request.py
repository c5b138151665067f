"""Reads the body of a request to `/parse`. It stops at the first error: a list of millions would fill the memory."""

import io
import reprlib
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import from_json

from nparse.data.conllu.reader import read_conllu
from nparse.data.editing import set_index
from nparse.data.sentence import Arc, Sentence, Span
from nparse.errors import NparseError
from nparse.options import ParseOptions, TextOptions
from nparse.server.service import MAX_SENTENCE_WORDS

MAX_OPTION_ENTRIES = 1000  # in a list such as `keep` or `lemmas`
MAX_OPTION_CHARACTERS = 100_000
MAX_CONSTRAINTS = 5000  # of each kind, in one sentence
_OPTIONS = TextOptions.declared("server") | ParseOptions.declared("server")
_FORMAT_OF_KEY = {"text": "text", "sentences": "tokens", "conllu": "conllu"}


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)
    longest_lists: ClassVar[Mapping[str, int]] = {}

    @model_validator(mode="before")
    @classmethod
    def _with_few_errors(cls, values: Any) -> Any:
        """Refuse the long lists, and keep only the first unknown key: pydantic reports every fault that it meets."""
        if not isinstance(values, dict):
            raise ValueError(f"it must be an object, not {reprlib.repr(values)}")
        for key, limit in cls.longest_lists.items():
            if isinstance(values.get(key), list) and len(values[key]) > limit:
                raise ValueError(f"{key} has {len(values[key]):,} entries, and the server's limit is {limit:,}")
        fields = cls.model_fields
        unknown = next((key for key in values if key not in fields), None)
        return {key: values[key] for key in (*fields, unknown) if key in values}


class _Arc(_Strict):
    head: int | None = None
    dependent: int
    label: str | None = None


class _Span(_Strict):
    start: int
    end: int
    mode: Literal["any", "root", "none"] = "any"


class _Sentence(_Strict):
    longest_lists = {"words": MAX_SENTENCE_WORDS} | dict.fromkeys(("arcs", "spans", "forbidden"), MAX_CONSTRAINTS)

    words: list[str]
    arcs: list[_Arc] = []
    spans: list[_Span] = []
    forbidden: list[_Arc] = []


class _Input(_Strict):
    longest_lists = {"include": 10}

    model: str | None = None
    text: str | None = None
    sentences: list[Any] | None = None  # each is validated when its turn comes
    conllu: str | None = None
    include: list[Literal["conllu", "svg"]] = []


Validated = TypeVar("Validated", bound=_Strict)


class ParseRequest:
    """The input and the options of one request. Making it raises an NparseError for a bad body."""

    def __init__(self, body: bytes) -> None:
        try:
            values = from_json(body)
        except ValueError as error:
            raise NparseError(f"the body: Invalid JSON: {error}") from None
        if not isinstance(values, dict):
            raise NparseError(f"the body: it must be an object, not {reprlib.repr(values)}")
        options = {name: values.pop(name) for name in _OPTIONS if name in values}
        self._options = {name: value for name, value in options.items() if value is not None}  # null is the default
        self._input = _validated(_Input, values)
        formats = [name for key, name in _FORMAT_OF_KEY.items() if getattr(self._input, key) is not None]
        if len(formats) != 1:
            raise NparseError("give one of text, sentences and conllu")
        self._format = formats[0]
        self.model = self._input.model
        self.text = self._input.text
        self.include = set(self._input.include)

    def options(self, default_treebank: str | None) -> tuple[TextOptions, ParseOptions]:
        """Make the options, and refuse those that are too large or do not apply to the input."""
        for name, value in self._options.items():
            if isinstance(value, list | dict) and (
                len(value) > MAX_OPTION_ENTRIES or len(str(value)) > MAX_OPTION_CHARACTERS
            ):
                limit = f"{MAX_OPTION_ENTRIES:,} entries and {MAX_OPTION_CHARACTERS:,} characters"
                raise NparseError(f"{name} may have at most {limit} on this server")
        text_options = TextOptions.picked_from(self._options)
        parse_options = ParseOptions.picked_from({"treebank": default_treebank} | self._options)
        for name, option in (*text_options.misfits(self._format), *parse_options.misfits(self._format)):
            keys = [key for key, needed in _FORMAT_OF_KEY.items() if needed in option.formats]
            raise NparseError(f"{name} needs {' or '.join(keys)}")
        return text_options, parse_options

    def sentences(self) -> Iterator[Sentence]:
        """Yield the sentences of a request that has no raw text."""
        if self._input.conllu is not None:
            file = io.StringIO(self._input.conllu)
            file.name = "conllu"
            yield from read_conllu(file)
        for index, entry in enumerate(self._input.sentences or ()):
            place = f"sentences.{index}"
            if not isinstance(entry, list | dict):
                raise NparseError(f"{place}: it must be a list of words or an object, not {reprlib.repr(entry)}")
            fields = _validated(_Sentence, {"words": entry} if isinstance(entry, list) else entry, place)
            try:
                sentence = _sentence_of(fields)
            except NparseError as error:
                raise NparseError(f"{place}: {error}") from None
            set_index(sentence, index)
            yield sentence


def _validated(kind: type[Validated], values: object, *place: str) -> Validated:
    try:
        return kind.model_validate(values)
    except ValidationError as error:
        fault = error.errors()[0]
        path = ".".join(str(part)[:100] for part in (*place, *fault["loc"]))
        raise NparseError(f"{path or 'the body'}: {fault['msg'].removeprefix('Value error, ')}") from None


def _sentence_of(fields: _Sentence) -> Sentence:
    arcs = []
    labels = {}
    for arc in fields.arcs:
        if arc.head is not None:
            arcs.append(Arc(arc.head, arc.dependent, arc.label))
        elif arc.label:
            labels[arc.dependent] = arc.label
        else:
            raise NparseError("a required arc needs a head or a label")
    forbidden = []
    for arc in fields.forbidden:
        if arc.head is None:
            raise NparseError("a forbidden arc needs a head")
        forbidden.append(Arc(arc.head, arc.dependent, arc.label))
    spans = [Span(span.start, span.end, span.mode) for span in fields.spans]
    return Sentence(fields.words, arcs, spans, forbidden, labels)
