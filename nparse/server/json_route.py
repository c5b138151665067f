"""`/parse`: JSON in and out, with constraints, beams, n-best lists and confidence."""

from collections.abc import Collection, Iterable, Iterator

from nparse.api.parser import by_sentence, model_of, parse_with, reader_for
from nparse.api.tree import Tree
from nparse.data.documents.jsonl import as_json
from nparse.drawing.svg import draw_svg
from nparse.errors import NparseError
from nparse.server.json_request import ParseRequest
from nparse.server.service import LONG_TURN, Refusal, Service, slices, takes_long


def parse_json(service: Service, body: bytes) -> Iterator[str]:
    """Yield the reply, one turn's work at a time."""
    request = ParseRequest(body)
    served = service.model(request.model)
    text_options, options = request.options(served.treebank)
    width = max(options.beam or 1, options.nbest or 1)
    if width > service.limits.beam:
        raise NparseError(f"beam and nbest may be at most {service.limits.beam} on this server")
    body_limit = service.limits.body_bytes // (options.nbest or 1)
    if len(body) > body_limit:
        raise Refusal(413, f"with nbest={options.nbest}, the body may have {body_limit:,} bytes")
    if request.text is not None:
        sentences = reader_for(served.parser, text_options, options).split(request.text, "text")
    else:
        sentences = request.sentences()
    yield f'{{"model":{as_json(served.name)},"sentences":['
    separator = ""
    width = max(width, model_of(served.parser).spec.beam)
    for batch in slices(sentences, width):
        if takes_long(batch, width):
            yield LONG_TURN
        trees = parse_with(served.parser, options, batch)
        if options.nbest:
            entries = [f"[{_joined(ranked, request.include)}]" for ranked in by_sentence(trees)]
            yield separator + ",".join(entries)
        else:
            yield separator + _joined(trees, request.include)
        separator = ","
    yield "]}"


def _joined(trees: Iterable[Tree], include: Collection[str]) -> str:
    return ",".join(_as_json(tree, include) for tree in trees)


def _as_json(tree: Tree, include: Collection[str]) -> str:
    record = tree.to_dict()
    if "conllu" in include:
        record["conllu"] = tree.to_conllu()
    if "svg" in include:
        record["svg"] = draw_svg(tree)
    return as_json(record)
