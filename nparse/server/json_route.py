"""`/parse`: JSON in and out, with constraints, beams, n-best lists and confidence."""

import io
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Literal

from pydantic import BaseModel, ConfigDict, ValidationError, create_model

from nparse.api.parser import by_sentence, model_of, parse_with, reader_for
from nparse.api.tree import Tree
from nparse.data.conllu.reader import read_conllu
from nparse.data.documents.jsonl import as_json
from nparse.data.editing import set_index
from nparse.data.sentence import Arc, Sentence, Span
from nparse.drawing.svg import draw_svg
from nparse.errors import NparseError
from nparse.options import ParseOptions, TextOptions
from nparse.server.service import Refusal, Service, slices

MAX_OPTION_ENTRIES = 1000  # in a list such as `keep` or `lemmas`
_OPTIONS = TextOptions.declared("server") | ParseOptions.declared("server")
_FORMAT_OF_KEY = {"text": "text", "sentences": "tokens", "conllu": "conllu"}


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class _Arc(_Strict):
    head: int | None = None
    dependent: int
    label: str | None = None


class _Span(_Strict):
    start: int
    end: int
    mode: Literal["any", "root", "none"] = "any"


class _Constrained(_Strict):
    words: list[str]
    arcs: list[_Arc] = []
    spans: list[_Span] = []
    forbidden: list[_Arc] = []


class _Input(_Strict):
    model: str | None = None
    text: str | None = None
    sentences: list[list[str] | _Constrained] | None = None
    conllu: str | None = None
    include: list[Literal["conllu", "svg"]] = []


if TYPE_CHECKING:
    ParseRequest = _Input
else:  # it has a key for each option too, whose value the option itself checks
    ParseRequest = create_model("ParseRequest", __base__=_Input, **dict.fromkeys(_OPTIONS, (Any, None)))


def parse_json(service: Service, body: bytes) -> Iterator[str]:
    """The reply, a slice at a time."""
    request = _read(body)
    served, limits = service.model(request.model), service.limits
    text_options, options = _options_of(request, served.treebank)
    if (width := max(options.beam or 1, options.nbest or 1)) > limits.beam:
        raise NparseError(f"beam and nbest may be at most {limits.beam} on this server")
    if len(body) * (options.nbest or 1) > limits.body_bytes:
        raise Refusal(413, f"with nbest={options.nbest}, the body may have {limits.body_bytes // width:,} bytes")
    if request.text is not None:
        sentences = reader_for(served.parser, text_options, options).split(request.text, "text")
    else:
        sentences = _given_sentences(request)
    start = f'{{"model":{as_json(served.name)},"sentences":['
    for given in slices(sentences, max(width, model_of(served.parser).spec.beam)):
        trees = parse_with(served.parser, options, given)
        if options.nbest:
            found: list[object] = [[_record(tree, request) for tree in ranked] for ranked in by_sentence(trees)]
        else:
            found = [_record(tree, request) for tree in trees]
        yield start + as_json(found)[1:-1]
        start = ","
    yield ("" if start == "," else start) + "]}"


def _options_of(request: ParseRequest, treebank: str | None) -> tuple[TextOptions, ParseOptions]:
    """Make the request's options, and refuse those that do not apply to its input. A null is the default."""
    values = {name: value for name in _OPTIONS if (value := getattr(request, name)) is not None}
    for name, value in values.items():
        if isinstance(value, list | dict) and len(value) > MAX_OPTION_ENTRIES:
            raise NparseError(f"{name} may have at most {MAX_OPTION_ENTRIES:,} entries on this server")
    text_options = TextOptions.picked_from(values)
    parse_options = ParseOptions.picked_from({"treebank": treebank} | values)
    [input_format] = [name for key, name in _FORMAT_OF_KEY.items() if getattr(request, key) is not None]
    for name, option in (*text_options.misfits(input_format), *parse_options.misfits(input_format)):
        keys = [key for key, needed in _FORMAT_OF_KEY.items() if needed in option.formats]
        raise NparseError(f"{name} needs {' or '.join(keys)}")
    return text_options, parse_options


def _read(body: bytes) -> ParseRequest:
    try:
        request = ParseRequest.model_validate_json(body)
    except ValidationError as error:
        faults = sorted(error.errors(), key=lambda fault: -len(fault["loc"]))  # the deepest says most
        place = ".".join(str(part) for part in faults[0]["loc"] if not str(part).startswith(("_", "list[")))
        raise NparseError(f"{place or 'the body'}: {faults[0]['msg']}") from None
    if sum(each is not None for each in (request.text, request.sentences, request.conllu)) != 1:
        raise NparseError("give one of text, sentences and conllu")
    return request


def _given_sentences(request: ParseRequest) -> Iterator[Sentence]:
    if request.conllu is not None:
        file = io.StringIO(request.conllu)
        file.name = "conllu"
        yield from read_conllu(file)
    for index, given in enumerate(request.sentences or ()):
        try:
            sentence = Sentence(given) if isinstance(given, list) else _constrained(given)
        except NparseError as error:
            raise NparseError(f"sentences.{index}: {error}") from None
        set_index(sentence, index)
        yield sentence


def _constrained(given: _Constrained) -> Sentence:
    if any(arc.head is None for arc in given.forbidden) or any(
        arc.head is None and not arc.label for arc in given.arcs
    ):
        raise NparseError("a forbidden arc needs a head, and a required one a head or a label")
    arcs, forbidden = (
        [Arc(arc.head, arc.dependent, arc.label) for arc in own if arc.head is not None]
        for own in (given.arcs, given.forbidden)
    )
    labels = {arc.dependent: arc.label for arc in given.arcs if arc.head is None and arc.label}
    return Sentence(
        given.words, arcs, [Span(span.start, span.end, span.mode) for span in given.spans], forbidden, labels
    )


def _record(tree: Tree, request: ParseRequest) -> dict[str, object]:
    return tree.to_dict() | {name: draw_svg(tree) if name == "svg" else tree.to_conllu() for name in request.include}
