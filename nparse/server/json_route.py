"""`/parse`: JSON in and out, with constraints, beams, n-best lists and confidence."""

import io
from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from nparse.api.parser import ParseOptions, model_of, text_reader
from nparse.api.tree import Tree
from nparse.data.conllu.reader import read_conllu
from nparse.data.constraints.syntax import read_constraints
from nparse.data.documents.jsonl import as_json
from nparse.data.editing import set_index
from nparse.data.sentence import Arc, Sentence, Span
from nparse.drawing.svg import draw_svg
from nparse.errors import NparseError
from nparse.server.service import Refusal, Service, slices

Width = Annotated[int, Field(ge=1)]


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


class ParseRequest(_Strict):
    model: str | None = None
    text: str | None = None
    sentences: list[list[str] | _Constrained] | None = None
    conllu: str | None = None
    lines: bool = False
    line_breaks: Literal["space", "break"] = "space"
    keep: Annotated[list[str], Field(max_length=1000)] = []
    constrained: bool = False
    checked: bool = False
    retag: bool = False
    beam: Width | None = None
    nbest: Width | None = None
    confidence: bool | Literal["all"] = False
    unique_labels: list[str] = []
    ud_rules: bool = False
    include: list[Literal["conllu", "svg"]] = []


def parse_json(service: Service, body: bytes) -> Iterator[str]:
    """The reply, a slice at a time."""
    request = _read(body)
    served, limits = service.model(request.model), service.limits
    if (width := max(request.beam or 1, request.nbest or 1)) > limits.beam:
        raise NparseError(f"beam and nbest may be at most {limits.beam} on this server")
    if len(body) * (request.nbest or 1) > limits.body_bytes:
        raise Refusal(413, f"with nbest={request.nbest}, the body may have {limits.body_bytes // width:,} bytes")
    options = ParseOptions(
        treebank=served.treebank,
        beam=request.beam,
        confidence=request.confidence,
        retag=request.retag,
        checked=request.checked,
        ud_rules=request.ud_rules,
        unique_labels=request.unique_labels,
    )
    if request.text is not None:
        reader = text_reader(served.parser, None, request.lines, False, request.line_breaks, request.keep, options)
        sentences = reader.split(request.text, "text")
    else:
        sentences = _given_sentences(request)
    start = f'{{"model":{as_json(served.name)},"sentences":['
    for given in slices(sentences, max(width, model_of(served.parser).spec.beam)):
        if request.nbest:
            ranked = served.parser.parse(given, nbest=request.nbest, **options)
            found: list[object] = [[_record(tree, request) for tree in own] for own in ranked]
        else:
            found = [_record(tree, request) for tree in served.parser.parse(given, **options)]
        yield start + as_json(found)[1:-1]
        start = ","
    yield ("" if start == "," else start) + "]}"


def _read(body: bytes) -> ParseRequest:
    try:
        request = ParseRequest.model_validate_json(body)
    except ValidationError as error:
        faults = sorted(error.errors(), key=lambda fault: -len(fault["loc"]))  # the deepest says most
        place = ".".join(str(part) for part in faults[0]["loc"] if not str(part).startswith(("_", "list[")))
        raise NparseError(f"{place or 'the body'}: {faults[0]['msg']}") from None
    if sum(each is not None for each in (request.text, request.sentences, request.conllu)) != 1:
        raise NparseError("give one of text, sentences and conllu")
    needs = {"text": ("lines", "line_breaks", "keep"), "conllu": ("constrained", "checked")}
    for name, options in needs.items():
        for option in options if getattr(request, name) is None else ():
            if getattr(request, option) != ParseRequest.model_fields[option].default:
                raise NparseError(f"{option} needs {name}")
    return request


def _given_sentences(request: ParseRequest) -> Iterator[Sentence]:
    if request.conllu is not None:
        file = io.StringIO(request.conllu)
        file.name = "conllu"
        yield from (
            map(read_constraints, read_conllu(file))
            if request.constrained and not request.checked
            else read_conllu(file)
        )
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
